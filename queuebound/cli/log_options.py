"""The argument and flags of every command that reads a packet log. Each flag is the keyword of `LogOptions`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from queuebound.cli import options
from queuebound.cli.flag_groups import Flag, flag_group

FORMATS = "CSV, TSV, JSON, JSON Lines, Parquet or a workbook, or gzip"
Trace = Annotated[
    list[Path],
    typer.Argument(metavar="TRACE", help=f"A log with a line for each packet, in files or a folder: {FORMATS}."),
]

_FLAGS = {
    "time_column": Flag("COLUMN", "The times: a heading, or a number from 1."),
    "device_column": Flag("COLUMN", "The senders, likewise. Repeat it if a device is a combination.", kind=list[str]),
    "where": Flag("COLUMN=VALUE", "Keep these lines only, or give COLUMN!=VALUE. It may be repeated.", kind=list[str]),
    "merge_within": Flag(
        "TIME", "A device's lines this close together are one packet, heard by several receivers.", options.seconds
    ),
    "time_unit": Flag("UNIT", "Of times that are numbers: s, ms, us, ns, min, h or d."),
    "date_order": Flag("dmy|mdy", "Whether 03/04/2024 has the day or the month first."),
    "time_zone": Flag("ZONE", "Of times that name none, or an unclear one: Europe/Paris, UTC, +02:00."),
}


with_flags = flag_group("Reading the log", _FLAGS)


def inputs(traces: list[Path] | None, out: Path | None) -> list[Path]:
    """What `out` must not replace: the log's files, and so `out` itself if it is a file in one of the log's folders."""
    if out is not None and out.exists() and any(out.resolve().is_relative_to(path.resolve()) for path in traces or ()):
        return [out]
    return traces or []
