"""A service rate ψ given as a Python function, and spot checks of what the bracket assumes about it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from regions import inputs
from regions.inputs import Floats, InputError

MAX_USER_QUEUES = 20_000

_POINTS = 12
_QUEUES_RAISED = 24
# Differences below this are put down to rounding within ψ.
_NOISE = 1e-10


@dataclass(frozen=True)
class UserRates:
    psi: Callable[[Floats], ArrayLike]
    size: int

    def __post_init__(self) -> None:
        if not callable(self.psi):
            raise InputError(f"psi is {self.psi!r}, but it must be 'ratio', 'shannon' or a function")
        inputs.require_within_limit(self.size, MAX_USER_QUEUES, "the number of queues for a function psi")

    def __call__(self, x: Floats) -> Floats:
        """ψ(x), with 0 for an empty queue whatever the function makes of 0/0."""
        with np.errstate(all="ignore"):
            rates = inputs.as_floats(self.psi(x.copy()), "the value of psi")
        if rates.shape != x.shape:
            raise InputError(f"psi returned the shape {rates.shape}, but it must return {self.size} rates, one a queue")
        rates[x == 0] = 0
        if not (allowed := np.isfinite(rates) & (rates >= 0)).all():
            queue = int(allowed.argmin())
            raise InputError(
                f"psi(x)[{queue}] is {rates[queue]} at x = {_shown(x)}, but a rate must be a finite number, 0 or more"
            )
        return rates

    def spot_check(self, seed: int) -> None:
        """Raise InputError, naming the property, if ψ is caught out at some random points."""
        rng = np.random.default_rng(seed)
        for spread in np.geomspace(0.3, 8, _POINTS):
            self.spot_check_at(np.exp(spread * rng.uniform(-1, 1, self.size)), rng)

    def spot_check_at(self, x: Floats, rng: np.random.Generator) -> None:
        rates = self(x)
        noise = _NOISE * rates + 1e-15 * rates.max()
        for factor in (1e-3, 2.7, 1e4):
            scaled = self(factor * x)
            if (wrong := np.abs(scaled - rates) > noise).any():
                queue = int(wrong.argmax())
                raise InputError(
                    f"psi fails homogeneity: psi(x)[{queue}] is {rates[queue]:.12g} but psi({factor:g} * x)[{queue}] "
                    f"is {scaled[queue]:.12g}, at x = {_shown(x)}. Give the limit for long queues, without a noise term"
                )
        for raised in rng.permutation(self.size)[:_QUEUES_RAISED]:
            longer = x.copy()
            longer[raised] += (x[raised] or x.max()) * 10 ** rng.uniform(-2, 1)
            after = self(longer)
            gain = np.where(np.arange(self.size) == raised, rates - after, after - rates)
            if (wrong := gain > noise).any():
                queue = int(wrong.argmax())
                raise InputError(
                    f"psi fails monotonicity: psi(x)[{queue}] goes from {rates[queue]:.12g} to {after[queue]:.12g} "
                    f"when x[{raised}] rises to {longer[raised]:.6g} from x = {_shown(x)}. A rate may not fall with "
                    "its own queue or rise with another"
                )

    def contradiction(self, better: Floats, worse: Floats) -> InputError:
        return InputError(
            f"psi fails homogeneity or monotonicity: every queue of x = {_shown(worse)} is served more slowly there "
            f"than at x = {_shown(better)}, which the two together rule out"
        )


def _shown(x: Floats) -> str:
    return "[" + ", ".join(f"{value:.6g}" for value in x[:8]) + (", ...]" if x.size > 8 else "]")
