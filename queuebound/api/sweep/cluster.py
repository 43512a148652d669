"""A sweep's points on a Dask cluster. Only the workers need queuebound: the scheduler sees no object of ours."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

import queuebound
from queuebound.api.sweep.executors import Finished, Outcome, collect
from queuebound.api.sweep.grid import Grid, Point, run_point
from regions.inputs import InputError, SolverError
from solvers.common.progress import Progress

_SECONDS_BETWEEN_COUNTS = 0.5


def run_on_cluster(
    grid: Grid, points: Mapping[int, Point], address: str, timeout: float, finished: Finished, progress: Progress
) -> None:
    progress(0.0, f"connecting to {address}")
    with _client(address, timeout) as client:
        executor, task = client.get_executor(pure=False), _task(queuebound.__version__)
        futures = {
            executor.submit(task, pickle.dumps(partial(run_point, grid, point))): index
            for index, point in points.items()
        }
        collect(futures, dict.fromkeys(points, 0.0), finished, _watching(client, address, timeout, progress))


def _task(version: str) -> Callable[[bytes], Outcome]:
    # A nested function is sent as code, and one at the top of a module by a name that the scheduler would import.
    def sweep_point(work: bytes) -> Outcome:
        import distributed

        worker = f"the worker {distributed.get_worker().address}"
        try:
            from queuebound import __version__ as installed

            if installed == version:
                return pickle.loads(work)()
        except (ImportError, AttributeError) as error:
            raise ImportError(f"{worker} has no usable queuebound ({error})") from None
        raise ImportError(f"{worker} has queuebound {installed}")

    return sweep_point


def _watching(client: Any, address: str, timeout: float, progress: Progress) -> Progress:
    """`progress`, which also ends the sweep once no worker has run for `timeout` seconds. Dask would wait for ever."""
    counted = seen = time.monotonic()

    def report(done: float, status: str) -> None:
        nonlocal counted, seen
        if done < 1 and time.monotonic() > counted + _SECONDS_BETWEEN_COUNTS:
            # A worker that is paused for lack of memory is connected, but not running.
            running = client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.running))
            counted = time.monotonic()
            seen = counted if running else seen
            if counted - seen > timeout:
                raise SolverError(
                    f"the scheduler {address} has had no usable worker for {timeout:g} s, with {status}; "
                    f"start one with: dask worker {address}, or wait longer with --timeout"
                )
        progress(done, status if seen == counted else f"waiting for a worker, with {status}")

    return report


@contextmanager
def _client(address: str, timeout: float) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; install it with: pip install 'dask[distributed]'") from None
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
        yield client
    except ImportError as error:
        raise InputError(f"{error}; install queuebound {queuebound.__version__} on every worker") from None
    except (CancelledError, OSError, RuntimeError, distributed.KilledWorker) as error:
        cause = f"{type(error).__name__}: {' '.join(str(error).split()):.200}".rstrip(": ")
        raise SolverError(f"the cluster at {address} stopped before the sweep was done ({cause})") from None
    finally:
        client.close(timeout=timeout)
