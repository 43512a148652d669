"""Which spacing to use. The spacings searched are D(n) = x · base(n), for a number x of six digits.

With one shaper, no packet's total delay grows if and only if each is released by the time its service would have
started unshaped: t(n) ≤ a(n) + L(n). Release times grow with x, so bisection finds the largest such x. With a shaper
for each device the same condition keeps the server's busy periods as they were, though packets may change places.

The peak buffer falls as x grows when there is one shaper and D is a multiple of S. Otherwise it can rise again, since
holding one packet can push it up against another, so a geometric scan comes before the bisection.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numba import float64, int64

from regions.bisection import bisect
from regions.inputs import Ints
from solvers.common.compiled import compiled
from solvers.common.progress import Progress, ignore_progress
from solvers.shaping.policy import TICKS, Served, release_times, serve
from solvers.shaping.traffic import MAX_TICKS, Workload, compact, to_ticks

_SCAN_RATIO = 2**0.5


@compiled((TICKS, TICKS, TICKS, int64, TICKS, float64))
def _in_time(arrivals: Ints, unshaped: Ints, shapers: Ints, shaper_count: int, base: Ints, scale: float) -> bool:
    open_at = np.zeros(shaper_count, np.int64)
    for n in range(arrivals.size):
        release = max(open_at[shapers[n]], arrivals[n])
        if release > arrivals[n] + unshaped[n]:
            return False
        # Rounded up, so that a spacing does not pass merely because it falls between two ticks.
        open_at[shapers[n]] = release + np.int64(min(np.ceil(base[n] * scale - 0.01), 2.0 * MAX_TICKS))
    return True


def scaled(base: Ints, scale: float) -> Ints:
    return to_ticks(compact(base), scale, base.size)


def safe_scale(traffic: Workload, base: Ints) -> float:
    """The largest x with D ≤ S throughout, which adds no delay whatever the arrivals."""
    return float((compact(traffic.service) / compact(base)).min())


def largest_free_scale(traffic: Workload, unshaped: Served, base: Ints) -> float:
    """The largest x that adds no delay. It is infinite if no shaper has a second packet."""

    def in_time(scale: float) -> bool:
        return _in_time(traffic.arrivals, unshaped.waits, traffic.shapers, traffic.shaper_count, base, scale)

    if traffic.shaper_count == traffic.arrivals.size == np.unique(traffic.shapers).size:
        return math.inf
    # This is already the answer if one packet queues behind the shortest service, as in most traces.
    good = safe_scale(traffic, base)
    bad = good * (1 + 1e-6)
    while in_time(bad):
        good, bad = bad, 4 * bad
    return _to_six_digits(in_time, good, bad)


def least_scale_for_buffer(
    traffic: Workload, unshaped: Served, base: Ints, size: int, progress: Progress = ignore_progress
) -> float | None:
    """The least x found that keeps the peak buffer within `size`: 0 if no shaping is needed, None if none does."""

    def fits(scale: float) -> bool:
        return serve(traffic, release_times(traffic, scaled(base, scale))).peak_buffer <= size

    if unshaped.peak_buffer <= size:
        return 0.0
    ratios = compact(traffic.service) / compact(base)
    # One shaper with D ≥ S leaves nobody waiting. Several may need up to a turn for each of them.
    last = float(ratios.max()) * (1 if traffic.shaper_count == 1 else 4 * traffic.shaper_count)
    last = min(last, MAX_TICKS / float(base.sum(dtype=np.float64)))
    first = min(float(ratios.min()), last)
    steps = math.ceil(math.log(last / first, _SCAN_RATIO))
    bad = 0.0
    for step, scale in enumerate([*(_six_digits(first * _SCAN_RATIO**step) for step in range(steps)), last]):
        progress(step / (steps + 1), "Searching for a spacing")
        if fits(scale):
            return _to_six_digits(fits, scale, bad, finest=1 / float(base.max()))
        bad = scale
    return None


def _six_digits(value: float) -> float:
    return float(f"{value:.6g}")


def _to_six_digits(holds: Callable[[float], bool], good: float, bad: float, finest: float = 0.0) -> float:
    """Move `good`, which holds, towards `bad`, which does not, until no number of six digits lies between."""

    def middle(good: float, bad: float) -> float:
        trial = _six_digits((good + bad) / 2)
        return trial if trial >= finest else good

    return bisect(holds, good, bad, middle=middle)[0]
