from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import queuebound as qb
from queuebound import units
from queuebound.cli import log_options, options
from queuebound.cli.terminal import emit, progress_bar
from queuebound.files.output import output_format
from queuebound.files.table_writer import TABLE_FORMATS
from regions.inputs import InputError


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
    if out is not None:
        output_format(out, TABLE_FORMATS)
        if out.exists() and trace.exists() and out.samefile(trace):
            raise InputError(f"--out {out} is the log itself, which would be lost; choose another file")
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
    if out is not None:
        result.save(out)
    emit(result, as_json, out)
