"""The command line that makes a report again."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from queuebound import units
from queuebound.api.report.result import NETWORK_COPY
from regions.model.network import Network

_MOST_ROWS_TYPED = 12


def command_line(network: Network, table: str | None, model: Mapping[str, Any], flags: Mapping[str, Any]) -> str:
    """`network` is as it was before the keywords `model`. What flags cannot say is left to the page's copy of it."""
    model = {name: value for name, value in model.items() if value is not None and value is not False}
    words = [NETWORK_COPY]
    if all(_fits_a_flag(name, value) for name, value in model.items()):
        if table is not None:
            words = [f"./{table}" if table.startswith("-") else table, *_words(model)]
        elif _fits_two_lists(network):
            words = _words({"p": network.p, "rates": network.rates} | model)
    words += _words({name: str(value) for name, value in flags.items() if value is not None} | {"slot": network.slot})
    return shlex.join(["queuebound", "report", *words, "--out", "report.html"])


def _fits_a_flag(name: str, value: Any) -> bool:
    if name == "conflicts" or isinstance(value, str):
        return isinstance(value, str | os.PathLike)
    values = np.asarray(value, float)
    return values.size <= _MOST_ROWS_TYPED and bool(np.isfinite(values).all())


def _fits_two_lists(network: Network) -> bool:
    columns = network.names, network.max_p, network.weights, network.max_delay, network.channel.capture
    has_more = any(each is not None for each in (*columns, *network.behaviour.lists.values()))
    is_plain = not (has_more or network.features or network.p_from_windows) and network.channel.power is None
    return is_plain and len(network) <= _MOST_ROWS_TYPED and bool((network.counts == 1).all())


def _words(flags: Mapping[str, Any]) -> list[str]:
    words = []
    for name, value in flags.items():
        if value is not None:
            words += [f"--{name.replace('_', '-')}", *([] if value is True else [_text(name, value)])]
    return words


def _text(name: str, value: Any) -> str:
    if name == "conflicts":
        return Path(value).name
    if isinstance(value, str | int):
        return str(value)
    numbers = np.asarray(value, float).ravel().tolist()
    if name in ("slot", "airtime"):
        return ",".join(map(units.exact_duration, numbers))
    return ",".join(repr(number).removesuffix("" if name in ("p", "rates") else ".0") for number in numbers)
