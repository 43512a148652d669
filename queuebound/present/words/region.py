"""The answer of `region` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from queuebound.api.region.result import RegionResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words.model import model_line
from queuebound.present.words.wording import qualified
from regions.geometry.region import MAX_VERTEX_QUEUES, Slice, Standing
from regions.inputs import Ints

_MOST_VERTICES_SHOWN = 16
_MOST_NAMES_SHOWN = 8


def summary(result: RegionResult) -> Iterator[Block]:
    units = "Rates are in packets a slot" + (" for each device." if (result.network.counts != 1).any() else ".")
    if result.tightened_volumes and result.bound not in result.tightened_volumes:
        yield from _tightened(result, result.tightened_volumes)
        yield f"{units} {model_line(result.network)}"
        return
    yield qualified(_conclusion(result), result.network.p_from_windows, "The region")
    if result.vertices is not None and 0 < len(result.vertices) <= _MOST_VERTICES_SHOWN and len(result.names) <= 4:
        rows = [[f"{rate:.6g}" for rate in vertex] for vertex in result.vertices]
        yield Listing([f"rate of {name}" for name in result.names], rows)
    if result.inside is not None:
        yield _about_the_point(result)
    if result.tightened_volumes:
        yield _between(result, result.tightened_volumes)
    yield f"Standing: {result.standing}. Assumes: {result.assumptions}. {units}"
    yield model_line(result.network)
    if result.approximate:
        yield f"The vertices and the {_measure(result)} are an approximation: the boundary was sampled along rays."
    if len(result.names) > 3:
        yield "To draw two or three of the rates, add --rates LIST --slice 1,2 --plot region.png."


def _tightened(result: RegionResult, volumes: Mapping[str, float]) -> Iterator[str]:
    """The arrivals were given for the bounds that use them, so those come first."""
    inner = next((each for each in result.overlays if each.name == "tightened-inner"), None)
    assumes = "" if inner is None else f" They assume {inner.assumptions}."
    yield qualified(_between(result, volumes) + assumes, result.network.p_from_windows, "The region")
    is_proved = result.inside and result.standing is Standing.INNER
    if result.point is not None and inner is not None and (is_proved or inner.contains(result.point)):
        yield "The operating point is inside tightened-inner, which proves it stable."
    elif result.inside is not None:
        yield _about_the_point(result, f" the {result.bound} region")
    yield f"{_conclusion(result)} --out writes that region, unless --bound names one of the two above."


def _between(result: RegionResult, volumes: Mapping[str, float]) -> str:
    sizes = " and ".join(f"{volume:.4g} ({name})" for name, volume in volumes.items())
    subject = "slice of the true region" if isinstance(result.region, Slice) else "true region"
    return f"With these arrivals the {subject} lies between two proved bounds, of {_measure(result)} about {sizes}."


def _measure(result: RegionResult) -> str:
    return {1: "length", 2: "area"}.get(len(result.names), "volume")


def _conclusion(result: RegionResult) -> str:
    subject = f"{result.bound} region"
    if result.order is not None:
        subject = f"piece of the {subject} for the order {_listed(result, result.order)}"
    if isinstance(result.region, Slice):
        subject = f"slice of the {subject} over the rates of {_listed(result, result.region.free)}"
        if result.region.empty:
            return f"The {subject} is empty: the fixed rates alone are not inside the region."
    size = f"{_measure(result)} {'about ' if result.approximate else ''}{_volume_text(result)}"
    if result.vertices is None:
        return f"The {subject} has {size}. Vertices are listed for up to {MAX_VERTEX_QUEUES} queues."
    return f"The {subject} has {size} and {len(result.vertices):,} {'sampled ' if result.approximate else ''}vertices."


def _volume_text(result: RegionResult) -> str:
    digits = 3 if result.approximate else 6
    if result.volume > 1e-300 or math.isinf(result.log10_volume):
        return f"{result.volume:.{digits}g}"
    exponent = math.floor(result.log10_volume)
    return f"{10 ** (result.log10_volume - exponent):.{digits}g}e{exponent}"


def _about_the_point(result: RegionResult, where: str = "") -> str:
    if result.inside and result.proving_order is not None:
        order = _listed(result, result.proving_order)
        return f"The operating point is inside{where}. The order {order} proves it stable."
    if result.inside:
        proof = "which proves it stable" if result.standing is Standing.INNER else "which alone proves nothing"
        return f"The operating point is inside{where}, {proof}."
    check = "queuebound check" + (", with the same --arrivals," if result.tightened_volumes else "")
    return f"The operating point is not inside{where}. {check} tests whether it is stable."


def _listed(result: RegionResult, rows: tuple[int, ...] | Ints) -> str:
    shown = ", ".join(result.network.name(row) for row in rows[:_MOST_NAMES_SHOWN])
    return shown + (", ..." if len(rows) > _MOST_NAMES_SHOWN else "")
