"""An exact slice of the Kompalli–Mazumdar region.

The load, 1 / headroom, is the integral over s, up to the top rank, of 1 / ∏ q over the queues of rank above s. It is
linear wherever no two ranks change places. So lay a grid over the free ranks, with a line at each fixed rank, and cut
its boxes into Kuhn's simplices. The load is linear on each, and interpolating along their edges finds the boundary.
"""

from __future__ import annotations

import numpy as np

from regions.geometry.corners import Senders, subset_products
from regions.geometry.lattice import kuhn_simplices
from regions.geometry.sampling import require_bounded
from regions.geometry.surface import Surface, oriented
from regions.inputs import Floats, Ints

MAX_FIXED_RANKS = {2: 1_500, 3: 40}
# Past this total of -log q, a product of q leaves the range of floating point.
_MOST_COST = 600.0
_ON_THE_BOUNDARY = 1e-14

# The load rises along a simplex's path, so its first k vertices are inside. For each k, the cells of the boundary,
# each as the edges (inside, outside) on which its points lie.
_CUTS = {
    2: {1: [[(0, 1), (0, 2)]], 2: [[(0, 2), (1, 2)]]},
    3: {
        1: [[(0, 1), (0, 2), (0, 3)]],
        2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
        3: [[(0, 3), (1, 3), (2, 3)]],
    },
}


def union_slice(senders: Senders, fixed: Floats, free: Ints) -> Surface | None:
    """None if the grid would be too large or a p is 1. The fixed rates must lie inside the region."""
    loaded = np.flatnonzero((fixed > 0) & np.isfinite(senders.reach))
    moving, others = senders[free], senders[loaded]
    require_bounded(moving.reach)
    if moving.cost.sum() + others.cost.sum() > _MOST_COST:
        return None
    ranks = fixed[loaded] / others.reach * others.silence
    # No free queue can pass the rank q, so the grid may end anywhere beyond that.
    levels = np.unique(np.concatenate([[0.0, 2.0], ranks]))
    if levels.size - 2 > MAX_FIXED_RANKS[free.size]:
        return None
    cost_at = np.bincount(np.searchsorted(levels, ranks), others.cost, minlength=levels.size)
    cost_above = np.cumsum(cost_at[:0:-1])[::-1]
    load = _grid_load(np.diff(levels) * np.exp(cost_above), moving.silence)
    load[np.abs(load - 1) < _ON_THE_BOUNDARY] = 1.0

    edges, cells = _cut(load)
    start, end = edges[:, 0], edges[:, 1]
    below, above = load[tuple(start.T)], load[tuple(end.T)]
    share = np.divide(1 - below, above - below, out=np.zeros(len(edges)), where=above > below)
    points = (levels[start] + share[:, None] * (levels[end] - levels[start])) / moving.silence * moving.reach
    # A step in several ranks at once follows a crease only if they are tied.
    stepped = np.ma.masked_array(start, start == end)
    creased = np.ma.filled(stepped.min(axis=1) == stepped.max(axis=1), True)
    return Surface(np.pad(points, [(1, 0), (0, 0)]), cells + 1, corners=np.flatnonzero(np.append(True, creased)))


def _grid_load(spans: Floats, silence: Floats) -> Floats:
    """The load at each grid point, from the integral over each interval for the fixed queues alone."""
    integral = np.append(0.0, np.cumsum(spans))
    index = np.indices((integral.size,) * silence.size, sparse=True)
    # Beyond the free ranks the integral runs on to the top fixed rank, the last level but one.
    top = np.maximum.reduce(np.broadcast_arrays(*index))
    load = np.maximum(integral[top], integral[-2])
    # 1/∏q − 1 over a set is the sum, over its non-empty subsets, of ∏(1/q − 1).
    for subset, weight in list(enumerate(subset_products(1 / silence - 1)))[1:]:
        members = [axis for bit, axis in enumerate(index) if subset >> bit & 1]
        load += weight * integral[np.minimum.reduce(np.broadcast_arrays(*members))]
    return load


def _cut(load: Floats) -> tuple[Ints, Ints]:
    """The grid edges that hold a boundary point, indexed by edge, end and axis, and the cells that join them."""
    dimension = load.ndim
    crossed = (load[(slice(-1),) * dimension] < 1) & (load[(slice(1, None),) * dimension] >= 1)
    simplices = kuhn_simplices(np.argwhere(crossed))
    inside = (load[tuple(np.moveaxis(simplices, 2, 0))] < 1).sum(axis=1)
    parts = [(simplices[inside == count], cell) for count, cells in _CUTS[dimension].items() for cell in cells]
    ends = np.concatenate([part[:, cell] for part, cell in parts])
    # Midpoints in whole numbers tell which way a cell faces, however thin it is.
    spans = ends.sum(axis=2) - 2 * np.concatenate([part[:, :1] for part, _ in parts])
    # Edges that meet the boundary at their far end share that point.
    ends[:, :, 0] = np.where(
        (load[tuple(np.moveaxis(ends[:, :, 1], 2, 0))] == 1)[..., None], ends[:, :, 1], ends[:, :, 0]
    )
    edges, cells = np.unique(ends.reshape(-1, 2, dimension), axis=0, return_inverse=True)
    return edges, oriented(cells.reshape(-1, dimension), spans)
