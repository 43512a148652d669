"""Where a sweep's points run: on this machine's threads or on a Dask cluster, behind `concurrent.futures`."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

import queuebound
from queuebound.api.sweep.grid import Grid, Point, run_point
from regions.inputs import InputError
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
        _collect({pool.submit(task, index): index for index in points}, shares, finished, progress)
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def run_on_cluster(
    grid: Grid, points: Mapping[int, Point], address: str, timeout: float, finished: Finished, progress: Progress
) -> None:
    with _cluster(address, timeout, progress) as executor:
        futures = {executor.submit(partial(run_point, grid, point)): index for index, point in points.items()}
        _collect(futures, dict.fromkeys(points, 0.0), finished, progress)


def _collect(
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


def _installed_version() -> str:
    return queuebound.__version__


@contextmanager
def _cluster(address: str, timeout: float, progress: Progress) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; install it with: pip install 'dask[distributed]'") from None
    progress(0.0, f"connecting to {address}")
    try:
        client = distributed.Client(address, timeout=timeout, set_as_default=False)
    except (OSError, TimeoutError):
        raise InputError(
            f"the scheduler {address} did not answer within {timeout:g} s; start one with 'dask scheduler', "
            "check the address, or leave out --scheduler to use this machine"
        ) from None
    except (ValueError, TypeError):
        raise InputError(f"scheduler is {address!r}, but it must be an address such as tcp://HOST:8786") from None
    try:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError:
            raise InputError(f"the scheduler {address} has no workers; start one with: dask worker {address}") from None
        _require_same_version(client)
        yield client.get_executor(pure=False)
    except (CancelledError, OSError, distributed.KilledWorker) as error:
        raise InputError(
            f"the cluster at {address} stopped before the sweep was done ({type(error).__name__}); "
            "run the same command again to resume from its checkpoint, if it has one"
        ) from None
    finally:
        client.close(timeout=timeout)


def _require_same_version(client: Any) -> None:
    try:
        versions = client.run(_installed_version, on_error="return")
    except ImportError:
        versions = {"a worker": None}
    for worker, version in versions.items():
        # A worker that has just died is the scheduler's business.
        if version != queuebound.__version__ and not isinstance(version, OSError):
            found = f"queuebound {version}" if isinstance(version, str) else "no usable queuebound"
            raise InputError(f"{worker} has {found}; install queuebound {queuebound.__version__} on the whole cluster")
