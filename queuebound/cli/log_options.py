"""The argument and flags of every command that reads a packet log.

Each flag is a keyword of `read_log` under the same name, and its default is None. Only --merge-within needs
converting: `options.seconds(merge_within, "--merge-within")`.
"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

_PANEL = "Reading the log"


def _flag(name: str, metavar: str, description: str) -> typer.models.OptionInfo:
    return typer.Option(name, metavar=metavar, help=description, rich_help_panel=_PANEL)


Trace = Annotated[
    Path,
    typer.Argument(metavar="TRACE", help="A log with a row for each packet: CSV, TSV, JSON Lines or xlsx, or gzip."),
]
TimeColumn = Annotated[str | None, _flag("--time-column", "COLUMN", "The times: a heading, or a number from 1.")]
DeviceColumn = Annotated[str | None, _flag("--device-column", "COLUMN", "The senders: a heading, or a number from 1.")]
MergeWithin = Annotated[
    str | None,
    _flag("--merge-within", "TIME", "A device's rows this close together are one packet, heard by several receivers."),
]
TimeUnit = Annotated[str | None, _flag("--time-unit", "UNIT", "Of times that are numbers: s, ms, us, ns, min, h or d.")]
DateOrder = Annotated[
    str | None, _flag("--date-order", "dmy|mdy", "Whether 03/04/2024 has the day or the month first.")
]
TimeZone = Annotated[str | None, _flag("--time-zone", "ZONE", "Of times that name none: Europe/Paris, UTC, +02:00.")]
