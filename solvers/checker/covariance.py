"""The chance of silence in a crowd whose arrivals are known only by their variance, and may come together.

Weight the stationary law by the chance of silence 1/u = P/e^X. With h = X − L·u, and if L·u ≤ 1 in every state,

    E h = 0   and   E[X·h] ≤ k·E u.

Two multipliers turn these into a bound on E X = L/s. docs/theory/crowds.md has the argument.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats
from regions.model.arrivals import Correlated
from regions.model.channel import LOSS
from regions.model.gate import Scope
from solvers.checker.crowd import Crowd

COVARIANCE = Scope("the covariance bound", (Correlated,), frozenset({LOSS}))
MAX_STEPS = 500

_CELLS = 8192
_MARGIN = 1e-9


@dataclass(frozen=True, eq=False)
class CovarianceProof:
    """That the network is stable at `load`. Each row of `steps` is a number of rows to follow, and two multipliers."""

    kind = "covariance"
    load: float
    steps: Floats


@dataclass(frozen=True)
class Inequality:
    """For X from 0 to `reach`: h = X − `gain`·e^X, and E[X·h] ≤ `noise`·E[e^X]. `quiet` is P."""

    reach: float
    gain: float
    noise: float
    quiet: float

    def most_mean(self, balance: float, spread: float) -> float:
        """An upper bound on E X: the most that X + balance·h − spread·(X·h − noise·e^X) can be."""
        if not (spread >= 0 and abs(balance) + spread < 1e12):
            return math.inf
        x = np.linspace(0, self.reach, _CELLS + 1)
        growth = np.exp(x)
        h = x - self.gain * growth
        values = x + balance * h - spread * (x * h - self.noise * growth)
        # Between two points of the grid a function exceeds its chord by at most an eighth of curvature × step².
        size = (self.gain + self.noise) * growth[-1] + 1
        curvature = (abs(balance) + spread * (4 + self.reach)) * size
        return float(
            values.max()
            + curvature * (self.reach / _CELLS) ** 2 / 8
            + _MARGIN * (1 + self.reach) ** 2 * (1 + curvature)
        )


class Levels:
    """The inequalities of a network at one load, for each number of rows followed."""

    def __init__(self, crowd: Crowd, law: Correlated, total_rate: float) -> None:
        self.crowd, self.law, self.total_rate = crowd, law, total_rate
        self.cost, self.load = crowd.running(crowd.cost), crowd.running(crowd.cost * crowd.rank)
        self.total_cost = self.cost[-1] + crowd.held_cost
        self._largest_odds = np.append(0.0, np.maximum.accumulate(crowd.odds))
        self._heaviest = 1 / float(crowd.stretch.min())
        self.slack = 4 * crowd.rounding * (1 + self.total_cost)

    def proved_rows(self, load: float, silence: float) -> int:
        """How many rows are stable, given this much silence while they are held."""
        return int(np.searchsorted(self.crowd.rank, silence * (1 - _MARGIN - self.slack) / load))

    def contracting_rows(self, load: float) -> int:
        """How many rows can be followed while L·u ≤ 1."""
        return int(np.searchsorted(self.load, math.exp(-self.total_cost) * (1 - _MARGIN - 2 * self.slack) / load)) - 1

    def inequality(self, load: float, rows: int) -> Inequality:
        quiet, rate = math.exp(self.cost[rows] - self.total_cost), load * self.total_rate
        # Every weight c/o is at most 1/g, so the workload that arrives is at most that times the number of packets.
        squares = (self.law.ratio * rate + rate**2 + load * self.load[rows]) * self._heaviest**2
        noise = self._largest_odds[rows] / 2 * squares
        gain = load * self.load[rows] / quiet
        return Inequality(self.cost[rows] + self.slack, gain, noise / quiet * (1 + 4 * self.slack), quiet)

    def least_silence(self, load: float, rows: int, balance: float, spread: float) -> float:
        inequality = self.inequality(load, rows)
        # The rounding in `gain` moves h by at most slack × gain × e^X, which is at most twice slack.
        error = 2 * self.slack * (abs(balance) + spread * inequality.reach)
        return load * self.load[rows] * (1 - self.slack) / (inequality.most_mean(balance, spread) + error)


def proves_stable(levels: Levels, proof: CovarianceProof) -> bool:
    """Whether the steps reach the top rank. Each may follow only rows that the steps before it have proved stable."""
    load, silence = proof.load, math.exp(-levels.total_cost)
    if (
        not (0 < load < math.inf and proof.steps.ndim == 2 and proof.steps.shape[1] == 3)
        or len(proof.steps) > MAX_STEPS
    ):
        return False
    for rows, balance, spread in proof.steps.tolist():
        if not 1 <= rows <= min(levels.proved_rows(load, silence), levels.contracting_rows(load)):
            return False
        silence = max(silence, levels.least_silence(load, int(rows), balance, spread))
    return silence * (1 - _MARGIN - levels.slack) > load * levels.crowd.top_rank
