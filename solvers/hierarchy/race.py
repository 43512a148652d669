"""Running the searches for a bracket's two ends side by side, until it is narrow enough or time is up."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from solvers.common.budget import Budget, Stop

NUMERICAL_FAILURES = (np.linalg.LinAlgError, FloatingPointError, OverflowError, ZeroDivisionError, MemoryError)


Steps = Iterator[Stop | None]
"""It yields None often, so that it can be stopped, and a reason if it gives up."""


def race(searches: Sequence[Steps], budget: Budget, is_done: Callable[[], bool], status: Callable[[], str]) -> Stop:
    """Advance each search in a thread of its own."""
    from threadpoolctl import threadpool_limits

    cancelled = False

    def advance(search: Steps) -> Stop:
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
