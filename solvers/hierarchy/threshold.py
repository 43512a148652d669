"""Tightening the bracket on a network's headroom, on ever finer levels of the hierarchy."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from regions.ranks import ranks
from solvers.checker.ledger import End, Ledger
from solvers.common.budget import Budget, Stop
from solvers.hierarchy.layout import Layout, rows_to_follow
from solvers.hierarchy.level_search import LevelSearch
from solvers.hierarchy.race import Steps, race
from solvers.hierarchy.value_iteration import FEW_AXES

_PROGRAM_STATES = (100, 700)
_POOLED_PROGRAM_STATES = (1, 30_000)
_FIRST_TABLE = 2_000.0
_MAX_ENTRIES = 2**21
_TABLE_GROWTH = 8
_SWEEPS_PLANNED = 130
# With many axes there is time for two or three tables, so none is spent on a half step. The upper end settles sooner.
_MANY_AXES_LEAP, _MANY_AXES_UPPER_SWEEPS = 5, 65
# A queue's tail falls more slowly than its utilisation suggests, since long queues come together.
_TAIL_EXPONENT = 0.6


def tighten_headroom(ledger: Ledger, budget: Budget, is_done: Callable[[], bool]) -> Stop:
    """Add proofs to `ledger` until `is_done` or the time is up."""
    followed = rows_to_follow(ledger.network, budget.tolerance)
    if followed is None or ledger.headroom.lower < 1e-300:
        return Stop.TOO_LARGE
    if not followed:
        return Stop.FINEST_LEVEL
    searches = [_climb(ledger, budget, end, ledger.by_rank(), len(followed)) for end in End]
    return race(searches, budget, is_done, lambda: f"headroom {ledger.headroom}")


def _climb(ledger: Ledger, budget: Budget, end: End, order: list[int], top_level: int) -> Steps:
    """One end's search. The lower end works through the levels in turn, since each leans on those below it."""
    counts = ledger.network.counts
    levels = range(1, top_level + 1) if end is End.LOWER else [top_level]
    layout_of = Layout.of if Layout.of(order[:top_level], counts).has_pools else Layout.separate
    searches = [LevelSearch(ledger, budget, end, layout_of(order[:k], counts), order[k]) for k in levels]
    top = searches[-1]
    many_axes = len(top.layout.rows) > FEW_AXES
    sweeps = _MANY_AXES_UPPER_SWEEPS if many_axes and end is End.UPPER else _SWEEPS_PLANNED

    def unsettled() -> Iterator[LevelSearch]:
        for search in searches:
            lower, upper = ledger.headroom.lower, ledger.headroom.upper
            # Where tables are costly, a level is worth proving only as far as the top one is likely to get.
            aim = (lower + upper) / 2 if many_axes else upper * (1 - budget.tolerance / 4)
            if search is top or ledger.level_limit(search.row) < aim:
                yield search

    rank = ranks(ledger.p, ledger.network.rates)
    axes = list(top.layout.rows)
    decay = np.clip((rank[axes] / rank[order[-1]]) ** _TAIL_EXPONENT, 1e-6, 0.999)
    error = ledger.network.rates[axes] * (1 - decay)
    negligible = budget.tolerance * 1e-5

    caps = (1,) * len(axes)
    for states in _POOLED_PROGRAM_STATES if top.layout.has_pools else _PROGRAM_STATES:
        grown = top.layout.grow((1,) * len(axes), error, decay, negligible, states=states, entries=states)
        if grown != caps or states == 1 or top.layout.states(caps) <= states:
            for search in unsettled():
                yield from search.solve_program(_prefix(grown, search))
        caps = grown
    if top.layout.has_pools:
        return

    program_caps, caps, entries, error = caps, (2,) * len(axes), _FIRST_TABLE, error * decay
    while True:
        grown = top.layout.grow(caps, error, decay, negligible, states=math.inf, entries=min(entries, _MAX_ENTRIES))
        if top.iteration is not None and grown == caps:
            yield Stop.TIME_LIMIT if entries < 2 * math.prod(caps) else Stop.FINEST_LEVEL
        caps = grown
        for search in unsettled():
            yield from search.iterate_values(_prefix(caps, search))
            # With a p near 1 a table may never settle, and the program was solved only as closely as mattered then.
            if search.ran_out_of_sweeps and not many_axes:
                yield from search.solve_program(_prefix(program_caps, search))
        assert top.iteration is not None
        error = ledger.network.rates[axes] * top.iteration.full_shares() * (1 - decay)
        affordable = budget.remaining / (sweeps * top.seconds_per_entry + 1e-12)
        entries = math.prod(caps) * _TABLE_GROWTH
        if affordable < (_MANY_AXES_LEAP if many_axes else 3) * entries:
            entries = affordable


def _prefix(caps: tuple[int, ...], search: LevelSearch) -> tuple[int, ...]:
    """The caps for a lower level, whose axes come first unless it separates a pool of the top level."""
    axes = len(search.layout.rows)
    return caps[:axes] if len(caps) >= axes and not search.layout.has_pools else (1,) * axes
