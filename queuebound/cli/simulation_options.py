"""Flags that `simulate` and `sweep` share."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from queuebound import units
from queuebound.files.output import output_format
from queuebound.files.table_writer import TABLE_FORMATS
from queuebound.plots.figure import FIGURE_FORMATS
from regions import inputs

if TYPE_CHECKING:
    from queuebound import SimulateResult, SweepResult

Law = Annotated[
    str, typer.Option("--arrivals", metavar="LAW", help="poisson, bernoulli, batch, or burst (all devices at once).")
]
Batch = Annotated[int | None, typer.Option("--batch", help="Packets in a batch, or in a burst at the busiest device.")]
Slots = Annotated[str | None, typer.Option("--slots", metavar="N", help="Slots in each replication, such as 1e7.")]
Replications = Annotated[int | None, typer.Option("--replications", help="Independent runs, spread over the cores.")]
Workers = Annotated[int | None, typer.Option("--workers", help="Threads to use; all cores by default.")]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Write a table (CSV, TSV, xlsx, JSON, TOML) or the figure."),
]
Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE", help="Write the figure: PNG, SVG or PDF.")]


def count(text: str | None, flag: str) -> int | None:
    """A whole number, which may be written as 1e7."""
    return None if text is None else int(inputs.whole_numbers(units.parse_number(text, flag), flag)[0])


def names(text: str) -> list[str]:
    """Comma-separated names. One that holds a comma goes in double quotes."""
    return [name.strip() for name in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))]


def check_outputs(out: Path | None, plot: Path | None, *sources: Path | None) -> None:
    if out is not None:
        output_format(out, (*TABLE_FORMATS, *FIGURE_FORMATS))
        if any(source and out.resolve() == source.resolve() for source in sources):
            raise inputs.InputError(f"--out {out} is also an input, which would be lost; choose another file")
    if plot is not None:
        output_format(plot, FIGURE_FORMATS)


def write_outputs(result: SimulateResult | SweepResult, out: Path | None, plot: Path | None) -> None:
    for path in filter(None, (out, plot)):
        result.save(path)
