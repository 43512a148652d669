"""Arguments and flags that several commands share."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import Annotated

import typer

import queuebound as qb
from queuebound import units
from regions.inputs import InputError, whole_numbers
from regions.model.arrivals import Arrivals
from regions.model.network import Network

NetworkFile = Annotated[
    Path | None,
    typer.Argument(metavar="NETWORK", help="A table (CSV, TSV, xlsx, JSON or TOML). Or give lists such as --p."),
]
P = Annotated[str | None, typer.Option("--p", metavar="LIST", help="Attempt probabilities, such as 0.2,30%,1/4.")]
Rates = Annotated[
    str | None, typer.Option("--rates", metavar="LIST", help="Packets a slot, or with --slot such as 12/h.")
]
Count = Annotated[
    str | None, typer.Option("--count", metavar="LIST", help="Devices for each of --rates, or one number for all.")
]
Slot = Annotated[str | None, typer.Option("--slot", metavar="TIME", help="The length of a slot, such as 50ms.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="The same seed gives the same answer.")]
Assumed = Annotated[
    Arrivals,
    typer.Option(
        "--arrivals",
        metavar="LAW",
        help="What may be assumed: any; burst; or bernoulli, poisson or batch, which are independent across devices "
        "and prove more.",
    ),
]
Batch = Annotated[
    int | None, typer.Option("--batch", metavar="N", help="Packets in a batch, or in a burst at the busiest device.")
]
Variance = Annotated[
    float | None,
    typer.Option(
        "--variance",
        metavar="RATIO",
        help="Or a slot's variance over its mean: of each device for batch, of all for burst.",
    ),
]
Tolerance = Annotated[
    float, typer.Option("--tolerance", metavar="WIDTH", help="Stop tightening a bracket at this relative width.")
]
TimeLimit = Annotated[float, typer.Option("--time-limit", metavar="SECONDS", help="Stop tightening after this long.")]


def numbers(text: str, flag: str) -> list[float]:
    """A comma-separated list of numbers, percentages or fractions."""
    return [units.parse_number(item, flag) for item in text.split(",")]


def optional_numbers(text: str | None, flag: str) -> list[float] | None:
    return None if text is None else numbers(text, flag)


def count(text: str | None, flag: str) -> int | None:
    """A whole number, which may be written as 1e7."""
    return None if text is None else int(whole_numbers(units.parse_number(text, flag), flag)[0])


def rate_list(text: str, slot: float | None, flag: str) -> list[float]:
    """Comma-separated rates, as packets a slot."""
    return [units.parse_rate(item, slot, flag) for item in text.split(",")]


def names(text: str | None) -> list[str] | None:
    """Comma-separated names. One that holds a comma goes in double quotes."""
    if text is None:
        return None
    return [name.strip() for row in csv.reader(text.splitlines(), skipinitialspace=True) for name in row]


def seconds(text: str | None, flag: str) -> float | None:
    return None if text is None else units.parse_duration(text, flag)


def load_network(
    file: Path | None, p: str | None, rates: str | None, slot: str | None, counts: str | None = None
) -> Network:
    """The network that a command was given, as a table or as lists."""
    slot_seconds = seconds(slot, "--slot")
    if file is not None:
        if p is not None or rates is not None:
            raise InputError(f"give the table {file} or --p and --rates, not both")
        if counts is not None:
            raise InputError(f"--count goes with --rates; the table {file} has its own column count")
        return qb.read_network(file, slot=slot_seconds)
    if rates is None:
        raise InputError("no network was given; name a table file, or give --p LIST --rates LIST")
    each = rate_list(rates, slot_seconds, "--rates")
    devices = None if counts is None else whole_numbers(numbers(counts, "--count"), "--count").tolist()
    devices = devices * len(each) if devices and len(devices) == 1 else devices
    return Network(p=optional_numbers(p, "--p"), rates=each, counts=devices, slot=slot_seconds)
