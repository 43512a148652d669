"""Traffic shaping: what spacing packets out does to their waits and to the server's buffer."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from queuebound.api.shape.analysis import shape_packets
from queuebound.api.shape.inputs import durations, from_log, from_times, generated
from queuebound.api.shape.result import ShapeResult
from queuebound.files.logs import LogOptions, LogPaths, names_files, takes_log_options
from regions.inputs import InputError, one_of, positive_number, whole_number
from solvers.common.progress import Progress, ignore_progress
from solvers.shaping.streams import Stream

__all__ = ["ShapeResult", "shape"]

_DEFAULT_PACKETS = 100_000


@takes_log_options
def shape(
    trace: LogPaths | ArrayLike | None = None,
    *,
    service: ArrayLike | None = None,
    service_column: str | int | None = None,
    spacing: ArrayLike | None = None,
    spacing_factor: float | None = None,
    spacing_column: str | int | None = None,
    per_device: bool = False,
    buffer: int | None = None,
    iid: bool = False,
    rate: float | None = None,
    gap: ArrayLike | None = None,
    service_law: str | None = None,
    packets: int | None = None,
    devices: ArrayLike | None = None,
    seed: int = 0,
    progress: Progress = ignore_progress,
    **log_options: Unpack[LogOptions],
) -> ShapeResult:
    """Hold each packet until `spacing` after the release of the one before, then serve it for `service`.

    Times are in seconds. With no spacing the recommended one is used: the least that keeps to `buffer`, or else the
    largest that adds no delay.

    Args:
        trace: A log (a file, a folder or a list of them), or an array of times (seconds or datetime64). Without it, a
            stream is generated from `rate` or `gap`.
        service: The server's time for a packet. With an array of times it may have a value for each packet, and for a
            generated stream it may list equally likely values.
        service_column: Or the log's column with each packet's own.
        spacing: The least time between releases, given as `service` is. Two lists are drawn in pairs.
        spacing_factor: Or this multiple of each packet's service time.
        spacing_column: Or the log's column with each packet's own.
        per_device: Give each device its own shaper.
        buffer: Find the least spacing that keeps at most this many packets waiting.
        iid: Take the trace as i.i.d., which gives confidence intervals.
        rate: Generate Poisson arrivals, so many a second.
        gap: Or generate packets this far apart: one time, or equally likely ones.
        service_law: For a generated stream: "constant", or "exponential" with `service` as its mean.
        packets: How many to generate; 100,000 if unset.
        devices: Each packet's sender for an array of times, or the number of senders for a generated stream.

    Returns:
        A `ShapeResult`.

    Example:
        >>> result = qb.shape([0, 0, 0, 10], service=1, spacing=1)
        >>> result.releases, result.peak_buffer_unshaped, result.peak_buffer
        (array([ 0.,  1.,  2., 10.]), 2, 0)
    """
    _at_most_one(service=service, service_column=service_column)
    _at_most_one(spacing=spacing, spacing_factor=spacing_factor, spacing_column=spacing_column)
    if service is None and service_column is None:
        raise InputError("no service time was given; give --service, such as --service 50ms, or --service-column")
    service = None if service is None else durations(service, "service")
    spacing = None if spacing is None else durations(spacing, "spacing")
    factor = None if spacing_factor is None else positive_number(spacing_factor, "spacing_factor")
    buffer = None if buffer is None else whole_number(buffer, "buffer")
    rng = np.random.default_rng(whole_number(seed, "seed"))
    if trace is not None:
        _only_for("a generated stream", rate=rate, gap=gap, service_law=service_law, packets=packets)
    if names_files(trace):
        _only_for("a generated stream or an array of times", devices=devices)
        source = from_log(trace, service, spacing, service_column, spacing_column, per_device, log_options, progress)
        return shape_packets(source, factor, per_device, buffer, iid, rng, progress)

    _only_for("a log file", service_column=service_column, spacing_column=spacing_column, **log_options)
    assert service is not None
    if per_device and devices is None:
        raise InputError("--per-device needs to know the senders; give --devices, or a log")
    if trace is not None:
        source = from_times(trace, service, spacing, devices)
        return shape_packets(source, factor, per_device, buffer, iid, rng, progress)

    _at_most_one(rate=rate, gap=gap)
    if rate is not None:
        gap = 1 / positive_number(rate, "rate")
    if gap is None:
        raise InputError("no packets were given; name a log, or generate a stream with --rate 10/s or --gap 100ms")
    exponential = one_of(service_law or "constant", ("constant", "exponential"), "service_law") == "exponential"
    stream = Stream(durations(gap, "gap"), rate is not None, service, exponential, spacing)
    source = generated(stream, _DEFAULT_PACKETS if packets is None else packets, devices, rng)
    return shape_packets(source, factor, per_device, buffer, True, rng, progress)


def _flags(options: dict[str, Any]) -> list[str]:
    return [f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None]


def _at_most_one(**options: Any) -> None:
    if len(given := _flags(options)) > 1:
        raise InputError(f"give {given[0]} or {given[1]}, not both")


def _only_for(source: str, **options: Any) -> None:
    if given := _flags(options):
        raise InputError(f"{given[0]} applies only to {source}; leave it out")
