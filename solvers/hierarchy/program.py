"""One linear program of the hierarchy: minimise the mean reward over all laws under which chosen drifts vanish.

The unknowns are the probability of each capped state x = min(Q, cap), and for each axis i and each state at its cap
the mean excess E[(Q_i − x_i); x]. There is a row for the total probability, one for each polynomial term of the
potential (few, and dense) and one for each entry of its table (many, and structured). The duals are the potential.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from regions.inputs import Floats, Ints
from solvers.checker.potential import Potential, Reward, Subsystem
from solvers.common.capped_chain import CappedStates, busy_sets, exact_sets, service_chances, strides_of
from solvers.hierarchy.kronecker import CappedArrivals

# Slopes are asked to be this much above zero, so that rounding cannot tip them over in the check.
# Under a joint law the check allows for more of it.
_SLOPE_MARGIN, _JOINT_SLOPE_MARGIN = 1e-8, 5e-7


@dataclass(frozen=True)
class Level:
    """How fine a program is."""

    caps: tuple[int, ...]
    growing: tuple[int, ...]
    """The axes whose backlog appears in products, which brings in their mean excess."""
    mixed: bool


@dataclass(frozen=True)
class _Term:
    """One term of the potential: where its coefficient goes, its drift at each state, and that drift's slopes."""

    part: str
    index: tuple[int, ...]
    drift: Floats
    slopes: dict[int, Floats]


def leaving(system: Subsystem, lengths: Ints, departure: Floats) -> list[tuple[Ints, Floats]]:
    """Each set of axes that can leave in one slot, as a 0 or 1 for each, and its chance in each state."""
    if system.joint is None:
        return list(zip(np.eye(len(lengths), dtype=np.int64), departure, strict=True))
    exactly, axes, busy = exact_sets(system.joint.together), np.arange(len(lengths)), busy_sets(lengths)
    return [(each >> axes & 1, exactly[busy, each]) for each in range(1, len(exactly)) if exactly[:, each].any()]


class States(CappedStates):
    """The capped states of a system and their departures, which do not depend on the arrival rates."""

    def __init__(self, system: Subsystem, caps: Sequence[int]) -> None:
        self.caps = tuple(caps)
        super().__init__((np.maximum(caps, system.sizes) + 1).tolist())
        busy = np.minimum(self.lengths, system.sizes[:, None])
        self.silence = ((1 - system.p[:, None]) ** busy).prod(axis=0)
        self.service = service_chances(system.p, busy, math.exp(-system.held_cost))
        self._joint = system.joint
        if system.joint is not None:
            self.service = system.joint.together[busy_sets(busy), 1 << np.arange(len(caps))[:, None]]
        self.departure = busy * self.service
        self.at_cap = [np.flatnonzero(lengths >= cap) for lengths, cap in zip(self.lengths, caps, strict=True)]

        top = np.array(caps)[:, None] - 1
        self.entry = np.minimum(self.lengths, top)
        self.entry_after = np.clip(self.lengths - 1, 0, top)
        self.stay = self._one_hot(np.ravel_multi_index(tuple(self.entry), caps), np.ones(self.count))
        self.move = sparse.csr_array(self.stay.shape)
        strides = np.array(strides_of(caps))
        for leavers, chance in leaving(system, self.lengths, self.departure):
            own = np.flatnonzero(leavers)
            if (drop := strides[own] @ (self.entry[own] - self.entry_after[own])).any():
                moved = chance * (drop > 0)
                self.move += self._one_hot(self.stay.indices - drop, moved) - self._one_hot(self.stay.indices, moved)

    def both(self, i: int, k: int) -> Floats | float:
        """The chance that two axes each lose a packet in one slot."""
        return 0.0 if self._joint is None else self._joint.together[busy_sets(self.lengths), 1 << i | 1 << k]

    def _one_hot(self, columns: Ints, values: Floats) -> sparse.csr_array:
        return sparse.csr_array((values, columns, np.arange(self.count + 1)), shape=(self.count, math.prod(self.caps)))


class Program:
    """min cost·x with A x = target and x ≥ 0, in the form that `interior_point` takes."""

    def __init__(self, system: Subsystem, level: Level, reward: Reward, states: States) -> None:
        self.system, self.level, self.states = system, level, states
        self._arrive = CappedArrivals(system, level.caps)

        terms = list(self._terms())
        self._places = [(term.part, term.index) for term in terms]
        self._dense = np.array([np.ones(states.count), *(term.drift for term in terms)])
        self._excess = []
        start, margin = states.count, _SLOPE_MARGIN if system.joint is None else _JOINT_SLOPE_MARGIN
        costs = [reward.silence * states.silence + reward.backlog @ states.lengths]
        if reward.by_busy_set.size:
            costs[0] += reward.by_busy_set[busy_sets(states.lengths)]
        for axis in level.growing:
            columns = states.at_cap[axis]
            rows = [row for row, term in enumerate(terms) if axis in term.slopes]
            block = np.array([terms[row].slopes[axis][columns] for row in rows])
            self._excess.append((np.array(rows) + 1, slice(start, start + columns.size), block))
            costs.append(np.full(columns.size, reward.backlog[axis] - margin))
            start += columns.size
        self.cost = np.concatenate(costs)
        self.dense_rows = len(self._dense)
        # The table's rows sum to zero, so its first entry is left out.
        self.target = np.zeros(self.dense_rows + math.prod(level.caps) - 1)
        self.target[0] = 1.0

    def _terms(self) -> Iterator[_Term]:
        system, states = self.system, self.states
        x, d = states.lengths, states.departure
        inflow = system.sizes * system.rates
        variance = system.sizes * system.law.variance(system.rates)
        net = inflow[:, None] - d
        for i in range(len(x)):
            yield _Term("linear", (i,), net[i], {})
        for i in self.level.growing:
            spread = (variance[i] + inflow[i] ** 2 + (1 - 2 * inflow[i]) * d[i]) / 2
            yield _Term("quadratic", (i, i), x[i] * net[i] + spread, {i: net[i]})
            if system.sizes[i] > 1:
                rate = system.rates[i]
                spread = (variance[i] + inflow[i] * rate + (1 - 2 * rate) * d[i]) / 2
                slope = rate - states.service[i]
                yield _Term("squares", (i,), x[i] * slope + spread, {i: slope})
            for k in self.level.growing:
                if k < i:
                    drift = x[i] * net[k] + x[k] * net[i] + inflow[i] * net[k] - inflow[k] * d[i] + states.both(i, k)
                    yield _Term("quadratic", (i, k), drift, {i: net[k], k: net[i]})
        for k, cap in enumerate(self.level.caps if self.level.mixed else ()):
            both = {i: states.both(i, k) for i in self.level.growing}
            for value in range(1, cap):
                reach = self._arrive.matrices[k][:, value:].sum(axis=1)
                kept = reach[states.entry[k]]
                fall = reach[states.entry_after[k]] - kept
                then = kept + d[k] * fall
                change = then - (states.entry[k] >= value)
                for i in self.level.growing:
                    if i != k:
                        drift = x[i] * change + inflow[i] * then - d[i] * kept - both[i] * fall
                        yield _Term("mixed", (k, i, value), drift, {i: change})

    def _balance(self, masses: Floats) -> Floats:
        stays = self.states.stay.T @ masses
        return self._arrive.transposed_times(stays + self.states.move.T @ masses).T - stays

    def _table(self, dual: Floats) -> Floats:
        return np.concatenate([[0.0], dual[self.dense_rows :]])

    def apply(self, x: Floats) -> Floats:
        masses = x[: self.states.count]
        dense = self._dense @ masses
        for rows, columns, block in self._excess:
            dense[rows] += block @ x[columns]
        return np.concatenate([dense, self._balance(masses)[1:]])

    def apply_transposed(self, dual: Floats) -> Floats:
        table = self._table(dual)
        arrived = self._arrive.times(table)
        on_states = dual[: self.dense_rows] @ self._dense + self.states.move @ arrived
        on_states += self.states.stay @ (arrived - table)
        return np.concatenate([on_states, *(dual[rows] @ block for rows, _, block in self._excess)])

    def drift(self, dual: Floats) -> Floats:
        """The drift in each state of the polynomial terms of `potential(dual)`."""
        return -dual[1 : self.dense_rows] @ self._dense[1:]

    def normal_matrix(self, weights: Floats) -> Floats:
        """A diag(weights) A', without forming A."""
        states, dense = self.states, self.dense_rows
        root = np.sqrt(weights[: states.count])
        scaled = self._dense * root
        result = np.empty((self.target.size,) * 2)
        result[:dense, :dense] = scaled @ scaled.T
        for rows, columns, block in self._excess:
            result[np.ix_(rows, rows)] += (block * weights[columns]) @ block.T
        if self.target.size > dense:
            scaled *= root
            result[dense:, :dense] = self._balance(scaled.T)[1:]
            result[:dense, dense:] = result[dense:, :dense].T
            step = states.stay + states.move
            weighted = step.T.multiply(weights[: states.count]).tocsr()
            half = self._arrive.transposed_times((weighted @ step / 2).toarray()) - (weighted @ states.stay).toarray()
            half = self._arrive.transposed_times(half)[1:, 1:]
            np.add(half, half.T, out=result[dense:, dense:])
            diagonal = np.arange(dense, self.target.size)
            result[diagonal, diagonal] += (states.stay.T @ weights[: states.count])[1:]
        return result

    def potential(self, dual: Floats) -> Potential:
        """The duals as the function F for which reward + drift ≥ dual[0]."""
        axes = len(self.level.caps)
        linear, squares, quadratic = np.zeros(axes), np.zeros(axes), np.zeros((axes, axes))
        mixed = tuple(np.zeros((axes, cap)) for cap in self.level.caps)
        for (part, index), value in zip(self._places, -dual[1:], strict=False):
            if part == "mixed":
                mixed[index[0]][index[1], index[2] :] += value
            elif part == "quadratic":
                quadratic[index] = quadratic[index[::-1]] = value
            else:
                (linear if part == "linear" else squares)[index] = value
        return Potential(-self._table(dual).reshape(self.level.caps), linear, quadratic, squares, mixed)
