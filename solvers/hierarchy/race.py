"""Running the searches for a bracket's two ends side by side, until it is narrow enough or time is up."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from enum import StrEnum

import numpy as np

from regions import inputs
from solvers.progress import Progress, ignore_progress

TOLERANCE = 1e-4
TIME_LIMIT = 10.0

NUMERICAL_FAILURES = (np.linalg.LinAlgError, FloatingPointError, OverflowError, ZeroDivisionError, MemoryError)


class Stop(StrEnum):
    """Why a bracket is no tighter. It is valid in every case."""

    CLOSED_FORM = "closed form"
    TOLERANCE = "tolerance"
    TIME_LIMIT = "time limit"
    INTERRUPTED = "interrupted"
    TOO_LARGE = "too large"
    SOLVER_FAILURE = "solver failure"
    FINEST_LEVEL = "finest level"


Search = Iterator[Stop | None]
"""It yields None often, so that it can be stopped, and a reason if it gives up."""


class Budget:
    """The relative width to reach and the time to do it in."""

    def __init__(
        self, tolerance: float = TOLERANCE, time_limit: float = TIME_LIMIT, progress: Progress = ignore_progress
    ) -> None:
        self.tolerance = inputs.positive_number(tolerance, "tolerance")
        self.time_limit = inputs.positive_number(time_limit, "time_limit")
        self.progress = progress
        self._deadline = time.monotonic() + self.time_limit

    @property
    def remaining(self) -> float:
        return self._deadline - time.monotonic()

    def part(self, share: float) -> Budget:
        """A budget for `share` of the time that is left, which reports on this one's clock."""
        return Budget(self.tolerance, max(self.remaining * share, 1e-9), lambda _, status: self.report(status))

    def report(self, status: str) -> None:
        self.progress(min(1 - self.remaining / self.time_limit, 1.0), status)


def race(searches: Sequence[Search], budget: Budget, is_done: Callable[[], bool], status: Callable[[], str]) -> Stop:
    """Advance each search in a thread of its own."""
    from threadpoolctl import threadpool_limits

    cancelled = False

    def advance(search: Search) -> Stop:
        try:
            with np.errstate(all="ignore"):
                for reason in search:
                    if reason or cancelled or is_done() or budget.remaining <= 0:
                        return reason or Stop.TIME_LIMIT
        except NUMERICAL_FAILURES:
            return Stop.SOLVER_FAILURE
        return Stop.FINEST_LEVEL

    with threadpool_limits(1), ThreadPoolExecutor(len(searches)) as pool:
        try:
            running = [pool.submit(advance, search) for search in searches]
            while wait(running, timeout=0.1).not_done:
                budget.report(status())
        except KeyboardInterrupt:
            return Stop.INTERRUPTED
        finally:
            cancelled = True
    reasons = [search.result() for search in running]
    if is_done():
        return Stop.TOLERANCE
    return min(reasons, key=[Stop.SOLVER_FAILURE, Stop.TIME_LIMIT, Stop.FINEST_LEVEL].index)
