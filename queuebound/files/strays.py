"""Rows of a log that cannot be read. A few are skipped and reported; many mean that the file is misunderstood."""

from __future__ import annotations

from dataclasses import dataclass

from queuebound.files.column import Column, Mask
from queuebound.files.text import note
from regions.inputs import InputError


class StrayCells(InputError):
    """The cells under `mask` cannot be read, and the message names the first. The others may be tried again."""

    mask: Mask


def require_readable(column: Column, readable: Mask, complaint: str) -> None:
    if not readable.all():
        error = StrayCells(str(column.error(int(readable.argmin()), complaint)))
        error.mask = ~readable
        raise error


@dataclass
class Strays:
    noun: str
    count: int = 0
    first: InputError | None = None

    def add(self, count: int, error: InputError) -> None:
        self.count, self.first = self.count + count, self.first or error

    def is_hopeless(self, others: int) -> bool:
        """Whether the rest of the file is not worth waiting for."""
        return self.count > max(10**4, others)

    def require_few(self, others: int) -> None:
        """Up to 1% of the rows; in a short log up to ten, if that is at most a quarter."""
        rows = others + self.count
        if self.first and self.count > max(rows // 100, min(rows // 4, 10)):
            many = f". {self.count:,} of {rows:,} {self.noun}s cannot be read, too many to skip" * (self.count > 1)
            raise InputError(f"{self.first}{many}")

    def report(self, others: int) -> None:
        self.require_few(others)
        if self.count == 1:
            note(f"Skipped 1 {self.noun} that cannot be read: {self.first}.")
        elif self.count:
            note(f"Skipped {self.count:,} {self.noun}s that cannot be read. The first is {self.first}.")
