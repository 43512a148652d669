"""The line on what was read, and the warnings that a command may take back."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from queuebound.units import counted, format_duration

UNUSED_POWER = "The powers are not used without --capture, so a collision destroys every packet in it."
ASSUMED_SLOT = "The slot is taken to be the longest airtime"

_PARTS = {
    "loss": "losses",
    "power": "powers",
    "conflicts": "a conflict graph",
    "attempts": "retry limits",
    "buffer": "buffers",
    "min_window": "backoff",
    "max_delay": "delay limits",
}


def summary_of(file: str, arguments: Mapping[str, Any], columns: Collection[str], *, by_the_second: bool) -> str:
    """`arguments` are those of the `Network`, and `columns` name the model's columns that gave them."""
    rates, counts = arguments["rates"], arguments["counts"]
    devices = rates.size if counts is None else int(counts.sum(dtype=np.float64))
    seconds = arguments["slot"] if by_the_second else None
    with np.errstate(over="ignore"):
        load = float(rates.sum() if counts is None else (rates * counts).sum()) / (seconds or 1)
    shown = f"{load:,.0f}" if 100 <= load < 1e15 else f"{load:.3g}"
    model = ", ".join(_model(arguments, columns))
    return (
        f"Read {file}: {counted(devices, 'device')} in {counted(rates.size, 'row')}, {shown} "
        f"packet{'s' * (shown != '1')} a {'second' if seconds else 'slot'} in all{model and '; with '}{model}."
    )


def _model(arguments: Mapping[str, Any], columns: Collection[str]) -> Iterator[str]:
    if "labels" in arguments:
        labels = len(set(arguments["labels"]))
        if "spreading_factor" not in columns:
            yield counted(labels, "fixed channel")
        elif "channel" in columns:
            yield f"{counted(labels, 'pair')} of channel and spreading factor"
        else:
            yield counted(labels, "spreading factor")
    if "channels" in arguments:
        yield f"hopping over {counted(arguments['channels'], 'channel')}"
    if "capture" in arguments:
        yield f"capture at {arguments['capture']:g} dB"
    if "airtime" in arguments:
        ends = (format_duration(end(arguments["airtime"]), digits=3) for end in (np.min, np.max))
        yield f"{' to '.join(dict.fromkeys(ends))} on air"
    yield from (words for name, words in _PARTS.items() if name in arguments)
