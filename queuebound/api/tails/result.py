"""The answer of `tails`."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from queuebound.api.drawn import DrawnResult
from queuebound.result import NOT_IN_JSON, presenter
from regions.intervals import Bracket
from regions.verdict import Verdict
from solvers.tails.findings import Findings
from solvers.tails.linear_program import LinearFunction, SearchOutcome


class Model(StrEnum):
    ALOHA = "aloha"
    WALK = "walk"
    REENTRANT = "reentrant"
    DRIFT = "drift"


@dataclass(frozen=True)
class TailPoint:
    """The quantity exceeds `threshold` with a probability from `lower` to `upper`."""

    threshold: float
    lower: float
    upper: float


@dataclass(frozen=True)
class QueueTail:
    """One device of a row, one coordinate or one stage. `buffer` brackets the least size that is rarely exceeded."""

    name: str
    buffer: Bracket
    mean: Bracket
    tail: tuple[TailPoint, ...]


@dataclass(frozen=True)
class TailsResult(DrawnResult):
    """Proved bounds on a steady state. There are none if the subject is unstable or a hypothesis fails.

    Attributes:
        model: "aloha", "walk", "reentrant" or "drift".
        verdict: With "undecided", the bounds hold if there is a steady state.
        failed_hypothesis: Why the method does not apply, if it does not.
        probability: As given.
        quantity: What X is, in the next three.
        level: A bracket on the least x with P(X > x) < `probability`.
        mean: A bracket on the mean of X.
        tail: Brackets on P(X > x).
        queues: The same three for each queue.
        function_search: For one linear function: "found", "none exists" (proved), "none found" or "not sought".
        function: That function, if it was found.
        p_from_windows: The bounds are about p = 2/(W + 1), which fits only a random wait before every attempt.
    """

    model: Model
    verdict: Verdict
    failed_hypothesis: str | None
    probability: float
    quantity: str
    level: Bracket | None
    mean: Bracket | None
    tail: tuple[TailPoint, ...]
    queues: tuple[QueueTail, ...]
    function_search: SearchOutcome
    function: LinearFunction | None
    p_from_windows: bool = field(default=False, kw_only=True)
    _findings: Findings = field(metadata=NOT_IN_JSON, repr=False, compare=False)
    _thresholds_given: bool = field(metadata=NOT_IN_JSON, repr=False)

    _kind = "tails"

    def _columns(self) -> dict[str, Any] | str:
        """A row for each point of each tail."""
        if not self.tail:
            return f"there are no bounds to write. {presenter('words.tails').obstacle(self)}"
        rows = [(self.quantity, "", point) for point in self.tail]
        rows += [("queue", queue.name, point) for queue in self.queues for point in queue.tail]
        quantities, names, points = zip(*rows, strict=True)
        numbers = {key: [float(getattr(point, key)) for point in points] for key in ("threshold", "lower", "upper")}
        return {"quantity": quantities, "name": names, **numbers}
