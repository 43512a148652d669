"""The files that a command writes. They are checked before the work starts, so that a slip costs nothing."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Protocol

import typer

from queuebound.files.figure_writer import FIGURE_FORMATS
from queuebound.files.output import output_format
from queuebound.files.table_writer import TABLE_FORMATS
from regions.inputs import InputError

Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE", help="Write the figure: PNG, SVG or PDF.")]


class Savable(Protocol):
    def save(self, path: Path) -> None: ...


def check_output(path: Path | None, formats: Collection[str], *sources: Path | None) -> None:
    """Refuse a path with another extension, in no folder, or on top of one of the command's `sources`."""
    if path is None:
        return
    output_format(path, formats)
    for source in filter(None, sources):
        if path.samefile(source) if path.exists() and source.exists() else path.resolve() == source.resolve():
            raise InputError(f"cannot write {path}: it is also an input, which would be lost; choose another file")


def check_out_and_plot(out: Path | None, plot: Path | None, *sources: Path | None) -> None:
    check_output(out, (*TABLE_FORMATS, *FIGURE_FORMATS), *sources)
    check_output(plot, FIGURE_FORMATS, *sources)


def save_all(result: Savable, *paths: Path | None) -> None:
    for path in filter(None, paths):
        result.save(path)
