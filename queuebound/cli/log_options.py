"""The argument and flags of every command that reads a packet log. Each flag is the keyword of `LogOptions`."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from queuebound.cli import options

FORMATS = "CSV, TSV, JSON, JSON Lines, Parquet or a workbook, or gzip"
Trace = Annotated[
    list[Path],
    typer.Argument(metavar="TRACE", help=f"A log with a row for each packet, in files or a folder: {FORMATS}."),
]

_FLAGS = {
    "time_column": (str, "COLUMN", "The times: a heading, or a number from 1."),
    "device_column": (list[str], "COLUMN", "The senders, likewise. Repeat it if a device is a combination."),
    "where": (list[str], "COLUMN=VALUE", "Keep these rows only, or give COLUMN!=VALUE. It may be repeated."),
    "merge_within": (str, "TIME", "A device's rows this close together are one packet, heard by several receivers."),
    "time_unit": (str, "UNIT", "Of times that are numbers: s, ms, us, ns, min, h or d."),
    "date_order": (str, "dmy|mdy", "Whether 03/04/2024 has the day or the month first."),
    "time_zone": (str, "ZONE", "Of times that name none, or an unclear one: Europe/Paris, UTC, +02:00."),
}


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """For a command that ends in `**reading`: it gains the flags, and is given their values."""
    parameters = list(inspect.signature(command, eval_str=True).parameters.values())[:-1]
    for name, (kind, metavar, description) in _FLAGS.items():
        flag = typer.Option(metavar=metavar, help=description, rich_help_panel="Reading the log")
        annotation = Annotated[kind | None, flag]  # type: ignore[valid-type]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation))

    @functools.wraps(command)
    def parsed(**values: Any) -> None:
        values["merge_within"] = options.seconds(values["merge_within"], "--merge-within")
        command(**values)

    parsed.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    parsed.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return parsed


def inputs(traces: list[Path] | None, out: Path | None) -> list[Path]:
    """What `out` must not replace: the log's files, and so `out` itself if it is a file in one of the log's folders."""
    if out is not None and out.exists() and any(out.resolve().is_relative_to(path.resolve()) for path in traces or ()):
        return [out]
    return traces or []
