from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import queuebound as qb
from queuebound import units
from queuebound.cli import options
from queuebound.cli.terminal import emit
from queuebound.files.output import output_format
from queuebound.files.table_writer import TABLE_FORMATS


def allocate(
    p: Annotated[str, typer.Option("--p", metavar="LIST", help="Attempt probabilities, such as 0.2,30%,1/4.")],
    weights: Annotated[str, typer.Option("--weights", metavar="LIST", help="What a packet of each queue is worth.")],
    min_rates: Annotated[
        str | None, typer.Option("--min-rates", metavar="LIST", help="Floors: packets a slot, or with --slot 12/h.")
    ] = None,
    max_rates: Annotated[str | None, typer.Option("--max-rates", metavar="LIST", help="Caps, likewise.")] = None,
    slot: options.Slot = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="TABLE", help="Write the rates and p as a network table.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Find the best weighted rates that given attempt probabilities carry.

    Example: queuebound allocate --p 0.2,0.3,0.4 --weights 3,2,1 --min-rates 0.02,0.02,0.1
    """
    if out is not None:
        output_format(out, TABLE_FORMATS)
    slot_seconds = options.seconds(slot, "--slot")

    def rates(text: str | None, flag: str) -> list[float] | None:
        return None if text is None else [units.parse_rate(item, slot_seconds, flag) for item in text.split(",")]

    result = qb.allocate(
        options.numbers(p, "--p"),
        weights=options.numbers(weights, "--weights"),
        min_rates=rates(min_rates, "--min-rates"),
        max_rates=rates(max_rates, "--max-rates"),
    )
    written = out if result.rates is not None else None
    if written is not None:
        result.save(written)
    emit(result, as_json, written)
