"""Maximise w·λ over the closed Kompalli–Mazumdar region, between floors and caps.

With t the top rank, the region is t + L(λ) ≤ 1 for a concave L. A concave function lies below its tangents, so some
optimum is on an edge of the polytope {(λ, t) : floors ≤ λ ≤ caps, every rank ≤ t}. At a vertex of that polytope, t is
the top rank of the floors or the rank of a cap, and each queue is at its floor or as high as t and its cap allow. An
edge raises one queue or raises t. So there are about J·2^J vertices to score, and then some edges to bisect.

Only the closed-form headroom is used, so no solver's tolerance stands between a tiny rate and a large one.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.geometry.lattice import grid
from regions.inputs import Floats, Ints
from regions.ranks import ranks

MAX_BOX_QUEUES = 16


def best_in_box(region: KompalliMazumdar, weights: Floats, floors: Floats, caps: Floats) -> Floats:
    """The best rates. The floors must be in the closed region, and the caps finite."""
    best = floors
    # Floors on the boundary may round to just outside it.
    least = min(1.0, region.headroom(floors))
    caps = np.where(weights > 0, caps, floors)
    movable = np.flatnonzero(caps > floors)
    raised = np.zeros((2**movable.size, region.dimension), bool)
    raised[:, movable] = grid(2, movable.size)

    earlier = None
    for ceiling in _ceilings(region.p, floors, caps):
        points = np.where(raised, ceiling, floors)
        inside, values = region.headroom(points) >= least, points @ weights
        best = max(best, points[np.argmax(np.where(inside, values, -1.0))], key=weights.dot)
        ends = np.flatnonzero(~inside & (values > weights @ best))
        edges = [(points, inside, ends & ~(1 << bit)) for bit in range(movable.size)]
        for starts, start_inside, index in edges + ([] if earlier is None else [(*earlier, ends)]):
            crossing = start_inside[index]
            best = _best_on_segments(region, weights, starts[index[crossing]], points[ends[crossing]], best, least)
        earlier = points, inside
    return best


def _ceilings(p: Floats, floors: Floats, caps: Floats) -> Iterator[Floats]:
    """For each value that the top rank takes at a vertex, in rising order, the most that each queue can then have."""
    cap_ranks = ranks(p, caps)
    for top in np.unique(np.maximum(np.append(cap_ranks, 0.0), ranks(p, floors).max())):
        with np.errstate(divide="ignore", invalid="ignore"):
            yield np.where(cap_ranks <= top, caps, np.clip(top * p / (1 - p), floors, caps))


def _best_on_segments(
    region: KompalliMazumdar, weights: Floats, inside: Floats, outside: Floats, best: Floats, least: float
) -> Floats:
    """The better of `best` and the points at which these segments' headroom falls to `least`."""
    step = outside - inside
    # Halving the range of a float's bits, not of its value, finds a share of 1e-200 as quickly as one of 0.5.
    low: Ints = np.zeros(len(step), np.int64)
    high: Ints = np.ones(len(step)).view(np.int64)
    gain = step @ weights
    start = inside @ weights
    while (open_ := (high - low > 1) & (start + high.view(float) * gain > weights @ best)).any():
        inside, step, start, gain = inside[open_], step[open_], start[open_], gain[open_]
        low, high = low[open_], high[open_]
        middle = (low + high) // 2
        points = np.maximum(inside + middle.view(float)[:, None] * step, 0.0)
        holds = region.headroom(points) >= least
        low, high = np.where(holds, middle, low), np.where(holds, high, middle)
        if holds.any():
            best = max(best, points[holds][np.argmax(points[holds] @ weights)], key=weights.dot)
    return best
