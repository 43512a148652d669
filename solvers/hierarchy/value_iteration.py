"""Value iteration for the programs without products, which reaches tables a hundred times larger than an LP solver.

Such a program is a game. Each queue keeps cap − 1 packets and the rest overflow into a store. When a full queue
departs, an adversary may refill it from the store, and in the long run must refill what overflowed. The potential's
linear terms are the prices that enforce this, and its table is the game's relative value. Three things are iterated
together: the table, the adversary's stationary law, and the prices, which move until refills balance overflows.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from regions.inputs import Floats
from solvers.checker.potential import Potential, Reward, Subsystem
from solvers.hierarchy.kronecker import CappedArrivals, Kronecker, outer_sum
from solvers.hierarchy.moves import JointMoves, SingleMoves

FEW_AXES = 10
_DAMPING = 0.85
_PRICE_STEP, _PRICE_STEP_RANGE = 0.12, (0.004, 0.35)
_LARGEST_TILT = 56.0
# The reward is a probability, so a floor that has lost this much is oscillating.
_DIVERGED = 1.0


class ValueIteration:
    """Raises the least of reward + drift. `floor` is its value before the last step, unchecked."""

    def __init__(
        self, system: Subsystem, reward: Reward, caps: Sequence[int], start: ValueIteration | None = None
    ) -> None:
        self.caps, self._levels = tuple(caps), [np.arange(cap) for cap in caps]
        self._moves = (SingleMoves if system.joint is None else JointMoves)(system, reward, self.caps)
        # Bolder steps and restarts settle a costly table sooner, but do worse where ranks nearly tie.
        self._is_bold = len(caps) > FEW_AXES or system.joint is not None
        if start is None:
            self._prices, self._table = self._moves.first_prices, np.zeros(math.prod(caps))
            self._law = np.exp(outer_sum(-levels.astype(float) for levels in self._levels))
        else:
            # The same potential on a larger table: what was excess at its price becomes part of the table.
            self._prices = start._prices.copy()
            growth = [(0, cap - old) for cap, old in zip(caps, start.caps, strict=True)]
            excess = (np.maximum(levels - old + 1, 0) for levels, old in zip(self._levels, start.caps, strict=True))
            self._table = np.pad(start._table.reshape(start.caps), growth, "edge").ravel() + self._priced(excess)
            tails = (
                np.where(levels < old - 1, 0.0, (old - 2.0 - levels) * math.log(2))
                for levels, old in zip(self._levels, start.caps, strict=True)
            )
            self._law = np.pad(start._law.reshape(start.caps), growth, "edge").ravel() * np.exp(outer_sum(tails))
        self._law /= self._law.sum()
        self._restart, self._steps, self._last_imbalance = 0.0, np.full(len(caps), _PRICE_STEP), np.zeros(len(caps))
        self.floor, self.mean, self.imbalance = -math.inf, 0.0, 1.0
        self._best = -math.inf, (self._table, self._prices)
        self._set_rates(system)
        self._precondition(self._moves.service(self._law))

    def _priced(self, amounts: Iterable[Floats]) -> Floats:
        return outer_sum(price * amount for price, amount in zip(self._prices, amounts, strict=True))

    def _set_rates(self, system: Subsystem) -> None:
        self._rates, self._arrivals = system.rates, CappedArrivals(system, self.caps)

    def _precondition(self, service: Floats) -> None:
        """Diagonalise independent birth-death queues. Solving for them does the work of dozens of plain sweeps."""
        service = np.maximum(service, self._rates * 1.001)
        tilt = np.log(service / np.maximum(self._rates, 0.4 * service))
        drift = service * -np.expm1(-tilt)
        # The eigenvectors span exp(Σ cap × tilt / 2). Past what floats can hold, the same drift gets more diffusion.
        tilt *= min(1.0, _LARGEST_TILT / float(tilt @ self.caps))
        right, left, decay = [], [], []
        for down, ratio, levels in zip(drift / -np.expm1(-tilt), np.exp(-tilt), self._levels, strict=True):
            up = down * ratio
            generator = np.diag([up] * (levels.size - 1), 1) + np.diag([down] * (levels.size - 1), -1)
            generator -= np.diag(generator.sum(axis=1))
            root = ratio ** (levels / 2)
            eigenvalues, vectors = np.linalg.eigh(root[:, None] * generator / root)
            right.append(vectors / root[:, None])
            left.append(vectors.T * root)
            decay.append(np.append(-eigenvalues[:-1], 0.0))
        self._right, self._left = Kronecker(right), Kronecker(left)
        # The last mode is the constant one, which does not decay and needs no correction.
        self._gain = np.append(_DAMPING / outer_sum(decay)[:-1], 0.0)

    def _residual(self) -> tuple[Floats, Floats]:
        """Reward + drift at the adversary's best choice, and the value of each state before its arrivals."""
        values = self._arrivals.times(self._table)
        values += self._priced(self._arrivals.overflows)
        residual = self._moves.values(values, self._prices)
        residual -= self._table
        return residual, values

    def step(self, *, reprice: bool) -> None:
        residual, values = self._residual()
        self.floor, self.mean = float(residual.min()), float(self._law @ residual)
        self.scored = self._table, self._prices
        if self.floor > self._best[0]:
            self._best = self.floor, self.scored
        elif not self.floor > self._best[0] - _DIVERGED:
            self._table, self._prices = self._best[1]
            self._gain /= 2
            return
        self._table = self._table + self._right.times(self._left.times(residual) * self._gain)
        if reprice:
            self._reprice(values)

    def _reprice(self, values: Floats) -> None:
        law, refills = self._moves.flows(values, self._prices, self._law)
        overflows = np.array(list(map(np.dot, self._marginals(law), self._arrivals.overflows)))
        change = self._arrivals.transposed_times(law) - self._law
        # A trickle of restarts from the fullest state makes the prices heed traps that the law itself hardly visits.
        change[-1] += self._restart
        change[0] -= self._restart
        self._law += self._left.transposed_times(self._right.transposed_times(change) * self._gain)
        np.maximum(self._law, 0.0, out=self._law)
        self._law /= self._law.sum()
        gap = min(self.mean - self.floor, 0.02)
        self._restart = ((1.5 if self._is_bold else 0.5) * overflows.mean() + 0.01 * gap) / sum(self.caps)
        imbalance = (refills - overflows) / (refills + np.abs(overflows) + 1e-300)
        if self._is_bold:
            # A price that overshoots takes shorter steps, and one that keeps its direction longer ones.
            overshot = imbalance * self._last_imbalance < 0
            self._steps = np.clip(self._steps * np.where(overshot, 0.6, 1.2), *_PRICE_STEP_RANGE)
        self._prices = self._prices - self._steps * np.abs(self._prices) * np.clip(imbalance, -1, 1)
        self._last_imbalance = imbalance
        self.imbalance = float(np.abs((refills - overflows) * self._prices).sum())

    def _marginals(self, law: Floats) -> list[Floats]:
        marginals = []
        for cap in self.caps:
            law = law.reshape(cap, -1)
            marginals.append(law.sum(axis=1))
            law = law.sum(axis=0)
        return marginals

    def full_shares(self) -> Floats:
        """How often each queue is at the table's edge, under the adversary."""
        return np.array([law[-1] for law in self._marginals(self._law)])

    def switch_to(self, system: Subsystem) -> float:
        """Carry on with slightly different rates. Returns the change in the optimum, to first order."""
        before = self._law @ self._residual()[0]
        self._set_rates(system)
        return float(self._law @ self._residual()[0] - before)

    def potential(self, scored: tuple[Floats, Floats]) -> Potential:
        """The potential of a table and prices. Those in `scored` have the least value `floor`."""
        (table, prices), axes = scored, len(self.caps)
        table = table - outer_sum(price * levels for price, levels in zip(prices, self._levels, strict=True))
        mixed = tuple(np.zeros((axes, cap)) for cap in self.caps)
        return Potential((table - table[0]).reshape(self.caps), prices, np.zeros((axes, axes)), np.zeros(axes), mixed)
