"""The proved bracket on a network's headroom that needs no assumption about arrivals."""

from __future__ import annotations

import numpy as np

from regions.bounds.one_channel import one_channel_bracket
from regions.conflicts.estimate import saturation
from regions.conflicts.witness import Traffic
from regions.inputs import Ints
from regions.intervals import Bracket
from regions.model.channel import ANY_CHANNEL
from regions.model.gate import Scope
from regions.model.network import Network
from regions.model.reduction import Thinning, on_one_channel, parts
from regions.ranks import ranks

CLOSED_FORM = Scope("the closed form", features=ANY_CHANNEL)


def closed_form_bracket(network: Network) -> Bracket:
    """On any channel, with each end moved outwards by its worst rounding error."""
    CLOSED_FORM.require(network)
    return Bracket.least(_of_part(part) for _, part in parts(network))


def bottleneck_rows(network: Network) -> Ints:
    """The rows that saturate first: those of top rank in the part with the least headroom. The first is the highest."""
    split = parts(network)
    rows, part = split[0] if len(split) == 1 else min(split, key=lambda each: closed_form_bracket(each[1]).lower)
    if part.channel.is_uneven:
        return rows[saturation(part).rows]
    plain = on_one_channel(part)
    rank = np.where(plain.loaded, ranks(plain.require_p(), plain.rates), -1.0)
    tied = np.flatnonzero(plain.loaded & (rank >= rank.max() * (1 - 1e-9)))
    return rows[np.roll(tied, -int(rank[tied].argmax()))] if tied.size else tied


def _of_part(network: Network) -> Bracket:
    if network.channel.is_uneven:
        traffic = Traffic(network)
        return traffic.bracket(traffic.search())
    is_thinned, plain = Thinning.of(network.channel).harm < 1, on_one_channel(network)
    return one_channel_bracket(plain.require_p(), plain.rates, plain.counts, is_thinned=is_thinned)
