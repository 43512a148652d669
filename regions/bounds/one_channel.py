"""The proved bracket on one collision channel, for any arrivals."""

from __future__ import annotations

import math
import sys

import numpy as np

from regions.bounds.jensen import jensen_headroom
from regions.bounds.kompalli_mazumdar import kompalli_mazumdar_headroom
from regions.bounds.outer import outer_headroom
from regions.inputs import Floats, Ints
from regions.intervals import Bracket
from regions.ranks import Ranked

_SMALLEST = sys.float_info.min


def one_channel_bracket(p: Floats, rates: Floats, counts: Ints, *, is_thinned: bool = False) -> Bracket:
    """From the Kompalli–Mazumdar headroom to the lesser outer one, each moved outwards by its worst rounding error."""
    loaded = (rates > 0) & (counts > 0)
    if not loaded.any():
        return Bracket(math.inf, math.inf)
    p, rates, counts = p[loaded], rates[loaded], counts[loaded]
    if (p == 0).any() or counts[p == 1].sum() > 1:
        return Bracket(0.0, 0.0)
    ranked = Ranked.of(p, counts, rates[None, :])
    if not np.isfinite(ranked.rank).all() or ranked.rates.min() < _SMALLEST:
        # Rates or p more than 300 orders of magnitude apart: only the bound of each queue alone survives rounding.
        with np.errstate(over="ignore"):
            return Bracket(0.0, max(2 * float((p / rates).min()), _SMALLEST))
    lower, upper = float(kompalli_mazumdar_headroom(ranked)[0]), float(outer_headroom(ranked)[0])
    upper = min(upper, float(jensen_headroom(ranked)[0]))
    margin = _rounding_margin(ranked)
    if is_thinned:
        # h·p is off by a few roundings, which count for more in 1 − h·p.
        margin *= 1 + 16 * sys.float_info.epsilon * float(min(counts @ (p / (1 - p)), 1e13) + 1 / (1 - p.max()))
    return Bracket(
        min(lower, sys.float_info.max) / margin if lower >= _SMALLEST else 0.0, max(upper, _SMALLEST) * margin
    )


def _rounding_margin(ranked: Ranked) -> float:
    """A factor that covers the rounding in any of the formulas.

    Each is the exponential of a sum of logarithms. Summing n of them errs by at most n roundings of their total size,
    and the few other steps by some roundings of the largest logarithm. Past 2,000 the exponential has underflowed.
    """
    total_cost = min(float((ranked.counts * ranked.cost)[ranked.p < 1].sum()), 2000.0)
    other_logs = abs(math.log(ranked.scale[0])) - math.log(ranked.p.min()) - math.log(ranked.rates.min())
    other_logs += math.log(ranked.counts.sum())
    return 1 + sys.float_info.epsilon * (4 * (ranked.p.size + 8) * (1 + total_cost) + 8 * other_logs)
