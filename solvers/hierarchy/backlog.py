"""Tightening the brackets on mean backlogs: the same programs with no queue held busy and a backlog as the reward."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator

import numpy as np

from regions.inputs import Floats
from regions.ranks import ranks
from solvers.checker.ledger import End, Ledger, Proof
from solvers.checker.potential import Reward
from solvers.common.budget import Budget, Stop
from solvers.hierarchy import large_tables
from solvers.hierarchy.interior_point import InteriorPoint
from solvers.hierarchy.layout import MAX_AXES, Layout, tail_decay
from solvers.hierarchy.program import Level, Program, States
from solvers.hierarchy.race import Steps, race

_FIRST_STATES = 150
_MAX_STATES = 40_000
_MAX_ENTRIES = 3_000
_GROWTH = 3.0
_HEAD_START = 0.05
# How a solve's time grows with the number of states.
_COST_EXPONENT = 1.8


def tighten_backlogs(ledger: Ledger, budget: Budget) -> Stop:
    """Add proofs to the ledger of a stable network until every backlog is within the tolerance or time is up."""

    def widest() -> float:
        return max(bracket.relative_width for bracket in ledger.backlogs())

    def is_done() -> bool:
        return widest() <= budget.tolerance

    def status() -> str:
        return f"widest bracket {widest():.2%}"

    if is_done():
        return Stop.TOLERANCE
    if ledger.loaded.size > MAX_AXES:
        return Stop.TOO_LARGE
    layout = Layout.of(ledger.by_rank(), ledger.network.counts)
    if not layout.is_within_limits:
        return Stop.TOO_LARGE
    decay = _decay(ledger, layout)
    searches = [_climb(ledger, budget, end, layout, decay) for end in End]
    if not layout.has_pools and len(layout.rows) <= large_tables.MAX_AXES:
        tables = large_tables.search_large_tables(ledger, budget, layout, decay)
        # They often finish in a moment, unless they must share the interpreter with a second search.
        if (stop := race([tables], budget.part(_HEAD_START), is_done, status)) in (Stop.TOLERANCE, Stop.INTERRUPTED):
            return stop
        searches[0] = itertools.chain(tables, searches[0])
    return race(searches, budget, is_done, status)


def _decay(ledger: Ledger, layout: Layout) -> Floats:
    if ledger.network.features:
        return np.maximum(tail_decay(ledger.system(layout.rows, layout.sizes, 1.0)), 0.05)
    rank = ranks(ledger.p, ledger.network.rates)[list(layout.rows)]
    # The top queue is busy about 1/headroom of the time, and the others less, by their ranks.
    decay = np.clip((rank / max(rank.max(), 1e-300) / ledger.headroom.lower) ** 0.6, 0.05, 0.999)
    return decay ** (2 / (1 + (ledger.law.batch or 1)))


def _climb(ledger: Ledger, budget: Budget, end: End, layout: Layout, decay: Floats) -> Steps:
    order, network, rows = ledger.by_rank(), ledger.network, list(layout.rows)
    solved: dict[int, tuple[int, ...]] = {}
    states = 1.0
    while True:
        started = time.monotonic()
        before = dict(solved)
        for row in sorted(order, key=lambda row: -ledger.backlogs()[row].relative_width):
            axis = rows.index(row)
            error = network.rates[rows] * (1 + 2 * (np.arange(len(rows)) == axis))
            caps = layout.grow(
                (1,) * len(rows),
                error,
                decay,
                budget.tolerance * 1e-4 * network.rates[row],
                states=states,
                entries=_MAX_ENTRIES,
            )
            if ledger.backlogs()[row].relative_width > budget.tolerance and solved.get(row) != caps:
                solved[row] = caps
                yield from _solve(ledger, budget, end, layout, caps, axis)
        if states >= _MAX_STATES:
            return
        affordable = (0.8 * max(budget.remaining, 0.0) / (time.monotonic() - started)) ** (1 / _COST_EXPONENT)
        growth = _GROWTH if solved == before or affordable > 1.6 * _GROWTH else affordable
        if growth < 1.15:
            yield Stop.TIME_LIMIT
        states = min(max(states * growth, _FIRST_STATES, 1.5 * layout.states((1,) * len(rows))), _MAX_STATES)


def _solve(
    ledger: Ledger, budget: Budget, end: End, layout: Layout, caps: tuple[int, ...], axis: int
) -> Iterator[None]:
    system, row = ledger.system(layout.rows, layout.sizes, 1.0), layout.rows[axis]
    axes = np.arange(len(caps))
    known = ledger.backlogs()[row]
    scale = known.lower * layout.sizes[axis]
    reward = Reward(0.0, end * (axes == axis).astype(float))
    program = Program(system, Level(caps, tuple(axes.tolist()), True), reward, States(system, caps))
    solver = InteriorPoint(program, max(scale, 1.0))
    accuracy = max(min(known.relative_width, 0.1) / 300, budget.tolerance / 20, 1e-9)
    for seconds in solver.steps():
        settled = solver.gap < accuracy * max(scale, abs(solver.objective)) and solver.is_feasible
        if settled or budget.remaining < 2 * seconds:
            break
        yield
    ledger.accept(Proof(end, 1.0, layout.rows, layout.sizes, solver.potential(), axis))
