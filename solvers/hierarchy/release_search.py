"""Tightening the headroom of a few devices on any channel: which rows to release, and in what order."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from solvers.checker.ledger import End, Ledger
from solvers.checker.potential import Potential, Reward, Subsystem
from solvers.checker.release import Releases, Rows, Step
from solvers.common.budget import Budget, Stop
from solvers.hierarchy.interior_point import InteriorPoint
from solvers.hierarchy.layout import Layout, tail_decay
from solvers.hierarchy.level_search import LoadSearch
from solvers.hierarchy.program import Level, Program, States
from solvers.hierarchy.race import Steps, race

_SMALL_PROGRAMS, _LARGE_PROGRAMS = (60, 400), (1_400, 3_500)
_FIRST_TABLE, _MAX_ENTRIES, _TABLE_GROWTH = 12_000.0, 2**20, 6
_STEPS_TO_FEASIBILITY = 16
# The first few packets of a queue matter most, however long its tail.
_SLOWEST_IN_A_PROGRAM, _SLOWEST_IN_A_TABLE = 0.7, 0.95


def tighten_by_release(ledger: Ledger, budget: Budget, is_done: Callable[[], bool]) -> Stop:
    """Add proofs to `ledger` until `is_done` or the time is up."""
    if ledger.headroom.lower < 1e-300:
        return Stop.TOO_LARGE
    climb = _Climb(ledger, budget)

    def run(*searches: Steps) -> Stop:
        return race(searches, budget, is_done, lambda: f"headroom {ledger.headroom}")

    stop, entries = run(climb.by_small_programs()), _FIRST_TABLE
    # Batches make long tails, which only tables reach.
    for states in _LARGE_PROGRAMS[: 1 if ledger.law.batch else None]:
        if stop is Stop.FINEST_LEVEL:
            stop = run(climb.release(states), climb.hold(states))
    while stop is Stop.FINEST_LEVEL and entries < math.inf:
        started = time.monotonic()
        stop = run(climb.release(entries), climb.hold(entries))
        # Where there is no time for a larger table, going on with the same one still gains.
        affordable = max(0.8 * budget.remaining / (time.monotonic() - started + 1e-9), 1.05)
        growth = affordable if affordable < 2 * _TABLE_GROWTH else _TABLE_GROWTH
        entries = min(entries * growth, _MAX_ENTRIES) if entries < _MAX_ENTRIES else math.inf
    return stop


class _Service(LoadSearch):
    """One end of the load at which the held `row` stops keeping up."""

    def __init__(self, ledger: Ledger, budget: Budget, releases: Releases, end: End, followed: Rows, row: int) -> None:
        self.releases, self.followed, self.row, self.axes = releases, followed, row, releases.axes(followed)
        super().__init__(ledger, budget, end, float(ledger.network.rates[row] / ledger.p[row]))

    def _system(self) -> Subsystem:
        return self.releases.system(self.axes, self.load)

    def _reward(self) -> Reward:
        return self.releases.reward(self.end, self.followed, self.row)

    def _ceiling(self) -> float:
        known, stable = self.ledger.headroom, self.releases.stable_below(self.followed)
        if self.end is End.UPPER:
            # Bounds are poor where the followed rows are barely stable, which would drive the load up further.
            stable = min(stable, (known.lower + stable) / 2)
        return min(known.upper, stable) * (1 - 1e-9)

    def _growing(self) -> tuple[int, ...]:
        """The least busy axes, as many as a coarse program finds such a function for."""
        system = self.releases.system(self.axes, self._ceiling())
        growing, caps = np.argsort(tail_decay(system)).tolist(), (2,) * len(self.axes)
        states = States(system, caps)
        while growing:
            reward = Reward(0.0, -np.isin(range(len(caps)), growing).astype(float))
            solver = InteriorPoint(Program(system, Level(caps, tuple(growing), True), reward, states), 1.0)
            if any(solver.is_feasible for _ in itertools.islice(solver.steps(), _STEPS_TO_FEASIBILITY)):
                break
            growing.pop()
        return tuple(sorted(growing))

    def _offer(self, potential: Potential, load: float) -> None:
        self.releases.accept(Step(int(self.end), load, tuple(sorted(self.followed)), self.row, potential))
        shown, known = self.releases.shown(), self.ledger.headroom
        if shown.lower > known.lower if self.end is End.LOWER else shown.upper < known.upper:
            self.ledger.accept(self.releases.proof(self.end))

    def solve(self, size: float) -> Iterator[None]:
        """By a program of so many states, or past the largest by a table of so many entries."""
        self.load = min(max(self.load, self.ledger.headroom.lower), self._ceiling())
        layout, system = Layout(tuple(self.axes), (1,) * len(self.axes)), self._system()
        decay, error, negligible = tail_decay(system), system.rates, self.budget.tolerance * 1e-5
        if size <= _LARGE_PROGRAMS[-1]:
            decay, negligible = np.minimum(decay, _SLOWEST_IN_A_PROGRAM), negligible * (size in _SMALL_PROGRAMS)
            yield from self.solve_program(
                layout.grow(layout.sizes, error, decay, negligible, states=size, entries=size)
            )
            return
        caps, decay = (2,) * len(self.axes), np.minimum(decay, _SLOWEST_IN_A_TABLE)
        if self.iteration is not None:
            caps, error = self.iteration.caps, error * self.iteration.full_shares()
        yield from self.iterate_values(layout.grow(caps, error, decay, negligible, states=math.inf, entries=size))


class _Climb:
    def __init__(self, ledger: Ledger, budget: Budget) -> None:
        self.ledger, self.budget, self.releases = ledger, budget, Releases(ledger.network, ledger.law)
        self._searches: dict[tuple[End, Rows, int], _Service] = {}

    def by_small_programs(self) -> Steps:
        self.ledger.accept(self.releases.proof(End.LOWER))
        for states in _SMALL_PROGRAMS:
            yield from self.release(states)
            yield from self.hold(states)

    def release(self, size: float) -> Steps:
        """Raise the lower end, at each level by any row that may keep up longer than the best so far."""
        releases = self.releases
        for followed in self._levels():
            aim = min(self.ledger.headroom.upper, releases.stable_below(followed)) * (1 - self.budget.tolerance / 4)
            for row in sorted(releases.rows - followed, key=partial(releases.keeps_up_below, followed), reverse=True):
                if self._best(followed) < min(aim, releases.falls_behind_above(followed, row)):
                    yield from self._solve(End.LOWER, followed, row, size)

    def hold(self, size: float) -> Steps:
        """Lower the upper end, at each level where no held row is known to keep up."""
        for followed in reversed(list(self._levels())):
            for row in self.releases.rows - followed:
                if self._best(followed) < self.ledger.headroom.upper * (1 - self.budget.tolerance / 4):
                    yield from self._solve(End.UPPER, followed, row, size)

    def _levels(self) -> Iterator[Rows]:
        """The sets that are followed if, again and again, the row that keeps up longest is released."""
        followed = Rows()
        while len(held := self.releases.rows - followed) > 1:
            followed |= {max(held, key=partial(self.releases.keeps_up_below, followed))}
            yield followed

    def _best(self, followed: Rows) -> float:
        return max(self.releases.keeps_up_below(followed, row) for row in self.releases.rows - followed)

    def _solve(self, end: End, followed: Rows, row: int, size: float) -> Iterator[None]:
        if (key := (end, followed, row)) not in self._searches:
            self._searches[key] = _Service(self.ledger, self.budget, self.releases, *key)
        yield None
        if self.releases.stable_below(followed) > 0:
            yield from self._searches[key].solve(size)
