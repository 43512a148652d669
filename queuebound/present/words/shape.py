"""The answer of `shape` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from queuebound.api.shape.result import Recommendation, Regeneration, ShapeResult, Spacing
from queuebound.present.blocks import Block, Listing
from queuebound.units import exact_duration, format_duration
from solvers.shaping.regeneration import LEAST_CYCLES

_WAITS = {
    "source_wait": "At the source",
    "server_wait": "At the server",
    "total_wait": "Total",
    "unshaped_wait": "Unshaped",
}


def _time(seconds: float) -> str:
    return format_duration(seconds, digits=4)


def _load(load: float) -> str:
    return "unbounded" if math.isinf(load) else f"{load:.6g}"


def _spacing(spacing: Spacing) -> str:
    if spacing.factor == 1:
        return "one service time"
    if spacing.factor is not None:
        return f"{spacing.factor:.6g} times the service time"
    return "each packet's own length" if spacing.seconds is None else exact_duration(spacing.seconds)


def summary(result: ShapeResult) -> Iterator[Block]:
    if not result.stable:
        parts = {"the spacing": result.shaper_load, "the service time": result.server_load}
        causes = " and ".join(name for name, load in parts.items() if load >= 1)
        yield (
            f"Unstable: on average the gap between packets is no longer than {causes}, so the waits can grow without "
            "bound if this traffic goes on. The figures below hold for these packets only."
        )
    cost = "No packet is served later for it."
    if result.delayed_packets:
        cost = (
            f"The mean total wait goes from {_time(result.mean_unshaped_wait)} to {_time(result.mean_total_wait)}, "
            f"and {result.delayed_packets:,} of the {result.packets:,} packets are served later."
        )
    own = result.spacing.seconds is None and result.spacing.factor is None
    yield (
        ("With each packet's own spacing" if own else f"With a spacing of {_spacing(result.spacing)}")
        + ("" if result.spacing_given else " (chosen for you)")
        + f", the most packets waiting at the server is {result.peak_buffer:,}, against "
        f"{result.peak_buffer_unshaped:,} unshaped. {cost}"
    )
    yield _waits(result)
    shapers = "one shaper" if result.shapers == 1 else f"{result.shapers:,} shapers, one for each device,"
    yield (
        f"{result.packets:,} {'generated ' if result.generated else ''}packets over "
        f"{format_duration(result.span_seconds)} go through {shapers} and one server, first come first served. The "
        f"load is {_load(result.shaper_load)} on the {'busiest ' if result.shapers > 1 else ''}shaper and "
        f"{_load(result.server_load)} on the server; "
        + ("both are below 1, so it is stable at these averages." if result.stable else "both must be below 1.")
    )
    if result.regeneration:
        yield from _intervals(result.regeneration)
    yield _advice(result.recommended, result.shapers)


def _waits(result: ShapeResult) -> Listing:
    rows = []
    for name, label in _WAITS.items():
        spread = result.quantiles[name]
        times = getattr(result, f"mean_{name}"), spread.p50, spread.p90, spread.p99, spread.max
        rows.append([label, *map(_time, times)])
    return Listing(["Wait", "Mean", "Median", "90%", "99%", "Longest"], rows)


def _intervals(cycles: Regeneration) -> Iterator[Block]:
    start = "whenever the system is empty"
    if cycles.type == "II":
        start = f"with no wait at the server and a mean of {_time(cycles.mean_restart_wait)} at the source"
    found = f"Taken as i.i.d., the stream starts afresh {start} (regeneration of type {cycles.type})."
    if cycles.cycles < LEAST_CYCLES:
        yield f"{found} Intervals need {LEAST_CYCLES} such cycles, and these packets make {cycles.cycles}."
        return
    yield f"{found} Its {cycles.cycles:,} cycles give these estimates:"
    rows = [
        [label, _time(estimate.mean), f"{_time(estimate.lower)} to {_time(estimate.upper)}"]
        for name, label in _WAITS.items()
        if (estimate := getattr(cycles, name))
    ]
    yield Listing(["Wait", "Long-run mean", "95% interval"], rows)


def _advice(advice: Recommendation, shapers: int) -> str:
    free, fitting = advice.no_added_delay, advice.within_buffer
    text = f"The largest spacing that adds no delay to these packets is {_spacing(free)}. "
    if shapers > 1:
        text += "At that spacing the server finishes as soon as before, but devices may change places in its queue. "
    if math.inf in (free.seconds, free.factor):
        text = "No device sent a second packet, so no spacing makes any difference. "
    if advice.buffer is None:
        return text + "Next: --buffer N finds the least that keeps the server's buffer within N packets."
    if fitting is None:
        return (
            text + f"No spacing was found that keeps the buffer within {advice.buffer:,}: devices send independently."
        )
    if not (fitting.seconds or fitting.factor):
        return text + f"The buffer stays within {advice.buffer:,} with no shaping."
    return text + f"The least found that keeps the buffer within {advice.buffer:,} is {_spacing(fitting)}."
