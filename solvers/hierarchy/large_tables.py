"""Potentials for the backlogs of two to six queues, with tables far larger than a linear program can have.

The polynomial part comes from the coarsest program, and only has to keep the slopes beyond the caps positive. The table
solves Poisson's equation for finite buffers, with a price on each packet that overflows. The prices are the least for
which no state beyond the caps scores worse, so the bound errs by about price × overflow.
"""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Generator, Iterator

import highspy
import numpy as np
from scipy import sparse

from regions.inputs import Floats
from solvers.checker.ledger import End, Ledger, Proof
from solvers.checker.potential import Potential, Reward, Subsystem
from solvers.common.budget import Budget
from solvers.hierarchy.finite_buffers import FiniteBuffers
from solvers.hierarchy.interior_point import InteriorPoint
from solvers.hierarchy.layout import Layout
from solvers.hierarchy.program import Level, Program, States

MAX_AXES = 6
_FIRST_WORK = 3e8
_GROWTH = 8
_MAX_CAP = 1_000
# The factors hold entries × entries / (the longest cap) numbers.
_MAX_FACTOR_SIZE = 60_000_000
# A table aims at this share of the tolerance, since falling short costs another.
_AIM = 0.15
_SLOPE_SPARE = 0.01


def search_large_tables(ledger: Ledger, budget: Budget, layout: Layout, decay: Floats) -> Iterator[None]:
    """Offer both ends of every row's backlog, on ever larger tables. `decay` is a guess at each queue's tail."""
    system = ledger.system(layout.rows, layout.sizes, 1.0)
    axes = [layout.rows.index(row) for row in dict.fromkeys(layout.rows)]
    duals = [_coarse_duals(system, axis) for axis in axes]
    tails, work, width = _Tails(np.zeros(len(layout.rows)), np.log(decay)), _FIRST_WORK, math.inf
    solved, negligible = set(), budget.tolerance * 1e-8
    while (caps := tails.caps_for(work, negligible)) not in solved:
        solved.add(caps)
        started = time.monotonic()
        tails = yield from _solve(ledger, system, layout, caps, axes, duals)
        # Where rounding has come to outweigh the overflow, a larger table only makes it worse.
        previous, width = width, sum(math.log(each.upper / each.lower) for each in ledger.backlogs() if each.lower)
        # The width falls with the share that lies beyond the caps, which tells what table the tolerance needs.
        widest = max(each.relative_width for each in ledger.backlogs())
        negligible = budget.tolerance * max(1e-8, tails.beyond(caps) * _AIM / max(widest, budget.tolerance))
        affordable = 0.85 * budget.remaining / (time.monotonic() - started)
        if (width > 0.9 * previous and width < 0.3) or affordable < 1.5:
            return
        work = _work(caps) * (affordable if affordable < 3 * _GROWTH else _GROWTH)


@dataclasses.dataclass(frozen=True)
class _Tails:
    """For each axis, log P(Q ≥ k) is about `offset` + k × `slope`."""

    offset: Floats
    slope: Floats

    def beyond(self, caps: tuple[int, ...]) -> float:
        return float(np.exp(self.offset + self.slope * caps).max())

    def caps_for(self, work: float, negligible: float) -> tuple[int, ...]:
        """The caps that leave the least beyond them, for so much `work`."""
        for log_share in np.linspace(math.log(negligible), 0.0, 400):
            # A level of the longest axis costs a third as much as one of any other.
            lengths = (log_share - self.offset) / self.slope
            lengths[lengths.argmax()] -= math.log(3) / self.slope[lengths.argmax()]
            caps = tuple(np.clip(np.ceil(lengths), 4, _MAX_CAP).astype(int).tolist())
            if _work(caps) <= work and math.prod(caps) ** 2 / max(caps) <= _MAX_FACTOR_SIZE:
                return caps
        return (4,) * len(self.slope)


def _work(caps: tuple[int, ...]) -> float:
    """In proportion to the time to factor, to correct and to check."""
    width = math.prod(caps) / max(caps)
    return math.prod(caps) * (width**2 + 500 * width + 100_000)


def _polynomials(system: Subsystem, caps: tuple[int, ...], backlog: Floats) -> Program:
    return Program(system, Level(caps, tuple(range(len(caps))), False), Reward(0.0, backlog), States(system, caps))


def _coarse_duals(system: Subsystem, axis: int) -> Floats:
    """A polynomial that bounds the backlog on `axis` from above, with slope to spare on every axis."""
    backlog = -_SLOPE_SPARE - (np.arange(len(system.p)) == axis)
    solver = InteriorPoint(_polynomials(system, (1,) * len(system.p), backlog), 1.0)
    for _ in solver.steps():
        if solver.is_feasible and solver.gap < 1e-3 * abs(solver.objective):
            return solver.dual
    # Outside the Kompalli–Mazumdar region there may be none. The check will then reject the upper end.
    return np.zeros_like(solver.dual)


def _solve(
    ledger: Ledger, system: Subsystem, layout: Layout, caps: tuple[int, ...], axes: list[int], duals: list[Floats]
) -> Generator[None, None, _Tails]:
    """Offers the proofs, and returns the tails that it saw."""
    size = len(caps)
    program = _polynomials(system, tuple(cap - 1 for cap in caps), np.zeros(size))
    chain = FiniteBuffers(system, caps)
    lengths = chain.lengths[axes]
    rewards = [chain.after_departure(chain.overflow), lengths, [program.drift(dual) for dual in duals] - lengths]
    marks = np.array(caps) // 2, np.array(caps) - 1
    means, tables = yield from chain.solve(np.vstack([*rewards, *(chain.lengths >= mark[:, None] for mark in marks)]))
    if not np.isfinite(tables := tables[: -2 * size]).all():
        raise FloatingPointError("Poisson's equation has no finite solution")
    values = chain.after_arrivals(tables)
    values[:size] += chain.overflow
    coarse = _polynomials(system, (1,) * size, np.zeros(size))
    goals = [(End.LOWER, axis, 0 * duals[0]) for axis in axes] + [*zip([End.UPPER] * size, axes, duals, strict=False)]
    for (end, axis, dual), table, value in zip(goals, tables[size:], values[size:], strict=True):
        prices = _prices(chain, value, values[:size], means[:size])
        polynomial = coarse.potential(dual)
        potential = _with_table(polynomial, (table + prices @ (tables[:size] - chain.lengths)).reshape(caps), prices)
        ledger.accept(Proof(end, 1.0, layout.rows, layout.sizes, potential, axis))
        yield
    middle, edge = np.log(np.maximum(means[-2 * size :].reshape(2, size), [[1e-12], [1e-14]]))
    slope = np.minimum((edge - middle) / (marks[1] - marks[0]), -1e-3)
    # A finite buffer is full less often than an unlimited one is that long, and tails flatten further out.
    slope = np.minimum((edge - np.log(-np.expm1(slope)) - middle) / (marks[1] - marks[0]), slope / 3) * 0.85
    return _Tails(middle - slope * marks[0], slope)


def _with_table(polynomial: Potential, table: Floats, prices: Floats) -> Potential:
    mixed = tuple(np.zeros((table.ndim, cap)) for cap in table.shape)
    return dataclasses.replace(polynomial, table=table, linear=polynomial.linear + prices, mixed=mixed)


def _prices(chain: FiniteBuffers, value: Floats, overflow_values: Floats, overflow_rates: Floats) -> Floats:
    """Maximise price · overflow, less the most that a state loses if a departure comes from beyond the cap."""
    size, rows, limits = len(chain.shape), [], []
    for axis, stride in enumerate(chain.strides):
        edge = np.flatnonzero(chain.lengths[axis] == chain.shape[axis] - 1)
        chance, own = chain.departure[axis, edge], np.eye(size)[axis]
        gradients = (overflow_values[:, edge] - overflow_values[:, edge - stride]).T
        rows.append(np.hstack([chance[:, None] * (own - gradients), np.tile(-own, (edge.size, 1))]))
        limits.append(chance * (value[edge] - value[edge - stride]))
    matrix, cost = np.vstack(rows), np.append(-np.maximum(overflow_rates, 0.0), np.ones(size))
    # The solver's tolerances are absolute, and overflow rates are tiny.
    unit = np.append(1 / np.maximum(np.abs(matrix[:, :size]).max(axis=0), 1e-300), np.ones(size))
    cost = cost * unit + np.append(np.full(size, -1e-11), np.zeros(size))
    lower, upper = np.repeat([-np.inf, 0.0], size), np.repeat([0.0, np.inf], size)
    return (_minimiser(cost * 1e6, matrix * unit, np.concatenate(limits), lower, upper) * unit)[:size]


def _minimiser(cost: Floats, matrix: Floats, limits: Floats, lower: Floats, upper: Floats) -> Floats:
    """Of cost·x with matrix x ≤ limits, or else 0. Importing SciPy's `linprog` takes longer than a small case does."""
    solver, rows = highspy.Highs(), sparse.csr_array(matrix)
    solver.silent()
    solver.setOptionValue("presolve", "off")
    solver.addVars(cost.size, lower, upper)
    solver.changeColsCost(cost.size, np.arange(cost.size, dtype=np.int32), cost)
    solver.addRows(limits.size, np.full(limits.size, -np.inf), limits, rows.nnz, rows.indptr, rows.indices, rows.data)
    solver.run()
    solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(solver.getSolution().col_value) if solved else np.zeros(cost.size)
