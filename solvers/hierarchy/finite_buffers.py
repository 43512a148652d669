"""Poisson's equation for a few queues with finite buffers: T + mean = reward + E[T after a slot].

The continuous-time chain with the same rates is block tridiagonal along its longest axis. It is factored once, and
corrects the residuals of the slotted chain for all rewards together.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from regions.inputs import Floats
from solvers.checker.potential import Subsystem
from solvers.common.capped_chain import CappedStates, busy_sets, service_chances
from solvers.hierarchy.kronecker import CappedArrivals
from solvers.hierarchy.program import leaving

_MAX_CORRECTIONS = 150
_SOLVED = 1e-11


class FiniteBuffers(CappedStates):
    """Functions of the state are stacked in rows."""

    def __init__(self, system: Subsystem, sizes: Sequence[int]) -> None:
        super().__init__(sizes)
        busy = np.minimum(self.lengths, 1)
        self.departure = busy * service_chances(system.p, busy, math.exp(-system.held_cost))
        if system.joint is not None:
            self.departure = system.joint.together[busy_sets(busy), 1 << np.arange(len(sizes))[:, None]]
        self._moves = [(int(own @ self.strides), chance) for own, chance in leaving(system, busy, self.departure)]
        self._arrivals = CappedArrivals(system, sizes)
        # The factored chain takes a batch for one packet, and its corrections are damped. Otherwise they overshoot.
        self._rates = system.rates / (system.law.batch or 1)
        self._damping = 0.8 if system.law.batch else 1.0
        self.overflow = np.array(list(map(np.take, self._arrivals.overflows, self.lengths)))
        """The mean number of packets that each axis loses to a slot's arrivals."""
        self._long = int(np.argmax(sizes))
        self._levels = np.argsort(self.lengths[self._long], kind="stable").reshape(max(sizes), -1)
        self._down = self.departure[self._long][self._levels]
        self._inverses: list[Floats] = []

    def after_arrivals(self, functions: Floats) -> Floats:
        return np.array([self._arrivals.times(function) for function in functions])

    def after_departure(self, functions: Floats) -> Floats:
        result = functions.copy()
        for stride, chance in self._moves:
            result[:, stride:] += chance[stride:] * (functions[:, :-stride] - functions[:, stride:])
        return result

    def solve(self, rewards: Floats) -> Generator[None, None, tuple[Floats, Floats]]:
        """Each reward's stationary mean and its T. It yields between steps."""
        yield from self._factor()
        tables, means = np.zeros_like(rewards), np.zeros((len(rewards), 1))
        # The factored chain is stopped at the origin, so the constant that frees it is each correction's mean.
        stopping_time = self._correction(np.ones_like(rewards[:1]))
        scale, errors = np.abs(rewards).max(axis=1, keepdims=True) + 1e-300, [math.inf] * 6
        for _ in range(_MAX_CORRECTIONS):
            residual = rewards - means + self.after_departure(self.after_arrivals(tables)) - tables
            errors.append(float(np.abs(residual / scale).max()))
            if errors[-1] < _SOLVED or (errors[-1] < 1e-3 and min(errors[-3:]) > 0.9 * min(errors[:-3])):
                break
            step = self._correction(residual) * self._damping
            mean = step[:, :1] / stopping_time[0, 0]
            tables, means = tables + (step - mean * stopping_time), means + mean
            yield
        return means[:, 0], tables

    def _factor(self) -> Iterator[None]:
        """Eliminate the levels from the top down."""
        up, width = self._rates[self._long], self._levels.shape[1]
        for level in reversed(range(len(self._levels))):
            states, place = self._levels[level], np.arange(width)
            block = self._inverses[0] * (-up * self._down[level + 1]) if self._inverses else np.zeros((width, width))
            for axis, size in enumerate(self.shape):
                if axis != self._long:
                    step = self.strides[axis] // (len(self._levels) if axis < self._long else 1)
                    room, busy = place[self.lengths[axis, states] < size - 1], place[self.lengths[axis, states] > 0]
                    block[room, room + step] -= self._rates[axis]
                    block[busy, busy - step] -= self.departure[axis, states[busy]]
            # The diagonal comes from the row sums, which avoids cancellation.
            np.fill_diagonal(block, 0.0)
            np.fill_diagonal(block, self._down[level] - block.sum(axis=1) + (states == 0))
            self._inverses.insert(0, np.linalg.inv(block))
            yield

    def _correction(self, residual: Floats) -> Floats:
        levels = residual.T[self._levels]
        for level in reversed(range(len(levels))):
            above = self._rates[self._long] * levels[level + 1] if level + 1 < len(levels) else 0.0
            levels[level] = self._inverses[level] @ (levels[level] + above)
        for level in range(1, len(levels)):
            levels[level] += self._inverses[level] @ (self._down[level][:, None] * levels[level - 1])
        result = np.empty_like(residual)
        result.T[self._levels] = levels
        return result
