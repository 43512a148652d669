"""The packets that `shape` is given: a log, an array of times or a generated stream, checked once."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from queuebound.files.logs import LogOptions, LogPaths, read_log
from regions import inputs
from regions.inputs import Floats, InputError, Ints
from regions.model.reading import Reading
from solvers.common.progress import Progress
from solvers.shaping.streams import Stream
from solvers.shaping.traffic import FINEST_DIGITS, clock_digits

MAX_PACKETS = 5 * 10**7
_SHORTEST = 10.0**-FINEST_DIGITS
_NANOSECOND_DIGITS = 9


@dataclass(frozen=True, eq=False)
class Packets:
    """In order of time. `service` and `spacing` are in seconds: one value, or one for each packet."""

    ticks: Ints
    """From the first packet, in units of 10^−digits seconds."""
    digits: int
    service: Floats
    spacing: Floats | None
    origin: int = 0
    """The time of the first packet on the source's own clock, in nanoseconds."""
    devices: NDArray[np.integer[Any]] | None = None
    names: tuple[str, ...] = ()
    places: Ints | None = None
    """Where each packet of an unsorted array went in the sorting."""
    stream: Stream | None = None
    reading: Reading | None = None


def durations(values: ArrayLike, name: str) -> Floats:
    array = np.atleast_1d(inputs.as_floats(values, name))
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{name} must be a time or a flat list of times, but has the shape {array.shape}")
    allowed, rule = (array >= _SHORTEST) & (array < math.inf), f"a positive time, {_SHORTEST:g} s or more"
    if array.size == 1 and not allowed[0]:
        raise InputError(f"{name} is {array[0]:g} s, but it must be {rule}")
    inputs.require_each(allowed, array, name, rule)
    return array


def from_log(
    path: LogPaths,
    service: Floats | None,
    spacing: Floats | None,
    service_column: str | int | None,
    spacing_column: str | int | None,
    per_device: bool,
    options: LogOptions,
    progress: Progress,
) -> Packets:
    given = {"--service": service, "--spacing": spacing}
    for flag, values in given.items():
        if values is not None and values.size > 1:
            raise InputError(f"{flag} has {values.size} values, but a log takes one, or {flag}-column")
    columns = {"--service": service_column, "--spacing": spacing_column}
    chosen = {flag: column for flag, column in columns.items() if column is not None}
    further = [(column, f"{flag}-column") for flag, column in chosen.items()]
    log = read_log(path, need_device=per_device, durations=further, progress=progress, **options)
    _require_count(len(log), log.source)
    for (flag, column), values in zip(chosen.items(), log.durations, strict=True):
        given[flag] = durations(values, f"{log.source}, column {column!r} ({flag}-column), in order of time")
    assert given["--service"] is not None
    # Senders that nobody asked for stay out of the table of packets.
    asked = per_device or options.get("device_column") is not None or options.get("merge_within") is not None
    return Packets(
        log.ticks - log.ticks[0],
        _NANOSECOND_DIGITS,
        given["--service"],
        given["--spacing"],
        origin=int(log.ticks[0]),
        devices=log.devices if asked and log.device_column else None,
        names=log.names,
        reading=log.reading,
    )


def from_times(times: Any, service: Floats, spacing: Floats | None, devices: ArrayLike | None) -> Packets:
    ticks, digits, origin = _clock(times)
    codes, names = None, tuple[str, ...]()
    if devices is not None:
        codes, names = _device_codes(devices, ticks.size)
    for name, values in {"service": service, "spacing": spacing}.items():
        if values is not None and values.size not in (1, ticks.size):
            raise InputError(
                f"{name} has {values.size:,} values, but it needs one, or one for each of {ticks.size:,} packets"
            )
    places = None
    if (ticks[1:] < ticks[:-1]).any():
        order = np.argsort(ticks, kind="stable")
        places = np.empty_like(order)
        places[order] = np.arange(order.size)
        ticks, codes = ticks[order], None if codes is None else codes[order]
        service = service[order] if service.size > 1 else service
        spacing = spacing[order] if spacing is not None and spacing.size > 1 else spacing
    return Packets(ticks, digits, service, spacing, origin, codes, names, places)


def generated(stream: Stream, packets: int, devices: Any, rng: np.random.Generator) -> Packets:
    packets = inputs.whole_number(packets, "packets", least=2)
    _require_count(packets, "the stream")
    if stream.spacing is not None and len({stream.service.size, stream.spacing.size} - {1}) > 1:
        raise InputError(
            f"service has {stream.service.size} values and spacing has {stream.spacing.size}, but they are drawn in "
            "pairs; give lists of one length, or a single value"
        )
    codes, names = None, tuple[str, ...]()
    if devices is not None:
        devices = inputs.whole_number(devices, "devices", least=1)
        inputs.require_within_limit(devices, packets, "the number of devices", "Generate more packets.")
        codes, names = rng.integers(devices, size=packets), tuple(map(str, range(1, devices + 1)))
    with np.errstate(over="ignore"):
        gaps, service, spacing = stream.draw(packets, rng)
        digits = clock_digits(float(gaps.sum()))
    ticks = np.append(0, np.cumsum(np.rint(gaps * 10.0**digits).astype(np.int64)))
    return Packets(ticks, digits, service, spacing, devices=codes, names=names, stream=stream)


def _require_count(packets: int, source: str) -> None:
    if packets < 2:
        raise InputError(f"{source} has {'one packet' if packets else 'no packets'}, but shaping needs at least two")
    inputs.require_within_limit(packets, MAX_PACKETS, f"the number of packets in {source}")


def _clock(times: Any) -> tuple[Ints, int, int]:
    """Ticks from the earliest time, their digits, and that time in nanoseconds."""
    dated = getattr(getattr(times, "dtype", None), "kind", "") in ("M", "m")
    array = np.asarray(times, dtype=f"{times.dtype.kind}8[ns]") if dated else inputs.as_floats(times, "trace")
    if array.ndim != 1:
        raise InputError(f"trace must be a file or a flat list of times, but has the shape {array.shape}")
    _require_count(array.size, "trace")
    if dated:
        if np.isnat(array).any():
            raise InputError(f"trace: entry {np.isnat(array).argmax() + 1} is NaT, but it must be a time")
        ticks = array.view(np.int64)
        inputs.require_within_limit((int(ticks.max()) - int(ticks.min())) // 10**9, 9 * 10**9, "the span in seconds")
        return ticks - ticks.min(), _NANOSECOND_DIGITS, int(ticks.min())
    inputs.require_each(np.abs(array) < 1e12, array, "trace", "a time in seconds, of a size below 1e12")
    first, last = float(array.min()), float(array.max())
    # Digits past a float's precision are noise: an epoch time is rounded to the microsecond that it stands for.
    digits = min(clock_digits(last - first), math.floor(-math.log10(2 * math.ulp(max(-first, last, 1.0)))))
    array -= first
    array *= 10.0**digits
    origin = int(f"{first:.{min(digits, _NANOSECOND_DIGITS)}f}".replace(".", "")) * 10 ** max(
        _NANOSECOND_DIGITS - digits, 0
    )
    return np.rint(array, out=array).astype(np.int64), digits, origin


def _device_codes(devices: ArrayLike, packets: int) -> tuple[NDArray[np.int32], tuple[str, ...]]:
    import pyarrow as pa

    try:
        coded = pa.array(devices).dictionary_encode(null_encoding="encode")
    except (pa.ArrowException, TypeError, OverflowError):
        raise InputError("devices must be a list of names or of numbers, one for each packet") from None
    if len(coded) != packets:
        raise InputError(f"devices has {len(coded):,} values, but it must have one for each of the {packets:,} packets")
    return coded.indices.to_numpy(), tuple(map(str, coded.dictionary.to_pylist()))
