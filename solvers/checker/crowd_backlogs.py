"""Mean backlogs in a stable crowd with independent arrivals, from what is known of its chance of silence y.

The balance of a queue's squared length is E[Q·(o·y − λ)] = v/2, where v = λ(1 − λ) + Var A. What is left is how Q and
y vary together, and that is bounded in two ways. docs/theory/crowds.md has both.
"""

from __future__ import annotations

import math

import numpy as np

from regions.inputs import Floats
from regions.model.arrivals import Independent
from solvers.checker.coupling import Silence
from solvers.checker.crowd import Crowd

_MARGIN = 1e-9
_JENSEN_STEPS = 300


def crowd_backlogs(crowd: Crowd, law: Independent, silence: Silence) -> tuple[Floats, Floats]:
    """Both ends for each of the crowd's rows, which must be all that have traffic."""
    queues = _Queues(crowd, law)
    with np.errstate(all="ignore"):
        ends = np.array([queues.by_covariance(silence), queues.by_tails(silence)])
    return np.fmax(np.fmax(*ends[:, 0]), 0.0), np.fmin(np.fmin(*ends[:, 1]), np.inf)


class _Queues:
    def __init__(self, crowd: Crowd, law: Independent) -> None:
        self.crowd, self.law, self.odds = crowd, law, crowd.odds
        self.rates = crowd.rates
        self.variance = law.variance(self.rates)
        self.half_spread = (self.rates * (1 - self.rates) + self.variance) / 2
        self.total_cost = float(crowd.counts @ crowd.cost)
        self.error = _MARGIN + 8 * crowd.rounding * (1 + self.total_cost)

    def _upper(self, y: float, extra: Floats) -> Floats:
        """(v/2 + o·extra) / (o·y − λ), rounded up."""
        spare = self.odds * y * (1 - self.error) - self.rates
        return np.where(spare > 0, (self.half_spread + self.odds * extra) / spare * (1 + 4 * self.error), np.inf)

    def _lower(self, y: float, missing: Floats) -> Floats:
        """(v/2 − o·missing) / (o·y − λ), rounded down."""
        spare = self.odds * y * (1 + self.error) - self.rates
        numerator = self.half_spread * (1 - self.error) - self.odds * missing * (1 + 4 * self.error)
        return np.where(spare > 0, numerator / spare, 0.0)

    def by_covariance(self, silence: Silence) -> tuple[Floats, Floats]:
        """Needs L·u < 1 in every state, so that an added packet dies out."""
        crowd, rates = self.crowd, self.rates
        weights = crowd.cost / self.odds
        load, noise = (
            float(crowd.counts @ (weights * rates)),
            float(crowd.counts @ (weights**2 * (self.variance + rates))),
        )
        room = math.exp(-self.total_cost) * (1 - self.error) - load * (1 + self.error)
        if room <= 0 or crowd.is_thinned:
            return np.zeros(rates.size), np.full(rates.size, np.inf)
        gain, most = 1 / room, 1.0
        for _ in range(_JENSEN_STEPS):
            most = math.exp(-load * (1 - self.error) / most)
        together = gain * (weights * (self.variance + rates) + rates * (load + gain * (noise + load**2)))
        apart = 2 * gain * rates * (load + gain * load**2)
        return self._lower(most, most * apart), self._upper(silence.least_mean, silence.least_mean * together)

    def by_tails(self, silence: Silence) -> tuple[Floats, Floats]:
        """By Cauchy and Schwarz, E[Q·(level − y)⁺] ≤ ‖Q‖·‖(level − y)⁺‖, and likewise above the level."""
        levels, norms = silence.levels, self._norms()
        gaps = -np.diff(levels) + 1e-15 * levels[:-1]
        short = np.append(np.cumsum((gaps * (silence.shortfall[:-1] + silence.shortfall[1:]))[::-1])[::-1], 0.0)
        over = np.append(0.0, np.cumsum(gaps * (silence.surplus[:-1] + silence.surplus[1:])))
        lower, upper = np.zeros(norms.size), np.full(norms.size, np.inf)
        for level, below, above in zip(levels.tolist(), np.sqrt(short), np.sqrt(over), strict=True):
            if level <= silence.least_mean:
                upper = np.fmin(upper, self._upper(level, norms * below))
            else:
                lower = np.fmax(lower, self._lower(level, norms * above))
        return lower, upper

    def _norms(self) -> Floats:
        """Rough bounds on √E[Q²], from the balance of V³ for Kompalli and Mazumdar's V, or for the queue alone."""
        crowd, rates, error = self.crowd, self.rates, self.error
        cost, third = crowd.cost, self.law.third_cumulant(rates)
        row_cost = crowd.counts * cost
        first = np.exp(np.cumsum(row_cost[::-1])[::-1] - cost)
        total = first * np.expm1(-row_cost) / -crowd.p / crowd.stretch
        first, sending = first / crowd.stretch, crowd.p * crowd.stretch
        # At most one packet leaves on each channel.
        others_leaving, overlap = (
            crowd.channels * math.exp(self.total_cost) / crowd.stretch.min(),
            min(crowd.channels, 2),
        )
        alone = math.exp(self.total_cost) / self.odds
        nothing = np.zeros(rates.size)

        def before(values: Floats) -> Floats:
            return np.append(0.0, np.cumsum(values[:-1]))

        def terms(own: Floats, load: Floats, noise: Floats, skew: Floats) -> tuple[Floats, Floats, Floats]:
            """1 − R, the mean square of a step of V, and a third of the mean cube of its rise."""
            drift, spread = (load + own * rates) * (1 + error), noise + own**2 * self.variance
            rise = drift**3 + 3 * drift * spread + skew + own**3 * third
            leaving = overlap * (own**2 * sending + np.square(others_leaving))
            return 1 - drift, (drift**2 + spread + leaving) * (1 + error), rise / 3 * (1 + error)

        def norm(earlier: float, room: float, square: float, cube: float) -> float:
            """The root of room·x² = square·x + cube + earlier²."""
            if not room > 0:
                return math.inf
            return (
                (square + math.sqrt(square * square + 4 * room * (cube + earlier * earlier)))
                / (2 * room)
                * (1 + 4 * error)
            )

        own = first / crowd.p
        ranked = terms(
            own, before(total * rates), before(total * first * self.variance), before(total * first**2 * third)
        )
        by_itself = np.transpose(terms(alone, nothing, nothing, nothing)).tolist()
        columns = by_itself, alone.tolist(), np.transpose(ranked).tolist(), own.tolist(), total.tolist()
        norms, earlier = [], 0.0
        for lone_terms, lone_weight, ranked_terms, weight, row_weight in zip(*columns, strict=True):
            norms.append(min(norm(0.0, *lone_terms) / lone_weight, norm(earlier, *ranked_terms) / weight))
            earlier += row_weight * norms[-1] * (1 + error)
        return np.array(norms)
