"""From checked packets to the result of `shape`."""

from __future__ import annotations

import math

import numpy as np

from queuebound.api.shape.inputs import Packets
from queuebound.api.shape.result import Quantiles, Recommendation, Regeneration, ShapedPackets, ShapeResult, Spacing
from queuebound.result import reading_fields
from regions.inputs import Ints, read_only
from solvers.common.progress import Progress
from solvers.shaping import policy, recommend, regeneration
from solvers.shaping.streams import Stream
from solvers.shaping.traffic import MAX_TICKS, Workload, clock_digits, rescaled, to_ticks

_RESTARTS = 10_000


def shape_packets(
    source: Packets,
    factor: float | None,
    per_device: bool,
    buffer: int | None,
    iid: bool,
    rng: np.random.Generator,
    progress: Progress,
) -> ShapeResult:
    traffic = _traffic(source, factor, per_device)
    count, second = traffic.arrivals.size, traffic.ticks_per_second
    unshaped = policy.serve_unshaped(traffic)

    # The advice takes the form of the spacing that was asked about. Left free, it follows service times that vary.
    relative = factor is not None or (source.spacing is None and source.service.size > 1)
    base = traffic.service if relative else np.broadcast_to(np.int64(second), count)

    def as_spacing(scale: float) -> Spacing:
        return Spacing(None, scale) if relative else Spacing(scale, None)

    def is_stable(scale: float) -> bool:
        if scale * float(base.sum(dtype=np.float64)) > 2 * MAX_TICKS:
            return False
        return _loads(traffic, source.stream, recommend.scaled(base, scale), as_spacing(scale))[0] < 1

    free = recommend.largest_free_scale(traffic, unshaped, base)
    fitting = None if buffer is None else recommend.least_scale_for_buffer(traffic, unshaped, base, buffer, progress)
    if source.spacing is not None:
        used = Spacing(float(source.spacing[0]) if source.spacing.size == 1 else None, None)
        spacing = to_ticks(source.spacing, second, count)
    else:
        scale = factor or fitting or (free if is_stable(free) else recommend.safe_scale(traffic, base))
        used, spacing = as_spacing(scale), recommend.scaled(base, scale)
    releases = policy.release_times(traffic, spacing)
    served = policy.serve(traffic, releases)
    shaped = ShapedPackets(source, traffic, spacing, releases, served.waits, unshaped.waits)

    shaper_load, server_load = _loads(traffic, source.stream, spacing, used)
    stable = shaper_load < 1 and server_load < 1
    source_waits = releases - traffic.arrivals
    waits = {
        "source_wait": source_waits,
        "server_wait": served.waits,
        "total_wait": source_waits + served.waits,
        "unshaped_wait": unshaped.waits,
    }
    means = {name: float(ticks.mean()) / second for name, ticks in waits.items()}
    return ShapeResult(
        packets=count,
        shapers=traffic.shaper_count,
        span_seconds=float(traffic.arrivals[-1]) / second,
        generated=source.stream is not None,
        spacing=used,
        spacing_given=source.spacing is not None or factor is not None,
        shaper_load=shaper_load,
        server_load=server_load,
        stable=stable,
        mean_source_wait=means["source_wait"],
        mean_server_wait=means["server_wait"],
        mean_total_wait=means["total_wait"],
        mean_unshaped_wait=means["unshaped_wait"],
        quantiles={name: Quantiles.of(ticks, second) for name, ticks in waits.items()},
        delayed_packets=int(np.count_nonzero(waits["total_wait"] > unshaped.waits)),
        peak_buffer=served.peak_buffer,
        peak_buffer_unshaped=unshaped.peak_buffer,
        recommended=Recommendation(as_spacing(free), buffer, None if fitting is None else as_spacing(fitting)),
        regeneration=_regeneration(shaped, waits, rng) if iid and stable else None,
        _shaped=shaped,
        **reading_fields(source.reading),
    )


def _traffic(source: Packets, factor: float | None, per_device: bool) -> Workload:
    count = source.ticks.size
    longest = float(source.service.max()) * (1 + (factor or 1))
    longest += 0 if source.spacing is None else float(source.spacing.max())
    digits = clock_digits(float(source.ticks[-1]) / 10**source.digits + count * longest)
    shapers, shaper_count = np.broadcast_to(np.int64(0), count), 1
    if per_device and source.devices is not None:
        shapers, shaper_count = source.devices.astype(np.int64), len(source.names)
    arrivals = rescaled(source.ticks, source.digits, digits)
    return Workload(arrivals, to_ticks(source.service, 10.0**digits, count), shapers, shaper_count, digits)


def _loads(traffic: Workload, stream: Stream | None, spacing: Ints, used: Spacing) -> tuple[float, float]:
    """E[D] and E[S] over the mean gap, for the busiest shaper and the server. A stream's come from its laws."""
    if stream is not None:
        gap, service = float(stream.gaps.mean()), float(stream.service.mean())
        held = (
            float(stream.spacing.mean()) if stream.spacing is not None else used.seconds or service * (used.factor or 0)
        )
        loads = held / gap / traffic.shaper_count, service / gap
    elif traffic.arrivals[-1] == 0:
        loads = math.inf, math.inf
    else:
        available = float(traffic.arrivals[-1]) * spacing.size / (spacing.size - 1)
        held = float(spacing.sum() if traffic.shaper_count == 1 else np.bincount(traffic.shapers, spacing).max())
        loads = held / available, float(traffic.service.sum()) / available
    # A load of exactly 1 is unstable, and must not pass for less by rounding.
    return float(f"{loads[0]:.12g}"), float(f"{loads[1]:.12g}")


def _regeneration(shaped: ShapedPackets, waits: dict[str, Ints], rng: np.random.Generator) -> Regeneration | None:
    traffic, stream, second = shaped.traffic, shaped.source.stream, shaped.traffic.ticks_per_second
    gaps = np.diff(traffic.arrivals)
    unbounded = stream is not None and (stream.exponential_gaps or stream.exponential_service)
    empties = unbounded or gaps.max() > np.maximum(traffic.service, shaped.spacing).min()
    flush = restarts = None
    if empties:
        points = regeneration.empty_points(traffic, shaped.spacing, shaped.releases, shaped.server_waits)
    elif traffic.shaper_count > 1:
        return None
    else:
        slack = shaped.spacing - traffic.service
        if (flush := regeneration.likeliest_flush(slack, waits["source_wait"], shaped.server_waits)) is None:
            return None
        points = regeneration.flush_points(flush, slack, waits["source_wait"], shaped.server_waits)
        restarts = regeneration.draw_restarts(flush, gaps, traffic.service, shaped.spacing, _RESTARTS, rng) / second
    estimates = {
        name: regeneration.cycle_estimate(waits[name], points, second, dependent=not empties)
        for name in ("source_wait", "server_wait", "total_wait")
    }
    unshaped = waits["unshaped_wait"]
    return Regeneration(
        type="I" if empties else "II",
        cycles=max(points.size - 1, 0),
        unshaped_wait=regeneration.cycle_estimate(unshaped, np.flatnonzero(unshaped == 0), second),
        margin=None if flush is None else flush.margin / second,
        run_length=None if flush is None else flush.length,
        mean_restart_wait=0.0 if restarts is None else float(restarts.mean()),
        restart_waits=None if restarts is None else read_only(restarts),
        **estimates,
    )
