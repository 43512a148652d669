"""The backlog chain of m nodes that each hold at most one packet.

With n nodes backlogged, A ~ Bin(m − n, q_a) free nodes send a new packet, where q_a = 1 − exp(−λ/m), and
R ~ Bin(n, q_r) backlogged nodes retry. The backlog becomes n + A, less 1 if A + R = 1. The drift is its expected
change in a slot, and an equilibrium lies wherever the drift changes sign.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import xlog1py

from regions.inputs import Floats, Ints


@dataclass(frozen=True)
class Equilibrium:
    """The drift changes sign between `backlog` and `backlog` + 1: from up to down if it is `stable`."""

    backlog: int
    stable: bool


def log_no_retry(backlogs: Ints | int, retry: float) -> Floats:
    """log P(R = 0)."""
    return xlog1py(backlogs, -retry)


def log_one_retry(backlogs: Ints | int, retry: float) -> Floats:
    """log P(R = 1)."""
    with np.errstate(divide="ignore"):
        return np.log(backlogs * retry) + log_no_retry(np.maximum(backlogs - 1, 0), retry)


def longest_jump(rate: float) -> int:
    """More new packets than this in a slot are too rare to change the last digit of any answer."""
    return 32 + math.ceil(4 * rate)


@dataclass(frozen=True)
class Chain:
    nodes: int
    rate: float
    retry: float

    @property
    def node_rate(self) -> float:
        """λ/m, which is also −log(1 − q_a)."""
        return self.rate / self.nodes

    @property
    def send(self) -> float:
        """q_a."""
        return -math.expm1(-self.node_rate)

    @property
    def backlogs(self) -> Ints:
        return np.arange(self.nodes + 1)

    def log_arrivals(self, levels: int, most: int) -> Floats:
        """log P(A = i), with a row for each backlog below `levels` and a column for each i from 0 to `most`."""
        free = self.nodes - np.arange(levels, dtype=np.float64)
        table = np.empty((levels, most + 1))
        table[:, 0] = -free * self.node_rate
        odds = math.expm1(self.node_rate)
        with np.errstate(divide="ignore"):
            for count in range(1, most + 1):
                table[:, count] = table[:, count - 1] + np.log(np.maximum(free - count + 1, 0) * (odds / count))
        return table

    def transition_matrix(self) -> Floats:
        size = self.nodes + 1
        arrivals = np.exp(self.log_arrivals(size, self.nodes))
        no_retry, one_retry = log_no_retry(self.backlogs, self.retry), log_one_retry(self.backlogs, self.retry)
        matrix = np.zeros((size, size))
        for backlog, law in enumerate(arrivals):
            row = matrix[backlog]
            row[backlog:] = law[: size - backlog]
            row[backlog] = -law[0] * math.expm1(one_retry[backlog]) + law[1] * math.exp(no_retry[backlog])
            if backlog < self.nodes:
                row[backlog + 1] *= abs(math.expm1(no_retry[backlog]))
            if backlog > 0:
                row[backlog - 1] = law[0] * math.exp(one_retry[backlog])
        return matrix

    def drift(self) -> Floats:
        log_rise, log_fall = self._log_rise_and_fall()
        return np.exp(log_rise) - np.exp(log_fall)

    def equilibria(self) -> tuple[Equilibrium, ...]:
        """In increasing order. They alternate, and the first and the last are stable."""
        log_rise, log_fall = self._log_rise_and_fall()
        rising = log_rise > log_fall
        # The backlog cannot fall from 0. A lone node, which never collides, rests there.
        rising[0] = True
        return tuple(Equilibrium(int(n), bool(rising[n])) for n in np.flatnonzero(rising[:-1] != rising[1:]))

    def _log_rise_and_fall(self) -> tuple[Floats, Floats]:
        """The expected number of new packets that collide, and the chance that a retry gets through."""
        free = self.nodes - self.backlogs
        log_alone = log_no_retry(self.backlogs, self.retry) - np.maximum(free - 1, 0) * self.node_rate
        with np.errstate(divide="ignore"):
            log_rise = np.log(-free * self.send * np.expm1(log_alone))
        return log_rise, log_one_retry(self.backlogs, self.retry) - free * self.node_rate
