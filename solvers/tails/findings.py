"""What the tail solvers hand back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from regions.verdict import Verdict
from solvers.tails.curves import TailBounds
from solvers.tails.linear_program import LinearFunction, SearchOutcome


@dataclass(frozen=True)
class Findings:
    """Bounds that come with the verdict UNDECIDED hold if there is a steady state."""

    verdict: Verdict
    overall: TailBounds | None = None
    each: Sequence[TailBounds] = ()
    """For each row, coordinate or stage."""
    search: SearchOutcome = SearchOutcome.NOT_SOUGHT
    function: LinearFunction | None = None
