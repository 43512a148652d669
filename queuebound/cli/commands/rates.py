from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound import units
from queuebound.cli import log_options, options, outputs
from queuebound.cli.terminal import emit, progress_bar
from queuebound.files.table_writer import TABLE_FORMATS


@log_options.with_flags
def rates(
    trace: log_options.Trace,
    slot: Annotated[str, typer.Option("--slot", metavar="TIME", help="The length of a slot, such as 120ms.")],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="TABLE", help="Write the network: CSV, TSV, xlsx, JSON or TOML.")
    ] = None,
    as_json: options.Json = False,
    **reading: Any,
) -> None:
    """Make a network table from a packet log.

    A device's rate is its packets × slot / (the log's last time − its first).

    Example: queuebound rates examples/gateway_log.csv --slot 120ms
    """
    outputs.check_output(out, TABLE_FORMATS, *log_options.inputs(trace, out))
    with progress_bar() as progress:
        result = qb.rates(trace, slot=units.parse_duration(slot, "--slot"), progress=progress, **reading)
    outputs.save_all(result, out)
    emit(result, as_json, out)
