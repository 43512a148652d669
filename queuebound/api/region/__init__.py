"""Stability regions: as objects to query, and as an answer to print, draw or export."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from queuebound.api.model_options import ModelOptions, takes_model_options, with_model
from queuebound.api.provable import PROOFS, provable
from queuebound.api.region.result import RegionResult
from queuebound.files.output import PathLike
from queuebound.files.region_json import read_region_json
from queuebound.result import reading_fields
from regions import inputs
from regions.bounds.dominance import DominanceBound
from regions.bounds.kompalli_mazumdar import KompalliMazumdar, Method
from regions.bounds.registry import BOUNDS, region_of
from regions.conflicts.regions import CONFLICT_BOUNDS, OuterRegion, conflict_name
from regions.geometry.region import MAX_VERTEX_QUEUES, Region
from regions.inputs import InputError
from regions.model.arrivals import ArrivalLaw, Arrivals, arrival_law
from regions.model.network import Network
from solvers.common.budget import TIME_LIMIT, TOLERANCE, Budget
from solvers.common.progress import Progress, ignore_progress
from solvers.prove import tightened_regions

__all__ = ["RegionResult", "read_region", "region", "stability_region"]

UNION = KompalliMazumdar.name
TIGHTENED = ("tightened-inner", "tightened-outer")
# The dominance bounds step through the devices at every trial along every ray.
MAX_STEPWISE_DEVICES = 100
_FEW_DEVICES = 12


@overload
def stability_region(
    p: ArrayLike | Network,
    *,
    bound: Literal["kompalli-mazumdar"] = ...,
    counts: ArrayLike | None = ...,
    method: str = ...,
    **model: Unpack[ModelOptions],
) -> KompalliMazumdar: ...
@overload
def stability_region(
    p: ArrayLike | Network,
    *,
    bound: str,
    counts: ArrayLike | None = ...,
    method: str = ...,
    **model: Unpack[ModelOptions],
) -> Region: ...
@takes_model_options
def stability_region(
    p: ArrayLike | Network,
    *,
    bound: str = "kompalli-mazumdar",
    counts: ArrayLike | None = None,
    method: str = "sort",
    **model: Unpack[ModelOptions],
) -> Region:
    """Give the set of arrival rates that a bound allows.

    Args:
        p: The attempt probabilities, or a network.
        bound: "kompalli-mazumdar", "rao-ephremides", "luo-ephremides", "jensen", "outer", "mean-field" or "closure".
            With unequal powers or a conflict graph: "inner", which is then the default, "outer" or "mean-field".
        counts: Coordinate i is the rate of each of counts[i] like devices.
        method: "sort", or "lp" to search all orders of the Kompalli–Mazumdar region.

    Returns:
        A `Region`. The Kompalli–Mazumdar region also has `piece`, `pieces`, `best_order` and `proving_order`.

    Example:
        >>> region = qb.stability_region([0.2, 0.3, 0.4])
        >>> region.contains([[0.05, 0.08, 0.1], [0.1, 0.2, 0.2]])
        array([ True, False])
    """
    network = _network(p, None)
    network = with_model(network if counts is None else network.replace(counts=counts), **model)
    if network.channel.is_uneven:
        PROOFS.require(network)
        _require_no_pieces(None, method)
        return CONFLICT_BOUNDS[conflict_name(bound)](network)
    if inputs.one_of(bound, BOUNDS, "bound") == UNION:
        return region_of(network, bound, method=method)
    if inputs.one_of(method, Method, "method") is not Method.SORT:
        raise InputError(f"method is {str(method)!r}, but only the bound {UNION} has orders to search")
    return region_of(network, bound)


def read_region(path: PathLike) -> Region:
    """Read a region back.

    Args:
        path: A JSON file that `region` wrote.

    Returns:
        The `Region`.

    Example:
        >>> qb.region([0.5, 0.5]).save("pair.json")
        >>> qb.read_region("pair.json").contains([0.2, 0.2])
        True
    """
    return read_region_json(path)


@takes_model_options
def region(
    p: ArrayLike | Network,
    *,
    rates: ArrayLike | None = None,
    bound: str = "kompalli-mazumdar",
    order: Sequence[int | str] | None = None,
    slice: Sequence[int | str] | None = None,
    overlay: Sequence[str] | None = None,
    method: str = "sort",
    arrivals: str = "any",
    batch: int | None = None,
    variance: float | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float = TIME_LIMIT,
    progress: Progress = ignore_progress,
    **model: Unpack[ModelOptions],
) -> RegionResult:
    """Find the vertices and volume of a stability region, ready to draw or export.

    Args:
        p: The attempt probabilities, or a network, whose rates are then the operating point.
        rates: The operating point, in packets a slot.
        bound: One of those of `stability_region`, or with `arrivals` "tightened-inner" or "tightened-outer".
        order: The rows, by index or name, in the order of the one piece to show.
        slice: The two or three rows, likewise, whose rates stay free while the others are fixed at the operating point.
        overlay: The names of the bounds that a figure adds.
        method: As for `stability_region`.
        arrivals: As for `check`. For two or three rows, or a slice, any law but "any" adds the two tightened bounds.

    Returns:
        A `RegionResult`.

    Example:
        >>> result = qb.region([0.2, 0.3, 0.4], rates=[0.05, 0.08, 0.1])
        >>> round(result.volume, 6), result.inside, result.proving_order
        (0.008232, True, (2, 1, 0))
    """
    network = provable(_network(p, rates), **model)
    has_point = isinstance(p, Network) or rates is not None
    law = arrival_law(arrivals, batch, variance)
    assumed = law.name
    tolerance = inputs.positive_number(tolerance, "tolerance")
    time_limit = inputs.positive_number(time_limit, "time_limit")
    if network.channel.is_uneven:
        _require_no_pieces(order, method)
        bound = bound if bound in TIGHTENED else conflict_name(bound)
    overlaid = _overlay_names(overlay, bound, assumed, network)
    positions = None if order is None else _rows(network, order, "order")
    free = None if slice is None else _rows(network, slice, "slice")
    if (positions is not None or inputs.one_of(method, Method, "method") is Method.LP) and bound != UNION:
        raise InputError(f"bound is {bound!r}, but only {UNION} has pieces, to pick by order or to search by method")
    if free is not None and not has_point:
        raise InputError("a slice fixes the other rates at the operating point; give --rates, or a network table")

    def viewed(whole: Region) -> Region:
        return whole if free is None else whole.slice(network.rates, free)

    union = stability_region(network, method=method)
    chosen: Region = union if positions is None else union.piece(positions)
    wholes = {name: stability_region(network, bound=name) for name in {bound, *overlaid} - {*TIGHTENED}}
    if assumed is not Arrivals.ANY:
        viewed(chosen)  # A bad slice is refused before the long work.
        wholes |= _tightened(network, law, free, Budget(tolerance, time_limit, progress))
    chosen = chosen if bound == UNION else wholes[bound]
    views = {name: viewed(whole) for name, whole in wholes.items()}
    shown = viewed(chosen) if bound == UNION else views[bound]

    volume = shown.volume()
    axes = list(range(len(network)) if free is None else free)
    inside = chosen.contains(network.rates) if has_point else None
    return RegionResult(
        bound=shown.name,
        standing=shown.standing,
        assumptions=shown.assumptions,
        approximate=shown.approximate,
        names=tuple(map(network.name, axes)),
        vertices=inputs.read_only(shown.vertices()) if shown.dimension <= MAX_VERTEX_QUEUES else None,
        volume=volume,
        log10_volume=shown.log_volume() / math.log(10),
        order=positions,
        point=network.rates[axes] if has_point else None,
        inside=inside,
        proving_order=(positions or union.best_order(network.rates)) if inside and bound == UNION else None,
        tightened_volumes={name: views[name].volume() for name in TIGHTENED if name in views} or None,
        region=shown,
        overlays=tuple(views[name] for name in overlaid if name != bound or positions is not None),
        network=network,
        **reading_fields(network.reading),
    )


def _network(p: ArrayLike | Network, rates: ArrayLike | None) -> Network:
    if isinstance(p, Network):
        return p if rates is None else p.replace(rates=rates)
    p = inputs.probabilities(p, "p")
    return Network(p=p, rates=np.zeros(p.size) if rates is None else rates)


def _require_no_pieces(order: object, method: str) -> None:
    if order is not None or inputs.one_of(method, Method, "method") is not Method.SORT:
        raise InputError("with unequal powers or a conflict graph a region has no pieces; leave out order and method")


def _rows(network: Network, queues: Sequence[int | str], name: str) -> tuple[int, ...]:
    rows = network.rows(queues, name).tolist()
    for row, times in Counter(rows).most_common(1):
        if times > 1:
            raise InputError(f"{name} holds {network.name(row)!r} twice, but it may name each row only once")
    return tuple(rows)


def _overlay_names(overlay: Sequence[str] | None, bound: str, arrivals: Arrivals, network: Network) -> list[str]:
    """The bounds to overlay, once they and `bound` are known to be on offer for these arrivals and this network."""
    available = [
        *(CONFLICT_BOUNDS if network.channel.is_uneven else BOUNDS),
        *(() if arrivals is Arrivals.ANY else TIGHTENED),
    ]
    stepwise = [name for name, kind in BOUNDS.items() if issubclass(kind, DominanceBound)]
    if overlay is None and network.channel.is_uneven:
        pairs = len(network) ** 2 if (links := network.channel.conflicts) is None else len(network) + len(links)
        left_out = ["mean-field", *([OuterRegion.name] if pairs > OuterRegion.max_slice_pairs else [])]
        overlay = [name for name in available if name not in left_out]
    elif overlay is None and arrivals is not Arrivals.ANY:
        overlay = [UNION, *TIGHTENED, "outer"]
    elif overlay is None:
        overlay = [UNION, "outer", "rao-ephremides" if network.devices <= _FEW_DEVICES else "jensen"]
    names = [overlay] if isinstance(overlay, str) else list(dict.fromkeys(overlay))
    if names == ["all"]:
        names = [name for name in available if name not in stepwise or network.devices <= MAX_STEPWISE_DEVICES]
    elif names == ["none"]:
        names = []
    for flag, name in [("bound", bound), *(("overlay", name) for name in names)]:
        if name in TIGHTENED and name not in available:
            raise InputError(f"{flag} is {name!r}, which needs --arrivals bernoulli or --arrivals poisson")
        if inputs.one_of(name, available, flag) in stepwise:
            what = f"the number of devices for the shape of {name}"
            inputs.require_within_limit(network.devices, MAX_STEPWISE_DEVICES, what, f"{UNION} has no such limit.")
    return names


def _tightened(network: Network, law: ArrivalLaw, free: Sequence[int] | None, budget: Budget) -> dict[str, Region]:
    if free is None and len(network) not in (2, 3):
        raise InputError(
            f"arrivals is {law.name.value!r}, which tightens a region of two or three rates, but the network has "
            f"{len(network):,} rows; take a --slice, or let queuebound check tighten one point"
        )
    return dict(zip(TIGHTENED, tightened_regions(network, law, budget), strict=True))
