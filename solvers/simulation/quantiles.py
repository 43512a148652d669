"""Delay quantiles for every row at once, from a random sample of the packets.

The interval is Woodruff's: batch means give a margin for the share of delays at or below the quantile, and the ends
are the quantiles at the level minus and plus that margin. Delays are whole numbers, so it errs on the safe side.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from regions.inputs import Floats, Ints
from solvers.common.statistics import NORMAL_QUANTILE, Estimates, ratio_and_margin
from solvers.simulation.state import SLOT_BITS

# A tail that should hold fewer sampled packets than this gives no limit on its side.
_LEAST_IN_TAIL = 4


def delay_quantiles(batches: Sequence[Ints], rows: int, levels: Sequence[float]) -> dict[float, Estimates]:
    """Each batch holds row << SLOT_BITS | delay for its sampled packets."""
    batches = [np.sort(batch) for batch in batches]
    ordered = np.sort(np.concatenate([*batches, [rows << SLOT_BITS]]))
    row_keys = np.arange(rows + 1) << SLOT_BITS
    batch_firsts = np.array([np.searchsorted(batch, row_keys) for batch in batches])
    batch_sizes = np.diff(batch_firsts).astype(float)
    first, size = batch_firsts.sum(axis=0)[:-1], batch_sizes.sum(axis=0)
    present = np.maximum(size, 1)

    def key_at(level: Floats | float) -> Ints:
        return ordered[first + np.clip(np.ceil(level * size) - 1, 0, present - 1).astype(np.int64)]

    def estimates(level: float) -> Estimates:
        keys = key_at(level)
        below = np.array([np.searchsorted(batch, keys, side="right") for batch in batches]) - batch_firsts[:, :-1]
        margin = ratio_and_margin(below.astype(float), batch_sizes)[1]
        if_independent = NORMAL_QUANTILE * np.sqrt(level * (1 - level) / present)
        margin = np.minimum(np.maximum(margin, if_independent) + 1 / present, 1.0)
        has_lower = (margin < level) & (size * level >= _LEAST_IN_TAIL)
        has_upper = (margin < 1 - level) & (size * (1 - level) >= _LEAST_IN_TAIL)
        return Estimates(
            np.where(size > 0, keys - row_keys[:-1], np.nan),
            np.where(has_lower, key_at(level - margin) - row_keys[:-1], 1.0),
            np.where(has_upper, key_at(level + margin) - row_keys[:-1], np.inf),
        )

    return {level: estimates(level) for level in levels}
