"""The answer of `region` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from queuebound.api.region.result import RegionResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words.model import model_line
from queuebound.present.words.wording import qualified
from regions.geometry.region import MAX_VERTEX_QUEUES, Slice, Standing
from regions.inputs import Ints

_MOST_VERTICES_SHOWN = 16
_MOST_NAMES_SHOWN = 8


def summary(result: RegionResult) -> Iterator[Block]:
    yield qualified(_conclusion(result), result.network.p_from_windows, "The region")
    if result.vertices is not None and 0 < len(result.vertices) <= _MOST_VERTICES_SHOWN and len(result.names) <= 4:
        rows = [[f"{rate:.6g}" for rate in vertex] for vertex in result.vertices]
        yield Listing([f"rate of {name}" for name in result.names], rows)
    if result.inside is not None:
        yield _about_the_point(result)
    if result.tightened_volumes:
        volumes = " and ".join(f"{volume:.4g} ({name})" for name, volume in result.tightened_volumes.items())
        yield f"With these arrivals the true region lies between two bounds, whose volumes are about {volumes}."
    units = "packets a slot" + (" for each device" if (result.network.counts != 1).any() else "")
    yield f"Standing: {result.standing}. Assumes: {result.assumptions}. Rates are in {units}."
    yield model_line(result.network)
    if result.approximate:
        yield "The vertices and the volume are an approximation: the boundary was sampled along rays."
    yield _next_step(result)


def _conclusion(result: RegionResult) -> str:
    subject = f"{result.bound} region"
    if result.order is not None:
        subject = f"piece of the {subject} for the order {_listed(result, result.order)}"
    if isinstance(result.region, Slice):
        subject = f"slice of the {subject} over the rates of {_listed(result, result.region.free)}"
        if result.region.empty:
            return f"The {subject} is empty: the fixed rates alone are not inside the region."
    measure = {1: "length", 2: "area"}.get(len(result.names), "volume")
    size = f"{measure} {'about ' if result.approximate else ''}{_volume_text(result)}"
    if result.vertices is None:
        return f"The {subject} has {size}. Vertices are listed for up to {MAX_VERTEX_QUEUES} queues."
    return f"The {subject} has {size} and {len(result.vertices):,} {'sampled ' if result.approximate else ''}vertices."


def _volume_text(result: RegionResult) -> str:
    digits = 3 if result.approximate else 6
    if result.volume > 1e-300 or math.isinf(result.log10_volume):
        return f"{result.volume:.{digits}g}"
    exponent = math.floor(result.log10_volume)
    return f"{10 ** (result.log10_volume - exponent):.{digits}g}e{exponent}"


def _about_the_point(result: RegionResult) -> str:
    if result.inside and result.proving_order is not None:
        return f"The operating point is inside. The order {_listed(result, result.proving_order)} proves it stable."
    if result.inside:
        proof = "which proves it stable" if result.standing is Standing.INNER else "which alone proves nothing"
        return f"The operating point is inside, {proof}."
    check = "queuebound check" + (", with the same --arrivals," if result.tightened_volumes else "")
    return f"The operating point is not inside. {check} tests whether it is stable."


def _next_step(result: RegionResult) -> str:
    if len(result.names) > 3:
        return "To draw two or three of the rates, add --rates LIST --slice 1,2 --out region.png."
    drawing = "draws it, and --out region.csv " if len(result.names) > 1 else ""
    return f"--out region.{'png' if drawing else 'csv'} {drawing}writes the vertices."


def _listed(result: RegionResult, rows: tuple[int, ...] | Ints) -> str:
    shown = ", ".join(result.network.name(row) for row in rows[:_MOST_NAMES_SHOWN])
    return shown + (", ..." if len(rows) > _MOST_NAMES_SHOWN else "")
