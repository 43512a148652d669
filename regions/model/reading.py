"""What a reader understood from a file. It travels with what was read, so that every answer can repeat it."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    summary: str
    """One sentence, such as "Read fleet.csv: 10,050 devices in 2 rows, 1.67 packets a slot in all." """
    warnings: tuple[str, ...] = ()
    """A sentence for each thing that was ignored, assumed or overridden."""

    def then(self, other: Reading) -> Reading:
        """For an answer that rests on a second file."""
        return Reading(f"{self.summary} {other.summary}", self.warnings + other.warnings)
