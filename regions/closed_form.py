"""The proved bracket on a network's headroom that needs no assumption about arrivals."""

from __future__ import annotations

import math
import sys

import numpy as np

from regions.bounds.jensen import jensen_headroom
from regions.bounds.kompalli_mazumdar import kompalli_mazumdar_headroom
from regions.bounds.outer import outer_headroom
from regions.inputs import Ints
from regions.intervals import Bracket
from regions.model.channel import REDUCIBLE
from regions.model.gate import Scope
from regions.model.network import Network
from regions.model.reduction import Thinning, on_one_channel, parts
from regions.ranks import Ranked, ranks

CLOSED_FORM = Scope("the closed form", features=REDUCIBLE)

_SMALLEST = sys.float_info.min


def closed_form_bracket(network: Network) -> Bracket:
    """From the Kompalli–Mazumdar headroom to the lesser outer one, each moved outwards by its worst rounding error."""
    CLOSED_FORM.require(network)
    return Bracket.least(_on_one_channel(part) for _, part in parts(network))


def bottleneck_rows(network: Network) -> Ints:
    """The rows that saturate first: those of top rank in the part with the least headroom. The first is the highest."""
    split = parts(network)
    rows, part = split[0] if len(split) == 1 else min(split, key=lambda each: closed_form_bracket(each[1]).lower)
    plain = on_one_channel(part)
    rank = np.where(plain.loaded, ranks(plain.require_p(), plain.rates), -1.0)
    tied = np.flatnonzero(plain.loaded & (rank >= rank.max() * (1 - 1e-9)))
    return rows[np.roll(tied, -int(rank[tied].argmax()))] if tied.size else tied


def _on_one_channel(network: Network) -> Bracket:
    is_thinned, network = Thinning.of(network.channel).harm < 1, on_one_channel(network)
    p, loaded = network.require_p(), network.loaded
    if not loaded.any():
        return Bracket(math.inf, math.inf)
    p, rates, counts = p[loaded], network.rates[loaded], network.counts[loaded]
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
