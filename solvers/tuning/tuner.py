"""The best p for one part of a network, under limits on delay or for the least mean delay.

In the mean field an attempt succeeds with a chance G that does not depend on p, so a row waits (1 − λ/2)/(p·G − λ). A
limit on its delay is then a floor on its p, and a higher p costs the others headroom but no delay.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from regions.closed_form import closed_form_bracket
from regions.inputs import Floats
from regions.model.network import Network
from regions.model.reduction import REDUCTION, Thinning, on_one_channel
from solvers.attempts import p_for_most_headroom
from solvers.common.mean_field import estimated_service
from solvers.tuning.delays import Source, chain_caps, chain_delays, closer_delays
from solvers.tuning.descent import Descent, Goal
from solvers.tuning.orders import best_for_order
from solvers.tuning.room import room_of
from solvers.tuning.scoring import mean_delay, packet_shares

_HIGHEST_P = 1 - 1e-6
_ROWS_FOR_EVERY_ORDER = 3
_ROWS_FOR_MANY_STARTS = 30
_STARTS = 8
_LEVELS = 9
_RETREATS = (0.0, 0.001, 0.004, 0.016, 0.06, 0.25)


class Tuner:
    """Every row has traffic, and some p carries it."""

    def __init__(self, network: Network) -> None:
        self.network, self.rates, self.caps = network, network.rates, np.minimum(network.p_caps, _HIGHEST_P)
        self.success = estimated_service(network.replace(p=np.ones(len(network))))
        self.worth, self.source = packet_shares(network), Source.of(network)

    @cached_property
    def _descent(self) -> Descent:
        return Descent(room_of(self.network), self.network.counts.astype(float))

    @cached_property
    def _best(self) -> Floats:
        return p_for_most_headroom(self.network)

    def headroom(self, p: Floats) -> float:
        return closed_form_bracket(self.network.replace(p=p)).lower

    def delays(self, p: Floats, *, at_worst: bool = False) -> Floats:
        if self.source is not Source.MEAN_FIELD and self.headroom(p) > 1:
            return closer_delays(self.network.replace(p=p), at_worst=at_worst)
        spare = p * self.success - self.rates
        return np.where(spare > 0, (1 - self.rates / 2) / np.maximum(spare, 1e-300), np.inf)

    def floors(self, limits: Floats, near: Floats | None = None) -> Floats:
        """The least p that meets each limit; 0 for none. For a few queues, G is the one seen at the p `near`."""
        success, waiting = self.success, 1 - self.rates / 2
        if near is not None and np.isfinite(delays := self.delays(near)).all():
            success = (self.rates + waiting / delays) / near
        return np.where(np.isfinite(limits), (self.rates + waiting / limits) / success * (1 + 1e-12), 0.0)

    def most_headroom(self, floors: Floats) -> Floats:
        """With p no lower than `floors`, or than its cap if that is less."""
        from scipy.optimize import minimize_scalar

        floors, best = np.minimum(floors, self.caps), self._best
        if (floors <= best).all():
            return best
        if not REDUCTION.accepts(self.network):
            start = np.clip(best, floors, self.caps)
            found = self._descent.run(
                None, self.headroom(start) or 1.0, start, np.maximum(floors, best / 100), self.caps
            )
            return max(start, found, key=self.headroom)
        # Any rank below the top one costs headroom, so all ranks tie but for those that a floor holds down.
        harm = Thinning.of(self.network.channel).harm
        odds = harm * np.minimum(best, self.caps) / (1 - harm * np.minimum(best, self.caps))

        def tied(shift: float) -> Floats:
            return np.clip(1 / (harm + harm * math.exp(shift) / odds), floors, self.caps)

        shifts = np.linspace(-4, 14, 37)
        rough = max(shifts, key=lambda shift: self.headroom(tied(shift)))
        fine = minimize_scalar(lambda shift: -self.headroom(tied(shift)), bounds=(rough - 0.5, rough + 0.5))
        return max(tied(rough), tied(fine.x), key=self.headroom)

    def least_delay(self, headroom: float, floors: Floats, safe: Floats, start: Floats | None = None) -> Floats:
        """`safe` is a p within the floors that has the headroom. A `start` makes the search local, and quick."""
        if start is not None:
            return self._descend(
                self._mean_field, headroom, start, self._served(floors, headroom, safe), self.caps, safe
            )
        low = self._served(floors, headroom, safe)
        found = [
            self._descend(self._mean_field, headroom, p, low, self.caps, safe)
            for p in self._starts(headroom, low, safe)
        ]
        found.sort(key=lambda p: self._mean_field(np.log(p))[0])
        if self.source is Source.CHAIN:
            distinct = {tuple(np.log(p).round(1)): p for p in [*reversed(found), safe]}
            found = [
                self._on_the_chain(p, headroom, low, safe) for p in sorted(distinct.values(), key=self.mean_delay)[:2]
            ]
        elif self.source is Source.SIMULATION:
            # The mean field spends all the headroom that it may. Less can be better.
            del found[1:]
            for more in np.geomspace(headroom, self.headroom(safe), _LEVELS)[1:-1]:
                found.append(self.least_delay(more, floors, safe, found[-1]))
        return min([*found, safe], key=self.mean_delay)

    def mean_delay(self, p: Floats) -> float:
        return mean_delay(self.network, self.delays(p, at_worst=True))

    def _served(self, floors: Floats, headroom: float, safe: Floats) -> Floats:
        """Floors that also keep each row served clearly faster than it is fed."""
        return np.minimum(
            np.maximum(floors, self.rates / self.success * (1 + headroom) / 2), np.minimum(safe, self.caps)
        )

    def _mean_field(self, log_p: Floats) -> tuple[float, Floats]:
        served = np.exp(log_p) * self.success
        spare = np.maximum(served - self.rates, 1e-9 * self.rates)
        terms = self.worth * (1 - self.rates / 2) / spare
        return math.log(terms.sum()), -terms / terms.sum() * served / spare

    def _starts(self, headroom: float, floors: Floats, safe: Floats) -> Iterator[Floats]:
        """Each order of the ranks has a best p of its own, so the search begins in several."""
        size, counts = len(self.network), self.network.counts
        if 1 < size <= _ROWS_FOR_EVERY_ORDER and REDUCTION.accepts(self.network):
            thinning, plain = Thinning.of(self.network.channel), on_one_channel(self.network)
            worth = self.worth * (1 - self.rates / 2) / thinning.stretch
            for order in itertools.permutations(range(size)):
                if (p := best_for_order(plain, worth, headroom, floors * thinning.harm, np.array(order))) is not None:
                    yield p / thinning.harm
        # Were the price of an attempt the same for all, spare service would go by the root of a device's worth.
        roots = np.sqrt(self.worth / counts)
        by_roots = safe + roots * (counts @ safe) / (counts @ roots) / 2
        yield by_roots
        rng = np.random.default_rng(0)
        for _ in range(_STARTS if 1 < size <= _ROWS_FOR_MANY_STARTS else 0):
            yield by_roots * np.exp(rng.normal(0, 0.7, size))

    def _descend(self, goal: Goal, headroom: float, start: Floats, low: Floats, high: Floats, safe: Floats) -> Floats:
        """The search meets its conditions only roughly, so its answer retreats towards `safe` until it is proved."""
        found = self._descent.run(goal, headroom, start, low, high)
        retreats = (found ** (1 - share) * safe**share for share in _RETREATS)
        return next((np.minimum(p, self.network.p_caps) for p in retreats if self.headroom(p) >= headroom), safe)

    def _on_the_chain(self, p: Floats, headroom: float, floors: Floats, safe: Floats) -> Floats:
        """Tilt the mean field to the chain's slopes, and step within a region that shrinks when a step fails."""
        reach, least = 0.4, self.mean_delay(p)
        for _ in range(12):
            caps, steps = chain_caps(self.network.replace(p=p)), np.vstack([np.zeros(p.size), -1e-4 * np.eye(p.size)])
            logs = np.log([self.worth @ chain_delays(self.network.replace(p=p * np.exp(step)), caps) for step in steps])
            tilt = (logs[0] - logs[1:]) / 1e-4 - self._mean_field(np.log(p))[1]

            def tilted(log_p: Floats, tilt: Floats = tilt) -> tuple[float, Floats]:
                value, slopes = self._mean_field(log_p)
                return value + float(tilt @ log_p), slopes + tilt

            while True:
                low, high = np.maximum(p * math.exp(-reach), floors), np.minimum(p * math.exp(reach), self.caps)
                trial = self._descend(tilted, headroom, p, np.minimum(low, high), high, safe)
                if (value := self.mean_delay(trial)) < least:
                    break
                if (reach := reach / 3) < 0.01:
                    return p
            p, least, gain = trial, value, least / value - 1
            if gain < 1e-3:
                break
        return p
