"""The columns in which a table records the channel and the devices."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from queuebound import units
from queuebound.files.network.conflicts import conflict_column
from queuebound.files.network.labels import are_plain
from regions.inputs import Floats
from regions.model.channel import Fading
from regions.model.network import Network

LORAWAN = ("spreading_factor", "payload_bytes", "bandwidth", "coding_rate", "overhead_bytes")
GROUPS = (
    ("channel", "channel_label", "airtime", *LORAWAN),
    ("capture", "fading"),
    ("conflicts", "interferers"),
    ("attempts", "retries"),
    ("min_window", "max_window", "ack_wait"),
    *((name,) for name in ("channels", "loss", "power", "buffer", "max_delay")),
)
"""Columns that are read together, and so are kept or replaced together."""


def model_columns(network: Network) -> dict[str, Any]:
    channel, devices, rows = network.channel, network.behaviour, len(network)
    columns = {
        "channel" if are_plain(channel.labels or ()) else "channel_label": channel.labels,
        "channels": None if channel.channels == 1 else np.full(rows, channel.channels),
        "loss": channel.loss,
        "power": channel.power,
        "capture": None if channel.capture is None else [f"{channel.capture!r}dB".replace(".0dB", "dB")] * rows,
        "fading": None if channel.fading is Fading.NONE else [channel.fading.value] * rows,
        **devices.lists,
        "attempts": _limits(devices.attempts),
        "buffer": _limits(devices.buffer),
        "airtime": None if devices.airtime is None else _durations(devices.airtime),
        "max_delay": _limits(network.max_delay),
        **({} if channel.conflicts is None else conflict_column(network, channel.conflicts)),
    }
    return {name: values for name, values in columns.items() if values is not None}


def changed_groups(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> set[str]:
    """The names of the columns in each group where two results of `model_columns` differ."""

    def same(name: str) -> bool:
        one, other = ours.get(name), theirs.get(name)
        if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
            return np.array_equal(one, other, equal_nan=True)
        return type(one) is type(other) and one == other

    return {name for group in GROUPS if not all(map(same, group)) for name in group}


def table_version(network: Network) -> int:
    """A reader of version 1 skips these columns, and would answer for another network."""
    has_limit = network.max_delay is not None and np.isfinite(network.max_delay).any()
    return 2 if network.features or has_limit else 1


def _limits(values: Floats | None) -> Floats | None:
    """No limit is an empty cell."""
    return None if values is None or np.isinf(values).all() else np.where(np.isinf(values), np.nan, values)


def _durations(seconds: Floats) -> list[str]:
    distinct, places = np.unique(seconds, return_inverse=True)
    return np.array(list(map(units.exact_duration, distinct)), object)[places].tolist()
