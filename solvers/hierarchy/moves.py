"""A slot's reward and departures in value iteration, where an adversary may refill a full queue that has just sent.

`values` gives the reward plus the mean value after the departures, at the adversary's best choice. `flows` moves a law
likewise, and totals each queue's refills. `service` is about what each queue would deliver if it were always busy.
"""

from __future__ import annotations

import math

import numpy as np

from regions.inputs import Floats
from solvers.checker.potential import Reward, Subsystem
from solvers.common.capped_chain import exact_sets, strides_of
from solvers.hierarchy import kernels
from solvers.hierarchy.kronecker import outer_sum

# The best prices are somewhat larger than those of the closed forms.
_MARKUP = 1.4


class SingleMoves:
    """On one collision channel, with ± silence as the reward."""

    def __init__(self, system: Subsystem, reward: Reward, caps: tuple[int, ...]) -> None:
        self._sign, p = reward.silence, np.minimum(system.p, 1 - 1e-9)
        self._odds = math.exp(-system.held_cost) * p / (1 - p)
        quiet = (np.log1p(-p_i) * (np.arange(cap) > 0) for p_i, cap in zip(p, caps, strict=True))
        self._silence = np.exp(outer_sum(quiet))
        self._strides = np.array(strides_of(caps))
        self._fill = np.full((len(caps), self._silence.size), kernels.BUSY, np.int8)
        for fill, cap, stride in zip(self._fill, caps, self._strides, strict=True):
            fill.reshape(-1, cap, stride)[:, [0, -1]] = [[kernels.EMPTY], [kernels.FULL]]
        # The weights 1/v of the Kompalli–Mazumdar row prove its bound, and 1/P(held queues quiet) the outer one.
        after = np.append(np.cumprod(1 - p[:0:-1])[::-1], 1.0) if self._sign > 0 else np.ones(p.size)
        self.first_prices = -_MARKUP * self._sign * math.exp(system.held_cost) / after

    def service(self, law: Floats) -> Floats:
        return self._odds * float(law @ self._silence)

    def values(self, values: Floats, prices: Floats) -> Floats:
        result = np.empty_like(values)
        kernels.departure_values(values, self._fill, self._strides, self._odds, -prices, result)
        result += self._sign
        result *= self._silence
        result += values
        return result

    def flows(self, values: Floats, prices: Floats, law: Floats) -> tuple[Floats, Floats]:
        moved, refills = law.copy(), np.empty(prices.size)
        kernels.departure_flows(
            values, self._fill, self._strides, self._odds, -prices, law * self._silence, moved, refills
        )
        return moved, refills


class JointMoves:
    """Under a joint law of departures, with a reward for each busy set."""

    def __init__(self, system: Subsystem, reward: Reward, caps: tuple[int, ...]) -> None:
        assert system.joint is not None
        together, bits = system.joint.together, 1 << np.arange(len(caps))
        sets = np.arange(len(together))[:, None]
        self._members, self._served = (sets & bits > 0).astype(np.int64), together[sets | bits, bits]
        self._reward, self._chances = reward.by_busy_set, exact_sets(together)
        self._drops = self._members @ strides_of(caps)
        self._busy, self._full = (
            outer_sum(bit * (np.arange(cap) >= least) for bit, cap, least in zip(bits, caps, leasts, strict=True))
            for leasts in ([1] * len(caps), np.array(caps) - 1)
        )
        # What a packet costs the reward while it waits. One that does no harm itself may still delay those that do.
        harm = (self._reward[sets | bits] - self._reward[sets & ~bits]).mean(axis=0)
        least = max(np.abs(harm).max() / 10, 1e-9)
        sign = np.sign(self._reward[0])
        self.first_prices = -_MARKUP * sign * np.maximum(np.abs(harm), least) / self._served.mean(axis=0)

    def service(self, law: Floats) -> Floats:
        return np.bincount(self._busy, law) @ self._served

    def values(self, values: Floats, prices: Floats) -> Floats:
        result = np.empty_like(values)
        refill_values = -(self._members @ prices)
        kernels.joint_values(
            values, self._busy, self._full, self._chances, self._drops, refill_values, self._reward, result
        )
        return result

    def flows(self, values: Floats, prices: Floats, law: Floats) -> tuple[Floats, Floats]:
        moved, refilled = np.zeros_like(law), np.zeros(len(self._members))
        kernels.joint_flows(values, self._busy, self._full, self._chances, self._drops, -prices, law, moved, refilled)
        return moved, refilled @ self._members
