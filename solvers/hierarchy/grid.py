"""Bounds on a quantity that grows with the rates of two queues: those at the nodes of a grid hold in the cells."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator

import numpy as np

from regions.inputs import Floats
from solvers.checker.drift import proved_minimum
from solvers.checker.ledger import End
from solvers.checker.potential import Reward, Subsystem
from solvers.common.budget import Budget
from solvers.hierarchy.interior_point import InteriorPoint
from solvers.hierarchy.program import Level, Program, States
from solvers.hierarchy.race import race

HALVINGS = 44
"""Of the load along a ray, to find where it leaves a tightened region."""
_CELLS = 64
_CAPS = (5, 5)


class Grid(ABC):
    def __init__(self, saturated: Floats, alone: Floats) -> None:
        """The two queues' service while both are busy, and while the other is empty."""
        # Half of the nodes lie below the corner where both saturate, since the region is thin beyond it.
        place = np.linspace(0, 2, _CELLS + 1)
        self._nodes = [np.interp(place, [0, 1, 2], [0, saturated[i], alone[i]]) for i in range(2)]
        self._most, self._least = np.full((_CELLS + 1,) * 2, np.inf), np.zeros((_CELLS + 1,) * 2)

    @abstractmethod
    def is_stable(self, rates: Floats) -> np.ndarray: ...

    @abstractmethod
    def _bound(self, end: End, rates: Floats) -> float:
        """This end of the quantity, at stable rates."""

    def solve(self, node: tuple[int, int]) -> Iterator[None]:
        rates = np.array([self._nodes[0][node[0]], self._nodes[1][node[1]]])
        if rates.all() and self.is_stable(rates):
            for end, bounds in (End.UPPER, self._most), (End.LOWER, self._least):
                bounds[node] = self._bound(end, rates)
                yield

    def spread(self) -> None:
        """Let each node's bounds serve every node that they also hold for."""
        for axis in (0, 1):
            self._least = np.maximum.accumulate(self._least, axis)
            self._most = np.flip(np.minimum.accumulate(np.flip(self._most), axis))

    def at(self, end: End, pairs: Floats) -> Floats:
        if end is End.UPPER:
            node = [np.minimum(np.searchsorted(self._nodes[i], pairs[:, i]), _CELLS) for i in range(2)]
            return self._most[node[0], node[1]]
        node = [np.searchsorted(self._nodes[i], pairs[:, i], "right") - 1 for i in range(2)]
        return self._least[node[0], node[1]]


def least_mean(system: Subsystem, reward: Reward, scale: float) -> float:
    """A proved lower bound on the mean reward of two stable queues, from a small program solved to 2e-3 of `scale`."""
    solver = InteriorPoint(Program(system, Level(_CAPS, (0, 1), True), reward, States(system, _CAPS)), scale)
    for _ in solver.steps():
        if solver.gap < 2e-3 * scale and solver.is_feasible:
            break
    return proved_minimum(system, solver.potential(), reward)


def refine(grids: Collection[Grid], gap: float, budget: Budget) -> None:
    """Halve the cells for as long as there is time. `gap` is about the closed forms' relative width."""

    def steps() -> Iterator[None]:
        # A cell's width is roughly the share of the closed-form gap that is left, so there is no use going finer.
        for stride in [
            stride for stride in (16, 8, 4, 2, 1) if stride == 16 or stride / _CELLS * gap > budget.tolerance
        ]:
            for node in itertools.product(range(stride, _CELLS, stride), repeat=2):
                if stride == 16 or math.gcd(*node) % (2 * stride):
                    for grid in grids:
                        yield from grid.solve((node[0], node[1]))

    race([steps()], budget, lambda: False, lambda: "tightening the boundary")
    for grid in grids:
        grid.spread()
