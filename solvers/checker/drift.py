"""What a potential proves: a number that reward + drift is at least, in every one of the infinitely many states.

Past its cap, a queue's length enters reward + drift only linearly. So it is enough to evaluate the states up to the
caps, and to see that no slope beyond them is negative. This module shares no code with the solvers.
"""

from __future__ import annotations

import itertools
import math
import sys

import numpy as np

from regions.inputs import Floats
from solvers.checker.potential import Potential, Reward, Subsystem

MAX_STATES = 10_000_000
_LARGEST_COEFFICIENT = 1e100
# More than all that underflow can lose, given the largest coefficient and the number of states.
_UNDERFLOW = 1e-150


def proved_minimum(system: Subsystem, potential: Potential, reward: Reward) -> float:
    """A lower bound on reward + drift over all states, with rounding allowed for; -inf if there is none."""
    if not _is_well_formed(system, potential):
        return -math.inf
    if system.joint is None and _is_plain(potential, reward):
        return _plain_minimum(system, potential, reward.silence)
    if math.prod(max(cap, int(n)) + 1 for cap, n in zip(potential.table.shape, system.sizes, strict=True)) > MAX_STATES:
        return -math.inf
    slot = (_Slot if system.joint is None else _JointSlot)(system, potential.table.shape)
    axes, x, d = range(len(system.p)), slot.lengths, slot.departure
    inflow = system.sizes * system.rates
    variance = system.sizes * system.law.variance(system.rates)
    # Each `size` bounds the sum of the absolute values of the terms beside it, and so their rounding error.
    flow_size = inflow + np.minimum(system.sizes * system.p, 1)
    longest = np.array([lengths.max() for lengths in x])

    now, _, then = slot.evaluate(potential.table)
    value = reward.silence * slot.silence + then - now
    size = abs(reward.silence) + 5 * np.abs(potential.table).max()
    if isinstance(slot, _JointSlot):
        more, more_size = slot.further_terms(potential, reward)
        value, size = value + more, size + more_size
    for i in axes:
        value += potential.linear[i] * (inflow[i] - d[i])
        size += abs(potential.linear[i]) * flow_size[i]
    for i in axes:
        slope, slope_size = np.full((1,) * len(axes), reward.backlog[i]), abs(reward.backlog[i])
        for k in np.flatnonzero(potential.quadratic[i]).tolist():
            weight = potential.quadratic[i, k]
            slope = slope + weight * (inflow[k] - d[k])
            value += weight * (inflow[i] * (inflow[k] - 2 * d[k]) + (i == k) * (variance[i] + d[i])) / 2
            slope_size += abs(weight) * flow_size[k]
            size += abs(weight) * ((inflow[i] + (i == k)) * flow_size[k] + (i == k) * variance[i])
        if weight := potential.squares[i]:
            slope = slope + weight * (system.rates[i] - d[i] / np.maximum(slot.busy[i], 1))
            value += weight * (variance[i] + system.rates[i] * (inflow[i] - 2 * d[i]) + d[i]) / 2
            slope_size += abs(weight) * (system.rates[i] + system.p[i])
            size += abs(weight) * ((system.rates[i] + 1) * flow_size[i] + variance[i])
        for k in axes:
            if (factor := potential.mixed[k][i]).any():
                now, kept, then = slot.evaluate(slot.along(k, factor))
                slope = slope + then - now
                value += inflow[i] * then - d[i] * kept
                slope_size += 5 * np.abs(factor).max()
                size += 5 * np.abs(factor).max() * flow_size[i]
        # A weight can be so small that its size underflows.
        if slope_size or potential.quadratic[i].any() or potential.squares[i]:
            beyond_cap = np.broadcast_to(slope, value.shape).compress(x[i].ravel() >= slot.caps[i], axis=i)
            if not beyond_cap.min() >= slot.rounding * slope_size + _UNDERFLOW:
                return -math.inf
            value += x[i] * slope
            size += longest[i] * slope_size
    return float(value.min() - slot.rounding * size - _UNDERFLOW)


def _is_plain(potential: Potential, reward: Reward) -> bool:
    """Nothing grows with a queue's length, and an entry of the table tells which queues are busy."""
    growing = [reward.backlog, potential.quadratic, potential.squares, *potential.mixed]
    return min(potential.table.shape, default=0) > 1 and not any(part.any() for part in growing)


def _plain_minimum(system: Subsystem, potential: Potential, silence_reward: float) -> float:
    """The same minimum from the table's entries alone.

    The states of one entry differ only in which of its full queues lie beyond the table, where a departure leaves the
    entry as it is. Each axis adds a term of its own, so the least state takes the lesser term on each.
    """
    caps, table, linear = potential.table.shape, potential.table.ravel(), potential.linear
    kept = table
    for rate, cap in zip(system.rates, caps, strict=True):
        # Each product moves its axis to the back, so the last restores their order.
        kept = (kept.reshape(cap, -1).T @ _arrival_matrix(system, rate, cap).T).ravel()
    # Over the axes so far: the chance that none sends, and Σ_i P(only i sends) × the change that its departure makes.
    quiet, departures = np.ones(1), np.zeros(table.size)
    for p, price, cap in zip(system.p, linear, caps, strict=True):
        lengths, busy = kept.reshape(quiet.size, cap, -1), departures.reshape(quiet.size, cap, -1)[:, 1:]
        change = lengths[:, :-1] - lengths[:, 1:]
        np.minimum(change[:, -1], 0.0, out=change[:, -1])
        busy *= 1 - p
        busy += (p * quiet)[:, None, None] * (change - price)
        quiet = np.outer(quiet, [1.0] + [1 - p] * (cap - 1)).ravel()
    value = silence_reward * quiet + (kept - table) + math.exp(-system.held_cost) * departures
    size = abs(silence_reward) + 5 * np.abs(table).max() + np.abs(linear) @ (system.rates + system.p)
    return float(value.min() + linear @ system.rates - _rounding(system, caps) * size - _UNDERFLOW)


def _rounding(system: Subsystem, caps: tuple[int, ...]) -> float:
    # No result passes through more roundings than this: a few for each entry of an arrival law, for each power
    # of q, and for each term of the sums over pairs of axes.
    roundings = 16 * sum(caps) + 2 * int(system.sizes.sum()) + 4 * len(caps) ** 2 + 64
    return sys.float_info.epsilon * (roundings + 32 * min(system.held_cost, 800))


def _arrival_matrix(system: Subsystem, rate: float, cap: int) -> Floats:
    law = system.law.probabilities(rate, cap - 1)
    matrix = np.zeros((cap, cap))
    for start in range(cap):
        below_top = law[: cap - 1 - start]
        matrix[start, start : start + below_top.size] = below_top
        # Every larger batch ends at the top, so none is cut off.
        matrix[start, -1] = 1 - below_top.sum()
    return matrix


def _is_well_formed(system: Subsystem, potential: Potential) -> bool:
    axes, caps = len(system.p), potential.table.shape
    parts = [potential.table, potential.linear, potential.squares, potential.quadratic, *potential.mixed]
    return (
        len(caps) == axes
        and [part.shape for part in parts] == [caps, (axes,), (axes,), (axes, axes), *((axes, cap) for cap in caps)]
        and all(cap == 1 or (cap > 1 and size == 1) for cap, size in zip(caps, system.sizes, strict=True))
        and (system.joint is None or bool((system.sizes == 1).all()))
        and potential.table.size <= MAX_STATES
        and all((np.abs(part) <= _LARGEST_COEFFICIENT).all() for part in parts)
        and np.array_equal(potential.quadratic, potential.quadratic.T)
        and not any(factors[k].any() for k, factors in enumerate(potential.mixed))
        and bool(((system.rates >= 0) & (system.rates <= 1)).all())
    )


class _Slot:
    """One slot from every state up to the caps. Arrays have an axis for each queue or pool."""

    def __init__(self, system: Subsystem, caps: tuple[int, ...]) -> None:
        self.system, self.caps = system, caps
        self.lengths = [self.along(i, np.arange(max(cap, system.sizes[i]) + 1)) for i, cap in enumerate(caps)]
        self.busy = [np.minimum(lengths, size) for lengths, size in zip(self.lengths, system.sizes, strict=True)]
        quiet = [(1 - p) ** busy for p, busy in zip(system.p, self.busy, strict=True)]
        self.silence = math.prod(quiet)
        self.departure = [
            math.prod(quiet[:i] + quiet[i + 1 :], start=math.exp(-system.held_cost))
            * (busy * p * (1 - p) ** np.maximum(busy - 1, 0))
            for i, (p, busy) in enumerate(zip(system.p, self.busy, strict=True))
        ]
        self.rounding = _rounding(system, caps)

    def along(self, axis: int, values: np.ndarray) -> np.ndarray:
        return values.reshape([-1 if i == axis else 1 for i in range(len(self.caps))])

    def evaluate(self, table: Floats) -> tuple[Floats, Floats, Floats]:
        """A function of the capped lengths: now, its mean after a slot with no departure, and its mean after a slot."""
        axes = [axis for axis, length in enumerate(table.shape) if length > 1]
        now = kept = table
        for axis in axes:
            matrix = _arrival_matrix(self.system, self.system.rates[axis], self.caps[axis])
            kept = np.moveaxis(np.tensordot(matrix, kept, axes=(1, axis)), 0, axis)
        for axis in axes:
            capped = np.minimum(self.lengths[axis].ravel(), self.caps[axis] - 1)
            now, kept = now.take(capped, axis), kept.take(capped, axis)
        return now, kept, self._after_departures(kept, axes)

    def _after_departures(self, kept: Floats, axes: list[int]) -> Floats:
        then = kept
        for axis in axes:
            then = then + self.departure[axis] * self._one_less(kept, axis)
        return then

    def _one_less(self, values: Floats, axis: int) -> Floats:
        """The change that a departure on this axis makes."""
        return values.take(np.maximum(self.lengths[axis].ravel() - 1, 0), axis) - values


class _JointSlot(_Slot):
    """A slot in which several packets can leave."""

    def __init__(self, system: Subsystem, caps: tuple[int, ...]) -> None:
        super().__init__(system, caps)
        assert system.joint is not None
        self._together, self._busy_set = system.joint.together, sum(busy << i for i, busy in enumerate(self.busy))
        self.departure = [self._together[self._busy_set, 1 << i] for i in range(len(caps))]
        # A difference along the axes S has 2^|S| terms, and a weight of at most ∏ p over S.
        self.rounding += sys.float_info.epsilon * (system.joint.roundings + 2 ** len(caps))
        self.rounding *= float((1 + 2 * system.p).prod())

    def _after_departures(self, kept: Floats, axes: list[int], leavers: int = 0) -> Floats:
        """Σ_S P(all of S leave) × the difference along every axis of S."""
        then = self._together[self._busy_set, leavers] * kept
        for place, axis in enumerate(axes):
            then += self._after_departures(self._one_less(kept, axis), axes[place + 1 :], leavers | 1 << axis)
        return then

    def further_terms(self, potential: Potential, reward: Reward) -> tuple[Floats, float]:
        """The reward of the busy set, and what two packets that leave together add to the drift; and their size."""
        value, size = np.zeros(np.shape(self._busy_set)), float(np.abs(reward.by_busy_set).max(initial=0.0))
        if reward.by_busy_set.size:
            value += reward.by_busy_set[self._busy_set]
        for i, k in itertools.permutations(range(len(self.caps)), 2):
            weight, factor = potential.quadratic[i, k] / 2, potential.mixed[k][i]
            size += (abs(weight) + 2 * np.abs(factor).max()) * self.system.p[i] * self.system.p[k]
            if self.caps[k] > 1 and factor.any():
                weight = weight - self._one_less(self.evaluate(self.along(k, factor))[1], k)
            value += self._together[self._busy_set, 1 << i | 1 << k] * weight
        return value, size
