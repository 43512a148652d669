"""A single server that every job visits once for each stage, under any work-conserving Markovian policy.

With ρ_k = λ/μ_k, ρ_k⁺ = Σ_{i≥k} ρ_i and ρ = ρ_1⁺, the quantity X = Σ ρ_k⁺ Q_k is λ times the expected work in hand. It
rises by ρ at the rate λ, and falls by ρ_k at the rate μ_k while stage k is served: a drift of −λ(1 − ρ) whichever
stage that is. Stage k is served a share ρ_k of the time, so the balance of X² gives

    E[X] = (ρ² + Σ ρ_k²) / (2(1 − ρ)).
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from regions import inputs
from regions.inputs import Floats
from regions.intervals import Bracket
from regions.verdict import Verdict
from solvers.tails.curves import ABOVE, BELOW, Tabulated, TailBounds, intended, outward
from solvers.tails.findings import Findings
from solvers.tails.jump_laws import JumpLaw, Jumps
from solvers.tails.linear_program import LinearFunction, SearchOutcome

MAX_STAGES = 200
_RATES = (1e-30, 1e30)


@dataclass(frozen=True, eq=False, init=False)
class ReentrantLine:
    """One server that each job visits several times, for `tails`.

    Args:
        arrival: The rate of Poisson arrivals.
        service: The rate of each stage's exponential service, in the same unit of time.

    Example:
        >>> line = qb.ReentrantLine(arrival=1, service=[4, 5, 10])
        >>> print(round(line.load, 2), qb.tails(line).verdict)
        0.55 stable
    """

    arrival: float
    service: Floats

    def __init__(self, *, arrival: float, service: ArrayLike) -> None:
        arrival, service = inputs.positive_number(arrival, "arrival"), inputs.non_negatives(service, "service")
        inputs.require_within_limit(service.size, MAX_STAGES, "the number of stages")
        least, most = _RATES
        for name, rates in (("arrival", np.array([arrival])), ("service", service)):
            inputs.require_each((rates >= least) & (rates <= most), rates, name, f"a rate from {least} to {most}")
        vars(self).update(arrival=arrival, service=service)

    @property
    def load(self) -> float:
        """ρ, the share of time that the server must work."""
        return float((self.arrival / self.service).sum())


def reentrant_bounds(line: ReentrantLine) -> Findings:
    """Bounds on X and on the number of jobs at each stage."""
    loads = [intended(line.arrival) / intended(rate) for rate in line.service.tolist()]
    remaining = list(itertools.accumulate(reversed(loads)))[::-1]
    load = remaining[0]
    if load >= 1:
        return Findings(Verdict.UNSTABLE)
    # Time is counted in mean gaps between arrivals.
    arrival = (load, Fraction(1))
    jumps = Jumps([JumpLaw([arrival])], [JumpLaw([arrival, (-own, 1 / own)]) for own in loads])
    mean = (load**2 + sum(own**2 for own in loads)) / (2 * (1 - load))
    work = jumps.bounds() & TailBounds(mean=Bracket(outward(mean, BELOW), outward(mean, ABOVE)))
    each = [work.part(weight) & _in_service(own) for weight, own in zip(remaining, loads, strict=True)]
    # The function's figures are for one tick of a clock that runs at the sum of all the rates.
    tick = 1 / sum((1 / own for own in loads), Fraction(1))
    function = LinearFunction(
        tuple(map(float, remaining)), outward(tick * (1 - load), BELOW), outward(load, ABOVE), outward(tick, ABOVE)
    )
    return Findings(Verdict.STABLE, work, each, SearchOutcome.FOUND, function)


def _in_service(load: Fraction) -> TailBounds:
    """A stage holds a job at least while it is served. Anything more depends on the policy."""
    share = outward(load, BELOW)
    return TailBounds(lowers=(Tabulated(np.array([share]), BELOW),), mean=Bracket(share, math.inf))
