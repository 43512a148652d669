"""A sweep's points on this machine's threads, and the gathering of points from any `concurrent.futures` executor."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from queuebound.api.sweep.grid import Grid, Point, run_point
from solvers.common.progress import Progress
from solvers.simulation.parallel import POLL_SECONDS, Runner

Outcome = dict[str, Any]
Finished = Callable[[int, Outcome], None]


def run_locally(grid: Grid, points: Mapping[int, Point], workers: int, finished: Finished, progress: Progress) -> None:
    shares, cancelled = dict.fromkeys(points, 0.0), threading.Event()

    def task(index: int) -> Outcome:
        def report(share: float, status: str) -> None:
            shares[index] = share

        # With fewer points than cores, each point's replications get the spare ones.
        return run_point(grid, points[index], Runner(max(workers // len(points), 1), report, cancelled))

    pool = ThreadPoolExecutor(workers)
    try:
        collect({pool.submit(task, index): index for index in points}, shares, finished, progress)
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def collect(
    futures: dict[Future[Outcome], int], shares: dict[int, float], finished: Finished, progress: Progress
) -> None:
    while futures:
        done = wait(futures, POLL_SECONDS, FIRST_COMPLETED).done
        # Good points are saved before a failed one ends the sweep.
        for future in sorted(done, key=lambda future: future.cancelled() or future.exception() is not None):
            index = futures.pop(future)
            finished(index, future.result())
            shares[index] = 1.0
        progress(sum(shares.values()) / len(shares), f"{len(futures):,} points to go")
