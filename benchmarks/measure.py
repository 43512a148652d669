"""Timing and memory measurements that the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    what: str
    measured: str


class Usage(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall-clock time of several calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


# A child's peak memory starts from its parent's, so a small process in between starts the one that is measured.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def python_process(*arguments: str | os.PathLike[str], repeats: int = 1) -> Usage:
    """Wall-clock time and peak memory of a whole Python process: python_process("-m", "queuebound", ...)."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *arguments]
    outputs = [subprocess.check_output(command, text=True).split() for _ in range(repeats)]
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return min(Usage(float(seconds), float(peak) / per_megabyte) for seconds, peak in outputs)
