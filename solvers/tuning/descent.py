"""A local search over log p under the conditions on headroom, by the method of multipliers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats
from solvers.tuning.room import RankRoom, ShareRoom

Goal = Callable[[Floats], tuple[float, Floats]]
"""From log p to a value to be made small, and its slopes."""

_ROUNDS = 12
_STEPS = 120
_FIRST_PENALTY = 30.0
_MET = 1e-4


@dataclass(frozen=True)
class Descent:
    room: RankRoom | ShareRoom
    counts: Floats
    rounds: int = _ROUNDS

    def run(self, goal: Goal | None, headroom: float, start: Floats, floors: Floats, caps: Floats) -> Floats:
        """The p that minimises `goal` at about this headroom; or with no goal, the p of most headroom."""
        from scipy.optimize import Bounds, minimize

        p, size = np.clip(start, floors, caps), start.size
        others = self.room.unknowns(p)
        # A row's curvature is about its share of the attempts.
        shares = np.maximum(self.counts * p / (self.counts @ p), 1e-9)
        scale = np.sqrt(np.concatenate([shares, shares[: others.size], [1.0]]))
        log_headroom = math.log(headroom) + 2 * _MET
        ends = (log_headroom,) * 2 if goal else (-np.inf, np.inf)
        low = np.concatenate([np.log(floors), others - np.inf, ends[:1]])
        high = np.concatenate([np.log(caps), others * 0, ends[1:]])
        multipliers, penalty, last = np.zeros(size), _FIRST_PENALTY, math.inf

        def lagrangian(scaled: Floats) -> tuple[float, Floats]:
            x = scaled / scale
            value, slopes = goal(x[:size]) if goal else (-x[-1], np.zeros(size))
            conditions, pullback = self.room.conditions(x[:size], x[size:-1])
            pull = np.maximum(multipliers + penalty * (conditions + x[-1]), 0.0)
            in_p, in_others = pullback(shares * pull)
            slopes = np.concatenate([slopes + in_p, in_others, [shares @ pull - (goal is None)]])
            return value + float(shares @ pull**2) / (2 * penalty), slopes / scale

        x = np.concatenate([np.log(p), others, [log_headroom]])
        for _ in range(self.rounds):
            options = {"maxiter": _STEPS, "ftol": 1e-10, "gtol": 1e-6}
            found = minimize(lagrangian, x * scale, jac=True, bounds=Bounds(low * scale, high * scale), options=options)
            x = found.x / scale
            excess = self.room.conditions(x[:size], x[size:-1])[0] + x[-1]
            error = float(np.abs(np.maximum(excess, -multipliers / penalty)).max())
            multipliers = np.maximum(multipliers + penalty * excess, 0.0)
            if error < _MET:
                break
            penalty, last = penalty * (1 if error < last / 4 else 4), error
        return np.clip(np.exp(x[:size]), floors, caps)
