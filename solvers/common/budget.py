"""How narrow a bracket should get, the time there is for that, and why the work stopped."""

from __future__ import annotations

import copy
import math
import time
from enum import StrEnum

from regions import inputs
from solvers.common.progress import Progress, ignore_progress

TOLERANCE = 1e-4
TIME_LIMIT = 10.0


class Stop(StrEnum):
    """Why a bracket is no tighter. It is valid in every case."""

    CLOSED_FORM = "closed form"
    TOLERANCE = "tolerance"
    TIME_LIMIT = "time limit"
    INTERRUPTED = "interrupted"
    TOO_LARGE = "too large"
    SOLVER_FAILURE = "solver failure"
    FINEST_LEVEL = "finest level"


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

    def finer(self, factor: float) -> Budget:
        """The same deadline, with the tolerance divided by `factor`."""
        other = copy.copy(self)
        other.tolerance /= factor
        return other

    def report_width(self, width: float) -> None:
        """Progress in digits gained, for work that seldom needs all its time."""
        done = math.log(min(max(width, self.tolerance), 1.0)) / math.log(self.tolerance)
        self.progress(done, f"relative width {width:.0e}")

    def report(self, status: str) -> None:
        self.progress(min(1 - self.remaining / self.time_limit, 1.0), status)
