"""The headroom by every bound, along one direction and over many."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Unpack

import numpy as np

from queuebound.api.model_options import ModelOptions, takes_model_options
from queuebound.api.provable import provable
from queuebound.api.proved import ProvedResult, proof_fields
from regions import inputs
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.bounds.registry import BOUNDS, region_of
from regions.conflicts.regions import CONFLICT_BOUNDS, InnerRegion
from regions.geometry.region import Region, Standing
from regions.inputs import InputError
from regions.intervals import Bracket, Estimate
from regions.model.arrivals import Arrivals, arrival_law
from regions.model.network import Network
from solvers.common.budget import TIME_LIMIT, TOLERANCE, Budget
from solvers.common.mean_field import estimated_headroom
from solvers.common.progress import Progress, ignore_progress
from solvers.comparison import Win, random_directions, volume_ratio, wins
from solvers.prove import prove_headroom

MAX_ROWS = 100_000
MAX_DIRECTION_ROWS = 24
MAX_DIRECTION_RATES = 5_000_000
MAX_UNEVEN_DIRECTION_PAIRS = 500_000


@dataclass(frozen=True, eq=False)
class Directions:
    """The bounds over `count` random directions."""

    count: int
    seed: int
    volume_ratio: Mapping[str, Estimate]
    """Each region's volume over the Kompalli–Mazumdar region's, or the inner region's where that takes its place."""
    median_ratio: Mapping[str, float]
    """Likewise for the headroom."""
    wins: tuple[Win, ...]


@dataclass(frozen=True, eq=False)
class CompareResult(ProvedResult):
    """The bounds side by side.

    Attributes:
        headroom: By the name of each bound.
        standing: What may be concluded from each.
        bracket: What is proved of the true headroom, as by `check`.
        simulated: The estimate of the true headroom, if it was asked for.
        directions: The comparison over random directions, if it was asked for.
    """

    headroom: Mapping[str, float]
    standing: Mapping[str, Standing]
    bracket: Bracket
    simulated: Estimate | None
    directions: Directions | None


def _over_directions(network: Network, regions: Mapping[str, Region], count: int, seed: int) -> Directions:
    directions = random_directions(network.require_p() * network.channel.heard(len(network)), count, seed)
    headrooms = {name: region.headroom(directions) for name, region in regions.items()}
    reference = headrooms[InnerRegion.name if network.channel.is_uneven else KompalliMazumdar.name]
    if not (np.isfinite(reference) & (reference > 0)).all() or not (network.require_p() * network.counts).all():
        raise InputError("the regions have no volume to compare: a p or a count is 0, or the queues jam each other")
    volumes = {name: volume_ratio(values, reference, len(network)) for name, values in headrooms.items()}
    medians = {name: float(np.median(values / reference)) for name, values in headrooms.items()}
    return Directions(count, seed, MappingProxyType(volumes), MappingProxyType(medians), wins(headrooms, directions))


@takes_model_options
def compare(
    network: Network,
    *,
    directions: int | None = None,
    simulate: bool = False,
    seed: int = 0,
    arrivals: str = "any",
    batch: int | None = None,
    variance: float | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float = TIME_LIMIT,
    progress: Progress = ignore_progress,
    **model: Unpack[ModelOptions],
) -> CompareResult:
    """Give the headroom of the network's rates by every bound.

    Args:
        directions: Also compare the regions over this many random directions, 100 or more.
        simulate: Add a simulated estimate of the true headroom. Its arrivals are Poisson unless they are named.

    Returns:
        A `CompareResult`.

    Example:
        >>> result = qb.compare(qb.Network(p=[0.5, 0.5], rates=[0.1, 0.1]))
        >>> round(result.headroom["kompalli-mazumdar"], 6), str(result.standing["outer"])
        (2.5, 'proved outer bound')
    """
    network = provable(network, **model)
    inputs.require_within_limit(len(network), MAX_ROWS, "the number of rows for compare", "check has no such limit.")
    regions: dict[str, Region]
    if network.channel.is_uneven:
        regions = {name: kind(network) for name, kind in CONFLICT_BOUNDS.items()} if directions is not None else {}
    else:
        regions = {name: region_of(network, name) for name in BOUNDS}
    seed, survey, simulated = inputs.whole_number(seed, "seed"), None, None
    if simulate and variance is not None:
        raise InputError("a variance alone does not say what to simulate; give --batch, or leave out --simulate")
    if directions is not None:
        directions = inputs.whole_number(directions, "directions", least=100)
        inputs.require_within_limit(len(network), MAX_DIRECTION_ROWS, "the number of rows for --directions")
        size = directions * min(network.devices, 4096)
        inputs.require_within_limit(size, MAX_DIRECTION_RATES, "directions times devices", "Ask for fewer directions.")
        if network.channel.is_uneven:
            size, what = directions * len(network) ** 2, "directions times rows squared, on this channel"
            inputs.require_within_limit(size, MAX_UNEVEN_DIRECTION_PAIRS, what, "Ask for fewer directions.")
        survey = _over_directions(network, regions, directions, seed)
    proved = prove_headroom(network, arrival_law(arrivals, batch, variance), Budget(tolerance, time_limit, progress))
    if simulate:
        from solvers.simulation.parallel import Runner, worker_count
        from solvers.simulation.threshold import estimate_headroom

        law = Arrivals.POISSON if arrivals == Arrivals.ANY else arrivals
        simulated = estimate_headroom(
            network, arrival_law(law, batch), seed=seed, runner=Runner(worker_count(None), progress)
        )
    if network.channel.is_uneven:
        ends = proved.ledger.closed_form
        headroom = dict(zip(CONFLICT_BOUNDS, (ends.lower, estimated_headroom(network), ends.upper), strict=True))
        standing = {name: kind.standing for name, kind in CONFLICT_BOUNDS.items()}
    else:
        headroom = {name: region.headroom(network.rates) for name, region in regions.items()}
        standing = {name: region.standing for name, region in regions.items()}
    return CompareResult(
        MappingProxyType(headroom),
        MappingProxyType(standing),
        proved.ledger.headroom,
        simulated,
        survey,
        **proof_fields(network, proved),
    )
