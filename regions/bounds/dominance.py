"""What Rao and Ephremides' and Luo and Ephremides' inner bounds share.

Each gives, for every queue k in ascending rank, a floor β_k on the probability of a silent slot while k and all later
queues are busy, from the utilisations ρ_i = r_i/β_i of the earlier ones. A point is inside when every r_k < β_k.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from regions.bounds.base import CollisionBound
from regions.bounds.outer import outer_headroom
from regions.inputs import Floats, Ints
from regions.ranks import Ranked, sum_before

# Up to this many devices are stepped through one by one. More go in blocks, each taken at its middle device.
_STEPS = 4096
_CELLS_AT_ONCE = 500_000
# Stands in for q = 0, where both bounds are continuous.
_LEAST_Q = 1e-100


@dataclass(frozen=True)
class RankBlocks:
    """Blocks of like devices in ascending rank, one point a row."""

    p: Floats
    odds: Floats
    rates: Floats
    counts: Floats
    log_rank: Floats
    log_silence: Floats
    """log P_k: the product of q over the block's middle device and all later ones."""
    log_all_silent: Floats

    def sum_before(self, values: Floats) -> Floats:
        """The sum of a value for each device over the devices before each block's middle one."""
        return sum_before(self.counts * values) + np.maximum(self.counts - 1, 0) / 2 * values

    def rows(self, index: Ints) -> RankBlocks:
        return RankBlocks(*(values[index] for values in vars(self).values()))

    @classmethod
    def of(cls, ranked: Ranked) -> RankBlocks:
        q = np.maximum(1 - ranked.p, _LEAST_Q)
        cost = np.minimum(ranked.cost, -np.log(_LEAST_Q))
        after = sum_before((ranked.counts * cost)[:, ::-1])[:, ::-1]
        with np.errstate(divide="ignore", invalid="ignore"):
            log_rank = np.where(ranked.rates > 0, np.log(ranked.rates) - cost - np.log(ranked.p), -np.inf)
        total = (ranked.counts * cost).sum(axis=1, keepdims=True)
        middle = after + (ranked.counts + 1) / 2 * cost
        return cls(ranked.p, ranked.p / q, ranked.rates, ranked.counts, log_rank, -middle, -total)


class DominanceBound(CollisionBound):
    @abstractmethod
    def _log_floor(self, steps: RankBlocks, utilisation: Floats, log_load: Floats) -> Floats:
        """log β for each block, when the rates are multiplied by exp(`log_load`)."""

    def _collision_headroom(self, points: Floats) -> Floats:
        row, counts = _blocks(self.p, self.counts)
        chunks = np.array_split(points, 1 + len(points) * row.size // _CELLS_AT_ONCE)
        return np.concatenate([self._solve(Ranked.of(self.p[row], counts, chunk[:, row])) for chunk in chunks])

    def _solve(self, ranked: Ranked) -> Floats:
        from scipy.optimize.elementwise import find_root

        result = outer_headroom(ranked)
        wanted = np.flatnonzero((result > 0) & np.isfinite(result))
        steps = RankBlocks.of(ranked)
        # Every β_k is at least P_1, and the first one equals it.
        low = steps.log_all_silent[:, 0] - steps.log_rank.max(axis=1)
        high = steps.log_all_silent[:, 0] - np.where(steps.rates > 0, steps.log_rank, np.inf).min(axis=1)
        if wanted.size:
            root = find_root(
                lambda log_load, index: self._slack(steps.rows(index.astype(np.int64)), log_load[:, None]),
                (low[wanted] - 1, high[wanted] + 1),
                args=(wanted,),
                tolerances={"xatol": 1e-14},
            )
            result[wanted] = np.minimum(result[wanted], np.exp(root.x - np.log(ranked.scale[wanted])))
        return result

    def _slack(self, steps: RankBlocks, log_load: Floats) -> Floats:
        """The least log(β_k/r_k), which falls as the load grows."""
        # Each ρ depends on earlier ones only, so sweeping over all at once ends within one sweep a block. It
        # usually settles in a dozen.
        utilisation = np.zeros_like(steps.p)
        for _ in range(steps.p.shape[1] + 1):
            slack = self._log_floor(steps, utilisation, log_load) - steps.log_rank - log_load
            previous, utilisation = utilisation, np.exp(-np.maximum(slack, 0.0))
            if np.abs(utilisation - previous).max() < 1e-15:
                break
        return slack.min(axis=1)


def _blocks(p: Floats, counts: Ints) -> tuple[Ints, Ints]:
    """Each block's row and size. A class's first and last devices, where the conditions bite, stand alone."""
    weight = counts * p
    allowed = 3 + np.floor(_STEPS * weight / max(weight.sum(), 1e-300)).astype(np.int64)
    blocks = np.maximum(counts if counts.sum(dtype=float) <= _STEPS else np.minimum(counts, allowed), 1)
    row = np.repeat(np.arange(counts.size), blocks)
    inner_place = np.arange(row.size) - (np.cumsum(blocks) - blocks)[row] - 1
    inner_blocks = blocks[row] - 2
    size, spare = np.divmod(counts[row] - 2, np.maximum(inner_blocks, 1))
    inner = (inner_place >= 0) & (inner_place < inner_blocks)
    return row, np.where(inner, size + (inner_place < spare), np.minimum(counts[row], 1))
