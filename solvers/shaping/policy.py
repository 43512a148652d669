"""The shaper and the server behind it.

Packet n arrives at a(n) and its shaper releases it at t(n) = max(t(n − 1) + D(n − 1), a(n)), where n − 1 is that
shaper's previous packet. One server takes packets in order of release, for S(n) each. The wait at the source is
W = t − a, the wait at the server is V, and L is the wait that the packet would have with no shaper.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numba import int64, types

from regions.inputs import Ints
from solvers.common.compiled import compiled
from solvers.shaping.traffic import Workload, varies

# Fits any array of ticks, a broadcast constant too, so that each loop is compiled once.
TICKS = types.Array(int64, 1, "A", readonly=True)
# The loops fill arrays from NumPy, whose large allocations are much quicker to touch than Numba's own.
_FILLED = int64[::1]


@dataclass(frozen=True, eq=False)
class Served:
    waits: Ints
    peak_buffer: int
    """The most packets that waited at once, not counting the one in service."""


@compiled((TICKS, TICKS, TICKS, _FILLED, _FILLED))
def _release(arrivals: Ints, spacing: Ints, shapers: Ints, open_at: Ints, releases: Ints) -> None:
    for n in range(arrivals.size):
        releases[n] = max(open_at[shapers[n]], arrivals[n])
        open_at[shapers[n]] = releases[n] + spacing[n]


@compiled((TICKS, TICKS, _FILLED))
def _serve(times: Ints, service: Ints, waits: Ints) -> int:
    free_at = peak = 0
    for n in range(times.size):
        start = max(free_at, times[n])
        waits[n] = start - times[n]
        free_at = start + service[n]
        # One arrival raises the peak by 1 at most: just when the packet `peak` places ahead is still waiting.
        if times[n - peak] + waits[n - peak] > times[n]:
            peak += 1
    return peak


def _served(times: Ints, service: Ints) -> Served:
    waits = np.empty(times.size, np.int64)
    return Served(waits, _serve(times, service, waits))


def release_times(traffic: Workload, spacing: Ints) -> Ints:
    releases = np.empty(spacing.size, np.int64)
    _release(traffic.arrivals, spacing, traffic.shapers, np.zeros(traffic.shaper_count, np.int64), releases)
    return releases


def serve_unshaped(traffic: Workload) -> Served:
    return _served(traffic.arrivals, traffic.service)


def serve(traffic: Workload, releases: Ints) -> Served:
    if traffic.shaper_count == 1:
        return _served(releases, traffic.service)
    # Shapers overtake one another. Of packets released together, the first to arrive is served first.
    order = np.argsort(releases, kind="stable")
    in_order = _served(releases[order], traffic.service[order] if varies(traffic.service) else traffic.service)
    waits = np.empty_like(in_order.waits)
    waits[order] = in_order.waits
    return Served(waits, in_order.peak_buffer)
