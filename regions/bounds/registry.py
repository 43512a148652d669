"""Every named bound, roughly from the smallest region to the largest."""

from __future__ import annotations

from typing import Any

import numpy as np

from regions import inputs
from regions.bounds.base import CollisionBound
from regions.bounds.closure import Closure
from regions.bounds.fixed_channels import OnFixedChannels, UnionOnFixedChannels
from regions.bounds.jensen import Jensen
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.bounds.luo_ephremides import LuoEphremides
from regions.bounds.mean_field import MeanField
from regions.bounds.outer import Outer
from regions.bounds.rao_ephremides import RaoEphremides
from regions.inputs import Floats, Ints
from regions.model.channel import FIXED_CHANNELS, REDUCIBLE
from regions.model.gate import Scope
from regions.model.network import Network
from regions.model.reduction import Thinning, grouped

REGIONS = Scope("the region of a named bound", features=REDUCIBLE)

_ALL: tuple[type[CollisionBound], ...] = (
    RaoEphremides,
    KompalliMazumdar,
    LuoEphremides,
    MeanField,
    Jensen,
    Outer,
    Closure,
)
BOUNDS = {bound.name: bound for bound in _ALL}


def region_of(network: Network, name: str, **options: Any) -> CollisionBound | OnFixedChannels:
    """The named bound at the network's p, on its channel. `options` go to the bound."""
    REGIONS.require(network)
    groups = network.channel.groups(len(network)) if FIXED_CHANNELS in network.features else None
    return named_region(name, network.require_p(), network.counts, Thinning.of(network.channel), groups, **options)


def named_region(
    name: str, p: Floats, counts: Ints, thinning: Thinning, groups: Ints | None, **options: Any
) -> CollisionBound | OnFixedChannels:
    """`groups` numbers each row's fixed channel."""
    kind = BOUNDS[inputs.one_of(name, BOUNDS, "bound")]
    if groups is None:
        return kind(p, counts=counts, thinning=thinning, **options)
    inputs.require_same_length(p=p, counts=counts, groups=groups)
    members = grouped(np.unique(groups, return_inverse=True)[1])
    factors = [kind(p[rows], counts=counts[rows], thinning=thinning.take(rows), **options) for rows in members]
    definition = kind(p, counts=counts, thinning=thinning).definition() | {"groups": groups}
    return (UnionOnFixedChannels if kind is KompalliMazumdar else OnFixedChannels)(factors, members, definition)
