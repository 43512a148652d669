"""Maximise w·λ over the closed Kompalli–Mazumdar region, under any linear constraints.

A point is in the region when it lies below a mixture of the corners of nested subsets. One binary for each pair of
queues forbids the subsets that hold the first without the second, or the reverse, and so keeps the mixture nested.
That program only proposes an order and a ceiling on the value. The rates come from a small program over that order's
piece, and are then checked in closed form.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.geometry.corners import Senders, corners
from regions.geometry.lattice import grid
from regions.inputs import Floats
from regions.region import BOUNDARY_TOLERANCE

GAP = 1e-6
CONSTRAINT_TOLERANCE = 1e-9

_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_MIXTURE_OPTIONS: dict[str, Any] = {"output_flag": False, "mip_rel_gap": GAP / 10, "presolve": "off"}
# HiGHS also stops at an absolute gap of 1e-6, so the objective is made large.
_OBJECTIVE_SIZE = 1e4
_LARGEST_COEFFICIENT = 1e6


@dataclass(frozen=True)
class Program:
    """Maximise weights·λ over the closed `region`, with floors ≤ λ ≤ caps and rows·λ ≤ limits."""

    region: KompalliMazumdar
    weights: Floats
    floors: Floats
    caps: Floats
    rows: Floats
    limits: Floats

    def allows(self, rates: Floats) -> bool:
        """Whether rates between the floors and the caps meet the rest, by direct evaluation."""
        slack = CONSTRAINT_TOLERANCE * (np.abs(self.rows) @ rates + np.abs(self.limits))
        in_region = self.region.headroom(rates) >= 1 - BOUNDARY_TOLERANCE
        return bool(in_region and (self.rows @ rates <= self.limits + slack).all())

    def tightened(self) -> Program:
        """With the floors and caps that each constraint implies. The caps are the solver's units, so this matters."""
        least = np.minimum(self.rows * self.floors, self.rows * self.caps).sum(axis=1)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            room = np.maximum(self.limits - least, 0.0)[:, None] / np.abs(self.rows)
        caps = np.minimum(self.caps, self.floors + np.where(self.rows > 0, room, np.inf).min(axis=0))
        alone = (self.rows < 0) & (np.count_nonzero(self.rows, axis=1) == 1)[:, None]
        implied = np.divide(self.limits[:, None], self.rows, out=np.zeros_like(self.rows), where=alone).max(axis=0)
        return Program(self.region, self.weights, np.clip(implied, self.floors, caps), caps, self.rows, self.limits)


def best_under_constraints(program: Program, time_limit: float) -> tuple[Floats | None, float]:
    """Checked rates, if any were found, and the solver's ceiling on the value: -inf if it found none possible."""
    size = program.region.dimension
    units = np.where(program.caps > 0, program.caps, 1.0)
    worth = float(program.weights @ program.caps or 1.0) / _OBJECTIVE_SIZE
    objective = program.weights * units / worth
    # Where the constraints are what binds, their own optimum points to a piece that reaches it.
    bounds = np.column_stack([program.floors, program.caps]) / units[:, None]
    loose = linprog(-objective, *_scaled(program.rows * units, program.limits), bounds=bounds)
    first = None
    if loose.success:
        first = _best_in_piece(program, program.region.best_order(np.maximum(loose.x, 0.0) * units))
        if first is not None and program.weights @ first >= -loose.fun * worth * (1 - GAP):
            return first, -loose.fun * worth

    solver = _solve_mixture(program, units, objective, time_limit)
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible and first is None:
        return None, -math.inf
    if solver.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return first, math.inf
    solution = np.array(solver.getSolution().col_value)
    rates = np.clip(solution[:size] * units, program.floors, program.caps)
    time_sending = solution[size : size + 2**size] @ grid(2, size)
    orders = {program.region.best_order(rates), tuple(np.argsort(time_sending, kind="stable").tolist())}
    candidates = [first, *(_best_in_piece(program, order) for order in sorted(orders))]
    found = [point for point in candidates if point is not None]
    # One queue has no pairs, and so no search.
    ceiling = solver.getInfo().mip_dual_bound if size > 1 else solver.getObjectiveValue()
    return max(found, key=program.weights.dot, default=None), ceiling * worth


def _solve_mixture(program: Program, units: Floats, objective: Floats, time_limit: float) -> highspy.Highs:
    """The unknowns are the rates in `units`, the share of each corner, and the binaries."""
    size = program.region.dimension
    members = grid(2, size) > 0
    first, second = np.array(list(combinations(range(size), 2)), int).reshape(-1, 2).T
    supply = corners(Senders.of(program.region.p, program.region.counts)) / units
    pairs = sparse.eye_array(first.size)
    rows, limits = _scaled(program.rows * units, program.limits)
    matrix = sparse.block_array(
        [
            [sparse.eye_array(size), sparse.coo_array(-np.minimum(supply, _LARGEST_COEFFICIENT).T), None],
            [None, sparse.coo_array(np.ones((1, 2**size))), None],
            [None, sparse.coo_array((members[:, first] & ~members[:, second]).T), -pairs],
            [None, sparse.coo_array((members[:, second] & ~members[:, first]).T), pairs],
            [sparse.coo_array(rows), None, None],
        ],
        format="csr",
    )
    upper = np.concatenate([np.zeros(size), [1.0], np.zeros(first.size), np.ones(first.size), limits])
    others, total = (0, 2**size + first.size), matrix.shape[1]
    solver = highspy.Highs()
    for option, value in _MIXTURE_OPTIONS.items():
        solver.setOptionValue(option, value)
    solver.setOptionValue("time_limit", time_limit)
    solver.addVars(
        total, np.pad(program.floors / units, others), np.pad(program.caps / units, others, constant_values=1)
    )
    solver.addRows(
        upper.size, np.full(upper.size, -np.inf), upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )
    solver.changeColsCost(size, np.arange(size), objective)
    solver.changeColsIntegrality(first.size, np.arange(total - first.size, total), np.ones(first.size, np.uint8))
    solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    solver.run()
    return solver


def _best_in_piece(program: Program, order: tuple[int, ...]) -> Floats | None:
    piece_rows, piece_limits = (piece := program.region.piece(order)).halfspaces()
    units = np.minimum(piece.headroom(np.eye(len(order))), program.caps)
    if (program.floors > units).any():
        return None
    rows, limits = _scaled(np.vstack([piece_rows, program.rows]) * units, np.append(piece_limits, program.limits))
    lowest = np.divide(program.floors, units, out=np.zeros_like(units), where=units > 0)
    objective = program.weights * units
    bounds = np.column_stack([lowest, np.ones_like(units)])
    # The solver may overstep the boundary by its tolerance. If so, ask again for a point just within it.
    for margin in (0.0, 1e-9, 1e-8):
        within = limits * np.where(np.arange(limits.size) < piece_limits.size, 1 - margin, 1.0)
        solution = linprog(-objective / (objective.max() or 1.0), rows, within, bounds=bounds, options=_TIGHT)
        if solution.success and program.allows(rates := np.clip(solution.x * units, program.floors, program.caps)):
            return rates
    return None


def _scaled(rows: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """The same inequalities with no number above 1."""
    size = np.maximum(np.abs(rows).max(axis=1), np.abs(limits))
    size = np.where(size > 0, size, 1.0)
    return rows / size[:, None], limits / size
