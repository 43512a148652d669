"""The search for the load at which one level stops holding, from one side.

That load is the root of rank × load = silence(load). Rather than solve a program for each guess, the guess moves while
the program is being solved, by Newton's method with the slope that the duals give.
"""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from solvers.checker.ledger import End, Ledger, Proof
from solvers.checker.potential import Potential, Reward, Subsystem
from solvers.common.budget import Budget
from solvers.hierarchy.interior_point import InteriorPoint
from solvers.hierarchy.layout import Layout
from solvers.hierarchy.program import Level, Program, States
from solvers.hierarchy.value_iteration import ValueIteration

_MAX_SWEEPS = 600
_SWEEPS_BETWEEN_LOADS = 8
_SWEEPS_TO_POLISH = 24


class LoadSearch(ABC):
    """One end of the load at which a mean reward, which falls with the load, meets `demand` times the load."""

    def __init__(self, ledger: Ledger, budget: Budget, end: End, demand: float) -> None:
        self.ledger, self.budget, self.end = ledger, budget, end
        self.load = min(ledger.headroom.lower, self._ceiling())
        self._demand = self._fall = demand
        self.iteration: ValueIteration | None = None
        self.seconds_per_entry = 0.0
        self.ran_out_of_sweeps = False

    @abstractmethod
    def _system(self) -> Subsystem: ...

    @abstractmethod
    def _reward(self) -> Reward: ...

    @abstractmethod
    def _ceiling(self) -> float:
        """The highest load at which a proof would be accepted, and matter."""

    @abstractmethod
    def _growing(self) -> tuple[int, ...]:
        """Products of backlogs have bounded drifts only where a quadratic Lyapunov function exists."""

    @abstractmethod
    def _offer(self, potential: Potential, load: float) -> None: ...

    def _accuracy(self) -> float:
        """How closely, relative to its size, a program is worth solving."""
        return max(self.ledger.headroom.relative_width / 50, self.budget.tolerance / 20, 1e-9)

    def _newton(self, objective: float) -> float:
        root = self.load + (self.end * objective - self.load * self._demand) / (self._demand + self._fall)
        return min(max(root, self.ledger.headroom.lower), self._ceiling())

    def _learn_slope(self, change: float, previous_load: float) -> None:
        self._fall = float(np.clip(-self.end * change / (self.load - previous_load), 0.0, 30 * self._demand))

    def solve_program(self, caps: Sequence[int]) -> Iterator[None]:
        for _ in range(3):
            solved_at = yield from self._solve_once(caps)
            if abs(self.load / solved_at - 1) < 10 * self._accuracy():
                return

    def _solve_once(self, caps: Sequence[int]) -> Generator[None, None, float]:
        """Offers a proof, returns the load that it is for, and leaves a better guess in `load`."""
        level, reward = Level(tuple(caps), self._growing(), True), self._reward()
        states = States(self._system(), caps)
        solver = InteriorPoint(Program(self._system(), level, reward, states), self.load * self._demand)
        for seconds in solver.steps():
            gap = solver.gap / (self.load * self._demand)
            settled = gap < self._accuracy() / 5 and solver.is_feasible
            if settled or self.budget.remaining < 2 * seconds:
                break
            root = self._newton(solver.objective)
            worth_moving = abs(root / self.load - 1) > max(gap / 10, self._accuracy() / 2)
            if worth_moving and solver.primal_error < 0.05 and self._accuracy() < gap < 0.3:
                previous, self.load = self.load, root
                self._learn_slope(solver.switch_to(Program(self._system(), level, reward, states)), previous)
            yield
        solved_at = self.load
        self._offer(solver.potential(), solved_at)
        if solver.primal_error < 0.05:
            self.load = self._newton(solver.objective)
        return solved_at

    def iterate_values(self, caps: Sequence[int]) -> Iterator[None]:
        self.load = min(self.load, self._ceiling())
        self.iteration = iteration = ValueIteration(self._system(), self._reward(), caps, self.iteration)
        best, best_proved = None, -math.inf
        sweep, last_sweep, sweep_seconds = 0, _MAX_SWEEPS, math.inf
        while sweep < last_sweep:
            sweep += 1
            started = time.monotonic()
            polishing = sweep > last_sweep - _SWEEPS_TO_POLISH
            iteration.step(reprice=sweep > 8 and not polishing)
            if not polishing and sweep > 8:
                sweep_seconds = min(sweep_seconds, 1.2 * (time.monotonic() - started))
                self.seconds_per_entry = sweep_seconds / math.prod(caps)
            proved = min(self.end * self.load, iteration.floor / self._demand)
            if proved > best_proved:
                best, best_proved = (iteration.scored, self.load), proved
            if self.end is End.LOWER and proved == self.load >= self._ceiling():
                break
            if not polishing and sweep > 16 and sweep % _SWEEPS_BETWEEN_LOADS == 0:
                root = self._newton(iteration.mean)
                unsettled = (iteration.mean - iteration.floor + iteration.imbalance) / (self.load * self._demand)
                if unsettled + abs(root / self.load - 1) < 2 * self._accuracy():
                    last_sweep = sweep + _SWEEPS_TO_POLISH // 3
                if abs(root / self.load - 1) > self._accuracy() / 2:
                    previous, self.load = self.load, (root + self.load) / 2 if unsettled > 0.05 else root
                    self._learn_slope(iteration.switch_to(self._system()), previous)
            spare = self.budget.remaining - math.prod(caps) * len(caps) * 1.5e-8
            if sweep > 8 and spare < sweep_seconds * _SWEEPS_TO_POLISH * 0.6:
                last_sweep = min(last_sweep, sweep + _SWEEPS_TO_POLISH)
            if spare < 0.05:
                break
            yield
        self.ran_out_of_sweeps = sweep >= _MAX_SWEEPS
        if best is not None:
            self._offer(iteration.potential(best[0]), best[1])


class LevelSearch(LoadSearch):
    """One end of the level of `row`, with the rows of `layout` followed and the others held busy."""

    def __init__(self, ledger: Ledger, budget: Budget, end: End, layout: Layout, row: int) -> None:
        self.layout, self.row = layout, row
        held_cost = ledger.system(layout.rows, layout.sizes, 1.0).held_cost
        super().__init__(ledger, budget, end, float(ledger.rank(row)) * math.exp(held_cost))

    def _system(self) -> Subsystem:
        return self.ledger.system(self.layout.rows, self.layout.sizes, self.load)

    def _ceiling(self) -> float:
        """A lower end needs the levels below it to hold, and no level matters past the network's upper end."""
        below = map(self.ledger.level_limit, self.layout.rows) if self.end is End.LOWER else ()
        return min([self.ledger.headroom.upper, *below]) * (1 - 1e-9)

    def _reward(self) -> Reward:
        return Reward(self.end, np.zeros(len(self.layout.rows)))

    def _growing(self) -> tuple[int, ...]:
        safe = self.ledger.closed_form_limits
        return tuple(i for i, row in enumerate(self.layout.rows) if safe[row] > self._ceiling() * 1.001)

    def _offer(self, potential: Potential, load: float) -> None:
        self.ledger.accept(Proof(self.end, load, self.layout.rows, self.layout.sizes, potential))
