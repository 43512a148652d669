"""Maximise w·λ over the closed Kompalli–Mazumdar region, under any linear constraints.

A point is in the region when it lies below a mixture of the corners of nested subsets. Branch and bound keeps the
mixture nested: where it uses both a subset with i but not j and one with j but not i, each branch forbids one kind.
Its linear programs only propose orders and a ceiling on the value. The rates come from a small program over one
order's piece, and are then checked in closed form.
"""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.geometry.corners import Senders, corners
from regions.geometry.lattice import grid
from regions.geometry.region import BOUNDARY_TOLERANCE
from regions.inputs import Floats
from solvers.common.budget import Budget

GAP = 1e-6
CONSTRAINT_TOLERANCE = 1e-9

_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_LARGEST_COEFFICIENT = 1e6


@dataclass(frozen=True)
class RateProblem:
    """Maximise weights·λ over the closed `region`, with floors ≤ λ ≤ caps and rows·λ ≤ limits."""

    region: KompalliMazumdar
    weights: Floats
    floors: Floats
    caps: Floats
    rows: Floats
    limits: Floats

    def allows(self, rates: Floats) -> bool:
        """Whether rates between the floors and the caps meet the rest, by direct evaluation."""
        return bool(self.region.headroom(rates) >= 1 - BOUNDARY_TOLERANCE and not self._broken_rows(rates).size)

    def mended(self, rates: Floats) -> Floats:
        """A solver's rates, moved to meet the rows that it saw as met: it takes the 1e-17 in 1e-17 λ1 ≤ λ2 for 0."""
        rates = np.clip(rates, self.floors, self.caps)
        for _ in range(2 * rates.size):
            if not (broken := self._broken_rows(rates)).size:
                break
            row, limit = self.rows[broken[0]], self.limits[broken[0]]
            room = np.where(row > 0, rates - self.floors, self.caps - rates) * np.abs(row)
            if not room[queue := np.argmax(room)]:
                break
            rates[queue] = (limit - np.delete(row, queue) @ np.delete(rates, queue)) / row[queue]
            rates = np.clip(rates, self.floors, self.caps)
        return rates

    def _broken_rows(self, rates: Floats) -> NDArray[np.intp]:
        slack = CONSTRAINT_TOLERANCE * (np.abs(self.rows) @ rates + np.abs(self.limits))
        return np.flatnonzero(~(self.rows @ rates <= self.limits + slack))

    def tightened(self) -> RateProblem:
        """With the floors and caps that each constraint implies. The caps are the solver's units, so this matters."""
        least = np.minimum(self.rows * self.floors, self.rows * self.caps).sum(axis=1)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            room = np.maximum(self.limits - least, 0.0)[:, None] / np.abs(self.rows)
        caps = np.minimum(self.caps, self.floors + np.where(self.rows > 0, room, np.inf).min(axis=0))
        alone = (self.rows < 0) & (np.count_nonzero(self.rows, axis=1) == 1)[:, None]
        implied = np.divide(self.limits[:, None], self.rows, out=np.zeros_like(self.rows), where=alone).max(axis=0)
        return RateProblem(self.region, self.weights, np.clip(implied, self.floors, caps), caps, self.rows, self.limits)


class _Mixtures:
    """The linear program over the rates, in units of their caps, and the share of each corner."""

    def __init__(self, program: RateProblem) -> None:
        size = program.region.dimension
        self._units = np.where(program.caps > 0, program.caps, 1.0)
        self._worth = float(program.weights @ program.caps) or 1.0
        self._rate_bounds = program.floors / self._units, program.caps / self._units
        self._objective = program.weights * self._units / self._worth
        self._rows, limits = _scaled(program.rows * self._units, program.limits)
        self._limits = np.concatenate([np.zeros(size), [1.0], limits])
        self._supply = corners(Senders.of(program.region.p, program.region.counts)) / self._units
        self._supply = np.minimum(self._supply, _LARGEST_COEFFICIENT)
        self._solver = highspy.Highs()
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("presolve", "off")

    def solve(self, subsets: NDArray[np.int16]) -> tuple[float, Floats, Floats] | None:
        """The value, the rates and the shares when only these subsets may be mixed; None if that is infeasible."""
        size, count = self._units.size, subsets.size
        columns = np.zeros((size + count, self._limits.size))
        columns[:size, :size], columns[:size, size + 1 :] = np.eye(size), self._rows.T
        columns[size:, :size], columns[size:, size] = -self._supply[subsets], 1.0
        column, row = np.nonzero(columns)
        solver = self._solver
        solver.clearModel()
        solver.addRows(self._limits.size, np.full(self._limits.size, -np.inf), self._limits, 0, [], [], [])
        solver.addCols(
            len(columns),
            np.append(-self._objective, np.zeros(count)),
            np.append(self._rate_bounds[0], np.zeros(count)),
            np.append(self._rate_bounds[1], np.full(count, np.inf)),
            row.size,
            np.searchsorted(column, np.arange(len(columns))),
            row,
            columns[column, row],
        )
        solver.run()
        if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return math.inf, np.zeros(size), np.zeros(count)
        solution = np.maximum(solver.getSolution().col_value, 0.0)
        return -solver.getObjectiveValue() * self._worth, solution[:size] * self._units, solution[size:]


def best_under_constraints(program: RateProblem, time_limit: float) -> tuple[Floats | None, float]:
    """Checked rates, if any were found, and the solver's ceiling on the value: -inf if it found none possible."""
    budget = Budget(time_limit=time_limit)
    mixtures, members = _Mixtures(program), grid(2, program.region.dimension) > 0
    best, value, unsettled = None, -math.inf, -math.inf
    tried: set[tuple[int, ...]] = set()
    serial = itertools.count()
    # Each branch waits under its parent's value, and the highest is taken first.
    branches = [(-math.inf, 0, np.arange(len(members), dtype=np.int16))]
    while branches and -branches[0][0] * (1 - GAP / 2) > value and budget.remaining > 0:
        inherited, _, subsets = heapq.heappop(branches)
        if (relaxed := mixtures.solve(subsets)) is None:
            continue
        ceiling, rates, shares = min(relaxed[0], -inherited), relaxed[1], relaxed[2]
        used = members[subsets[shares > 0]]
        # Entry (i, j) is the share of the subsets that hold i but not j.
        without = (used.T * shares[shares > 0]) @ ~used
        clash = without * without.T
        # Rounding to an order costs more than a branch does, so it is done ever more rarely.
        if not clash.any() or len(tried) ** 2 <= 4 * next(serial):
            for order in {program.region.best_order(rates), tuple(np.argsort(without.sum(axis=1)).tolist())} - tried:
                tried.add(order)
                if (point := _best_in_piece(program, order)) is not None and program.weights @ point > value:
                    best, value = point, float(program.weights @ point)
        if ceiling * (1 - GAP / 2) <= value:
            continue
        if not clash.any():
            unsettled = max(unsettled, ceiling)
            continue
        pair = np.unravel_index(np.argmax(clash), clash.shape)
        for lower, higher in pair, pair[::-1]:
            kept = subsets[members[subsets, higher] | ~members[subsets, lower]]
            heapq.heappush(branches, (-ceiling, -next(serial), kept))
    return best, max(value, unsettled, -branches[0][0] if branches else -math.inf)


def _best_in_piece(program: RateProblem, order: tuple[int, ...]) -> Floats | None:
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
        if solution.success and program.allows(rates := program.mended(solution.x * units)):
            return rates
    return None


def _scaled(rows: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """The same inequalities with no number above 1."""
    size = np.maximum(np.abs(rows).max(axis=1), np.abs(limits))
    size = np.where(size > 0, size, 1.0)
    return rows / size[:, None], limits / size
