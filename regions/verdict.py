"""What a proved bracket on the headroom says about stability."""

from __future__ import annotations

from enum import StrEnum

from regions.intervals import Bracket


class Verdict(StrEnum):
    """Stable or unstable, each on proof, or else undecided.

    Example:
        >>> qb.check(qb.Network(p=[0.5], rates=[0.6])).verdict is qb.Verdict.UNSTABLE
        True
    """

    STABLE = "stable"
    UNSTABLE = "unstable"
    UNDECIDED = "undecided"

    @classmethod
    def of(cls, headroom: Bracket) -> Verdict:
        if headroom.lower > 1:
            return cls.STABLE
        return cls.UNSTABLE if headroom.upper < 1 else cls.UNDECIDED
