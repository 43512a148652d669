"""How packets arrive. Under every law, slots are i.i.d., and a higher rate only adds packets."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

import numpy as np

from regions import inputs
from regions.inputs import Floats, InputError

DEFAULT_BATCH = 10
MAX_BATCH = 10**7


class Arrivals(StrEnum):
    """The laws' names, as flags and answers spell them."""

    ANY = "any"
    BERNOULLI = "bernoulli"
    POISSON = "poisson"
    BATCH = "batch"
    BURST = "burst"


@dataclass(frozen=True)
class ArrivalLaw:
    """The packets that a device gets in a slot, for whatever rate it has."""

    name: ClassVar[Arrivals]

    @property
    def most_packets(self) -> float:
        """The most that one device can get in a slot, and so the highest rate."""
        return math.inf

    @property
    def batch(self) -> int | None:
        """The number of packets that come at once, for a law that is given one."""
        return None

    @property
    def dispersion(self) -> float | None:
        """The variance over the mean, for a law that is known by that alone."""
        return None

    @property
    def assumption(self) -> str:
        """Follows "Proved for"."""
        return str(self)

    def require_rates(self, rates: Floats) -> None:
        rule = f"at most {self.most_packets:g} for {self}"
        inputs.require_each(rates <= self.most_packets, rates, "rates", rule)

    def __str__(self) -> str:
        return f"{self.name.title()} arrivals"


class AnyArrivals(ArrivalLaw):
    """Nothing is assumed: devices may get their packets together, in bursts of any size."""

    name = Arrivals.ANY

    def __str__(self) -> str:
        return "any arrivals"


class Independent(ArrivalLaw, ABC):
    """Devices get their packets independently of each other, with a known variance."""

    @property
    def assumption(self) -> str:
        return f"{self} that are independent across devices"

    @abstractmethod
    def variance(self, rates: Floats) -> Floats: ...

    def third_cumulant(self, rates: Floats) -> Floats:
        """An upper bound on E(A − λ)³."""
        return np.full(rates.shape, math.inf)


class IndependentLaw(Independent):
    """The whole law is known. Proofs trust each probability to a few roundings."""

    @abstractmethod
    def probabilities(self, rate: float, top: int) -> Floats:
        """The chances of 0, 1, ..., top − 1 packets, and last of `top` or more."""


class Poisson(IndependentLaw):
    name = Arrivals.POISSON

    def variance(self, rates: Floats) -> Floats:
        return rates

    def third_cumulant(self, rates: Floats) -> Floats:
        return rates

    def probabilities(self, rate: float, top: int) -> Floats:
        chances = np.cumprod(np.append(math.exp(-rate), rate / np.arange(1, top + 30)))
        # Summing the tail keeps its digits where it is tiny; the terms left out are then far below rounding.
        tail = chances[top:].sum() if rate <= 1 else max(1 - chances[:top].sum(), 0.0)
        return np.append(chances[:top], tail)


@dataclass(frozen=True)
class Batches(IndependentLaw):
    """`size` packets at once, with the probability rate/size."""

    size: int
    name = Arrivals.BATCH

    @property
    def most_packets(self) -> float:
        return self.size

    @property
    def batch(self) -> int | None:
        return self.size

    def variance(self, rates: Floats) -> Floats:
        return rates * (self.size - rates)

    def third_cumulant(self, rates: Floats) -> Floats:
        return rates * float(self.size) ** 2

    def probabilities(self, rate: float, top: int) -> Floats:
        chances = np.zeros(top + 1)
        chances[0] = 1 - rate / self.size
        chances[min(self.size, top)] += rate / self.size
        return chances

    def __str__(self) -> str:
        return f"batches of {self.size:,}"


@dataclass(frozen=True)
class Bernoulli(Batches):
    size: int = 1
    name = Arrivals.BERNOULLI

    @property
    def batch(self) -> None:
        return None

    __str__ = ArrivalLaw.__str__


@dataclass(frozen=True)
class Bursts(ArrivalLaw):
    """All devices get packets at once: the busiest `size`, and the others in proportion, rounded at random."""

    size: int
    name = Arrivals.BURST

    @property
    def most_packets(self) -> float:
        return self.size

    @property
    def batch(self) -> int:
        return self.size

    def __str__(self) -> str:
        return f"synchronised bursts of {self.size:,}"


@dataclass(frozen=True)
class _ByVariance(ArrivalLaw):
    ratio: float

    @property
    def dispersion(self) -> float:
        return self.ratio


class Dispersed(_ByVariance, Independent):
    """Each device's packets in a slot have `ratio` times their mean as their variance, and a light tail."""

    name = Arrivals.BATCH

    def variance(self, rates: Floats) -> Floats:
        return self.ratio * rates

    def __str__(self) -> str:
        return f"batches (variance {self.ratio:g} times the mean)"


class Correlated(_ByVariance):
    """Devices may get packets together. The variance of a slot's total is at most `ratio` times its mean."""

    name = Arrivals.BURST

    def __str__(self) -> str:
        return f"bursts whose total has a variance of at most {self.ratio:g} times its mean"


def arrival_law(arrivals: str, batch: int | None = None, variance: float | None = None) -> ArrivalLaw:
    """The law that the keywords `arrivals`, `batch` and `variance` describe."""
    name = inputs.one_of(arrivals, Arrivals, "arrivals")
    if name not in (Arrivals.BATCH, Arrivals.BURST):
        for keyword, value in {"batch": batch, "variance": variance}.items():
            if value is not None:
                raise InputError(
                    f"{keyword} is {value}, but only batch and burst arrivals have one, not {name}; "
                    "give --arrivals batch or --arrivals burst"
                )
        return next(law() for law in (AnyArrivals, Bernoulli, Poisson) if law.name is name)
    if variance is None:
        size = inputs.whole_number(DEFAULT_BATCH if batch is None else batch, "batch", least=1)
        inputs.require_within_limit(size, MAX_BATCH, "batch")
        return Batches(size) if name is Arrivals.BATCH else Bursts(size)
    if batch is not None:
        raise InputError(f"give batch ({batch}) or variance ({variance}), not both")
    if not 1 <= (ratio := inputs.positive_number(variance, "variance")) <= MAX_BATCH:
        raise InputError(f"variance is {variance}, but it is a multiple of the mean, from 1 (Poisson) to {MAX_BATCH:,}")
    return Dispersed(ratio) if name is Arrivals.BATCH else Correlated(ratio)
