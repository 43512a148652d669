"""Exact quantiles of many waits. A histogram finds the few bins that hold them, and only those bins are sorted."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from regions.inputs import Ints

_BITS = 14
# Pieces this small stay in the processor's cache.
_PIECE = 2**16


def quantiles(ticks: Ints, percents: Sequence[int]) -> Ints:
    """For each percentage, the least value that so many of `ticks`, none of them negative, do not exceed."""
    ranks = np.array([-(-ticks.size * percent // 100) - 1 for percent in percents])
    shift = max(int(ticks.max()).bit_length() - _BITS, 0)
    pieces = np.split(ticks, range(_PIECE, ticks.size, _PIECE))
    counts = np.zeros(2**_BITS, np.int64)
    for piece in pieces:
        counts += np.bincount(piece >> shift, minlength=counts.size)
    bins = np.searchsorted(np.cumsum(counts), ranks, side="right")
    wanted = np.zeros(counts.size, dtype=bool)
    wanted[bins] = True
    kept = np.concatenate([piece.compress(wanted.take(piece >> shift)) for piece in pieces])
    kept.sort()
    return kept[ranks - np.cumsum(np.where(wanted, 0, counts))[bins]]
