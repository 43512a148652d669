"""What holds for the whole channel. A table repeats it in each row, as it does the slot, or has it as a key."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from queuebound.files.column import Column
from queuebound.files.network.model_roles import numbers, unit_scale, whole
from regions.model.channel import MAX_CHANNELS, MAX_MARGIN, Fading


def _channels(column: Column, slot: float | None) -> int:
    column = column.where(column.filled())
    values = numbers(column.strictly(), unit_scale("a number of channels", "channels"), empty=1)
    channels = _shared(column, values)
    whole(column, values, 1, MAX_CHANNELS, f"a whole number from 1 to {MAX_CHANNELS:,}")
    return int(channels)


def _capture(column: Column, slot: float | None) -> float:
    column = column.where(column.filled())
    values = numbers(column, unit_scale("a margin such as 6dB", "db"))
    margin = _shared(column, values)
    column.require((values >= 0) & (values <= MAX_MARGIN), f"a margin from 0 to {MAX_MARGIN:g} dB")
    return float(margin)


def _fading(column: Column, slot: float | None) -> Fading:
    column = column.where(column.filled())
    if not (known := column.matches(f"^({'|'.join(Fading)})$")).all():
        raise column.error(int(known.argmin()), f"is not {' or '.join(Fading)}")
    return Fading.RAYLEIGH if _shared(column, column.matches(Fading.RAYLEIGH)) else Fading.NONE


def _shared(column: Column, values: np.ndarray) -> Any:
    if not (same := values == values[0]).all():
        raise column.error(int(same.argmin()), "is not one value for all rows")
    return values[0]


FOR_ALL_ROWS: dict[str, Callable[[Column, float | None], Any]] = {
    "channels": _channels,
    "capture": _capture,
    "fading": _fading,
}
