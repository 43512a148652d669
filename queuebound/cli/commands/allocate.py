from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound.cli import options, outputs
from queuebound.cli.model_options import channel_flags
from queuebound.cli.terminal import emit
from queuebound.files.table_writer import TABLE_FORMATS
from regions.inputs import InputError


@channel_flags
def allocate(
    file: options.NetworkFile = None,
    p: options.P = None,
    weights: Annotated[
        str | None,
        typer.Option("--weights", metavar="LIST", help="What a packet is worth in each row."),
    ] = None,
    min_rates: Annotated[
        str | None, typer.Option("--min-rates", metavar="LIST", help="Floors: packets a slot, or with --slot 12/h.")
    ] = None,
    max_rates: Annotated[str | None, typer.Option("--max-rates", metavar="LIST", help="Caps, likewise.")] = None,
    slot: options.Slot = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="TABLE", help="Write the rates and p as a network table.")
    ] = None,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Find the best weighted rates that given attempt probabilities carry.

    Example: queuebound allocate --p 0.2,0.3,0.4 --weights 3,2,1 --min-rates 0.02,0.02,0.1
    """
    outputs.check_output(out, TABLE_FORMATS, file)
    if file is None and p is None:
        raise InputError("no network was given; name a table file, or give --p LIST")
    network = None if file is None else options.load_network(file, p, None, slot)
    slot_seconds = options.seconds(slot, "--slot") if network is None else network.slot

    def rates(text: str | None, flag: str) -> list[float] | None:
        return None if text is None else options.rate_list(text, slot_seconds, flag)

    result = qb.allocate(
        options.numbers(p or "", "--p") if network is None else network,
        weights=options.optional_numbers(weights, "--weights"),
        min_rates=rates(min_rates, "--min-rates"),
        max_rates=rates(max_rates, "--max-rates"),
        **model,
    )
    written = out if result.rates is not None else None
    outputs.save_all(result, written)
    emit(result, as_json, written)
