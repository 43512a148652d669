"""Flags that `delivery` and `capacity` share, and the network that they are given."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import queuebound as qb
from queuebound import units
from queuebound.cli import options
from regions.inputs import InputError
from regions.model.network import Network

Unslotted = Annotated[
    bool, typer.Option("--unslotted", help="Each packet is sent once and at once, as in LoRaWAN. Needs no slot or p.")
]
Precision = Annotated[
    str | None,
    typer.Option(
        "--precision", metavar="SHARE", help="Simulate until each share is known to within this, such as 0.1%."
    ),
]


def share(text: str | None, flag: str) -> float | None:
    return None if text is None else units.parse_number(text, flag)


def load_network(
    file: Path | None,
    p: str | None,
    rates: str | None,
    count: str | None,
    slot: str | None,
    airtime: list[float] | None,
    unslotted: bool,
) -> Network:
    """Where no slot is given, the longest airtime serves as one."""
    try:
        if file is not None and p is rates is count is None:
            return qb.read_network(file, slot=options.seconds(slot, "--slot"), airtime=airtime, unslotted=unslotted)
        longest = units.exact_duration(max(airtime)) if airtime and max(airtime) else None
        return options.load_network(file, p, rates, slot or longest, count)
    except InputError as error:
        if unslotted and "give --slot" in str(error):
            error.add_note("Without slots, give each packet's time on air instead: --airtime, or a column airtime")
        raise
