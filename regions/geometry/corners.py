"""The corners and the volume of the Kompalli–Mazumdar region.

Saturate a subset A of the queues and silence the rest: queue i in A then gets p_i ∏_{k∈A, k≠i} q_k. The region is
J! simplices on these 2^J corners, one for each chain of nested subsets, and its volume is

    (∏p / J!) Σ_η ∏_j q_{η_j}^{j−1}.

A row of n like devices acts as one queue, with the reach p q^{n−1} for p and the silence q^n for q.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from regions.geometry.lattice import grid
from regions.inputs import Floats, Ints


@dataclass(frozen=True)
class Senders:
    """What the geometry needs to know of each row."""

    reach: Floats
    """Each device's rate when its row has the channel to itself; infinite for a row of no devices."""
    log_reach: Floats
    silence: Floats
    """The chance that no device of the saturated row sends."""
    cost: Floats
    """-log of the silence."""

    @classmethod
    def of(cls, p: Floats, counts: Ints, stretch: Floats | float = 1.0) -> Senders:
        """Each row's rates are multiplied by `stretch`."""
        with np.errstate(divide="ignore", invalid="ignore"):
            each = -np.log1p(-p)
            rivals = np.where(counts > 1, (counts - 1) * each, 0.0)
            present = counts > 0
            return cls(
                reach=np.where(present, p * stretch * np.exp(-rivals), np.inf),
                log_reach=np.where(present, np.log(p * stretch) - rivals, np.inf),
                silence=np.where(present, (1 - p) * np.exp(-rivals), 1.0),
                cost=np.where(present, each + rivals, 0.0),
            )

    def __getitem__(self, rows: Ints) -> Senders:
        return Senders(self.reach[rows], self.log_reach[rows], self.silence[rows], self.cost[rows])

    @property
    def activity(self) -> Floats:
        """1 − silence, accurate where that is tiny."""
        return -np.expm1(-self.cost)


def subset_products(values: Floats) -> Floats:
    """Entry k is the product of the values whose bits are set in k."""
    products = np.ones(2**values.size)
    for bit, value in enumerate(values):
        products[2**bit : 2 ** (bit + 1)] = products[: 2**bit] * value
    return products


def corners(senders: Senders) -> Floats:
    """Row k is the corner of the subset whose bits are set in k."""
    size = senders.reach.size
    products = subset_products(senders.silence)
    points = np.zeros((2**size, size))
    for queue in range(size):
        without, including = points[: 2**queue], points[2**queue : 2 ** (queue + 1)]
        np.multiply(without, senders.silence[queue], out=including)
        including[:, queue] = senders.reach[queue] * products[: 2**queue]
    return points


def union_volume(senders: Senders) -> tuple[float, float]:
    """The volume, and its logarithm, which does not underflow."""
    senders = senders[np.argsort(-senders.cost)]
    cost, size = senders.cost, senders.cost.size
    if np.isinf(cost[1:]).any() or np.isinf(senders.log_reach).any():
        return 0.0, -math.inf
    # The sum over orders is the permanent of the matrix q_i^j. Its largest term has the queues in this order, and
    # scaling rows and columns makes that term's entries 1 and no entry larger.
    exponents = np.pad(np.cumsum(cost[1:] - cost[:, None], axis=1), [(0, 0), (1, 0)])
    share = _permanent(np.exp(exponents - np.diag(exponents)[:, None])) / math.factorial(size)
    position = np.arange(size)
    return (
        float(np.prod(senders.reach * senders.silence**position) * share),
        float(senders.log_reach.sum() - cost[1:] @ position[1:] + math.log(share)),
    )


def _permanent(matrix: Floats) -> float:
    """By a recursion over the subset of rows that fills the first columns, which needs no subtraction.

    A subset is a pair, from the upper rows and from the lower ones. Each step then moves whole rows of a small table.
    """
    half = len(matrix) // 2
    upper, lower = _subsets_by_size(half), _subsets_by_size(len(matrix) - half)
    tables = {0: np.ones((1, 1))}
    for filled, column in enumerate(matrix.T, start=1):
        earlier, tables = tables, {}
        for from_upper in range(max(0, filled - len(lower) + 1), min(filled, half) + 1):
            table: Floats | float = 0.0
            if from_upper > 0:
                table = _extended(earlier[from_upper - 1], column[:half], *upper[from_upper])
            if from_upper < filled:
                table = table + _extended(earlier[from_upper].T.copy(), column[half:], *lower[filled - from_upper]).T
            tables[from_upper] = np.asarray(table)
    return float(tables[half][0, 0])


def _subsets_by_size(size: int) -> list[tuple[Ints, Ints]]:
    """For each subset, its members, and its place among the next smaller subsets once each member is removed."""
    bits = grid(2, size)
    masks = [np.flatnonzero(bits.sum(axis=1) == count) for count in range(size + 1)]
    members = [np.nonzero(bits[layer])[1].reshape(layer.size, count) for count, layer in enumerate(masks)]
    return [
        (members[count], np.searchsorted(masks[count - 1], layer[:, None] - 2 ** members[count]))
        for count, layer in enumerate(masks)
    ]


def _extended(table: Floats, weights: Floats, members: Ints, places: Ints) -> Floats:
    total = np.zeros((len(members), table.shape[1]))
    for member, place in zip(members.T, places.T, strict=True):
        total += weights[member, None] * table[place]
    return total
