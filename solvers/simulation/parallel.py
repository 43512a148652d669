"""Independent runs on threads. The compiled loop releases the interpreter's lock, so they use every core."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import TypeVar

from regions import inputs
from solvers.common.progress import Progress, ignore_progress

_Outcome = TypeVar("_Outcome")

POLL_SECONDS = 0.2


def worker_count(workers: int | None) -> int:
    if workers is not None:
        return inputs.whole_number(workers, "workers", least=1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Runner:
    """How runs are carried out, which never changes their results. Setting `cancelled` stops them."""

    workers: int = 1
    progress: Progress = ignore_progress
    cancelled: threading.Event = field(default_factory=threading.Event)

    def map(
        self, task: Callable[[int, Callable[[float], None]], _Outcome], count: int, status: str
    ) -> Iterator[_Outcome]:
        """task(0), task(1), ... in order. A task's second argument takes the share of it that is done."""
        done = [0.0] * count

        def run(index: int) -> _Outcome:
            return task(index, lambda share: done.__setitem__(index, share))

        # Only a few runs start ahead of the one awaited, so finished ones cannot pile up in memory.
        started: deque[Future[_Outcome]] = deque()
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                for index in range(count):
                    ahead = range(index + len(started), min(index + self.workers + 1, count))
                    started.extend(pool.submit(run, later) for later in ahead)
                    while not wait([started[0]], POLL_SECONDS).done:
                        self.progress((index + sum(done[index : index + len(started)])) / count, status)
                    yield started.popleft().result()
                    if count > 1:
                        self.progress((index + 1) / count, status)
            except BaseException:
                self.cancelled.set()
                raise
