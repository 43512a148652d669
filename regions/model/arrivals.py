"""How packets arrive."""

from __future__ import annotations

from enum import StrEnum


class Arrivals(StrEnum):
    """What a proof may assume about arrivals. Slots are always independent and identically distributed."""

    ANY = "any"
    BERNOULLI = "bernoulli"
    POISSON = "poisson"
