from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import queuebound as qb
from queuebound import units
from queuebound.cli import log_options, options, outputs
from queuebound.cli.terminal import emit, progress_bar
from queuebound.files.table_writer import TABLE_FORMATS


def rates(
    trace: log_options.Trace,
    slot: Annotated[str, typer.Option("--slot", metavar="TIME", help="The length of a slot, such as 120ms.")],
    time_column: log_options.TimeColumn = None,
    device_column: log_options.DeviceColumn = None,
    merge_within: log_options.MergeWithin = None,
    time_unit: log_options.TimeUnit = None,
    date_order: log_options.DateOrder = None,
    time_zone: log_options.TimeZone = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="TABLE", help="Write the network: CSV, TSV, xlsx, JSON or TOML.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Make a network table from a packet log.

    A device's rate is its packets × slot / (the log's last time − its first).

    Example: queuebound rates examples/gateway_log.csv --slot 120ms
    """
    outputs.check_output(out, TABLE_FORMATS, trace)
    with progress_bar() as progress:
        result = qb.rates(
            trace,
            slot=units.parse_duration(slot, "--slot"),
            time_column=time_column,
            device_column=device_column,
            merge_within=options.seconds(merge_within, "--merge-within"),
            time_unit=time_unit,
            date_order=date_order,
            time_zone=time_zone,
            progress=progress,
        )
    outputs.save_all(result, out)
    emit(result, as_json, out)
