"""Where a shaped i.i.d. stream starts afresh, and the confidence intervals that follow.

Type I: if a gap can exceed both S and D, the system empties again and again, and each such packet starts a cycle.

Type II: otherwise it may never empty, but D > S is possible. Take δ > 0 and k. When a packet finds W = 0 and V ≤ kδ,
and it and the next k − 1 all have D ≥ S + δ, the packet after them finds (W, V) = (X, 0). X depends on those k packets
alone, and Algorithm 4.1 of Bergquist, Gelenbe and Sigman draws it. The same k packets end the cycle before, so
neighbouring cycles are dependent, and the variance must include their covariance.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numba import int64

from regions.inputs import Ints
from regions.intervals import Estimate
from solvers.common.compiled import compiled
from solvers.common.statistics import around, ratio_and_margin
from solvers.shaping.policy import TICKS
from solvers.shaping.traffic import Workload

LEAST_CYCLES = 30
_RUN_LENGTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_PILOT = 100_000


@dataclass(frozen=True)
class Flush:
    """`length` packets in a row with D ≥ S + `margin` ticks, which clear a wait at the server of their product."""

    margin: int
    length: int


def empty_points(traffic: Workload, spacing: Ints, releases: Ints, server_waits: Ints) -> Ints:
    """The packets that find every shaper open and the server idle."""
    if traffic.shaper_count == 1:
        return np.flatnonzero((releases == traffic.arrivals) & (server_waits == 0))
    busy_until = np.maximum.accumulate(releases + np.maximum(spacing, server_waits + traffic.service))
    return np.flatnonzero(np.append(True, busy_until[:-1] <= traffic.arrivals[1:]))


def likeliest_flush(slack: Ints, source_waits: Ints, server_waits: Ints) -> Flush | None:
    """The δ and k that promise the most cycles, judged on the first packets. `slack` is D − S."""
    slack = np.sort(slack[:_PILOT])
    if slack[-1] <= 0:
        return None
    found = np.sort(server_waits[:_PILOT][source_waits[:_PILOT] == 0])
    margins = np.unique(np.quantile(slack[slack > 0], np.linspace(0, 1, 11), method="lower"))

    def frequency(flush: Flush) -> float:
        share = 1 - np.searchsorted(slack, flush.margin) / slack.size
        return float(np.searchsorted(found, float(flush.margin * flush.length), side="right") * share**flush.length)

    return max((Flush(int(margin), length) for length in _RUN_LENGTHS for margin in margins), key=frequency)


@compiled((TICKS, TICKS, TICKS, int64, int64))
def _flush_points(slack: Ints, source_waits: Ints, server_waits: Ints, margin: int, length: int) -> Ints:
    points = np.empty(slack.size, np.int64)
    count = run = 0
    for end in range(1, slack.size):
        run = run + 1 if slack[end - 1] >= margin else 0
        if run >= length and source_waits[end - length] == 0 and server_waits[end - length] <= margin * length:
            points[count] = end
            count += 1
            # Runs must not overlap, or one X would depend on the last.
            run = 0
    return points[:count]


def flush_points(flush: Flush, slack: Ints, source_waits: Ints, server_waits: Ints) -> Ints:
    """The packets at which a type II cycle starts."""
    return _flush_points(slack, source_waits, server_waits, flush.margin, flush.length)


def draw_restarts(flush: Flush, gaps: Ints, service: Ints, spacing: Ints, size: int, rng: np.random.Generator) -> Ints:
    """Algorithm 4.1: draws of X, where each of `gaps` and each pair of `service` and `spacing` is equally likely."""
    allowed = spacing[spacing - service >= flush.margin]
    waits = np.zeros(size, np.int64)
    for _ in range(flush.length):
        waits = np.maximum(waits + rng.choice(allowed, size) - rng.choice(gaps, size), 0)
    return waits


def cycle_estimate(waits: Ints, points: Ints, ticks_per_second: float, *, dependent: bool = False) -> Estimate | None:
    """The long-run mean in seconds, from the whole cycles between `points`. None if they are too few."""
    if points.size - 1 < LEAST_CYCLES:
        return None
    totals = np.add.reduceat(waits / ticks_per_second, points)[:-1]
    return around(*ratio_and_margin(totals, np.diff(points), dependent))
