"""Writing a figure."""

from __future__ import annotations

from typing import TYPE_CHECKING

from queuebound.files.output import PathLike, output_format, replacing
from regions.inputs import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_FORMATS = (".png", ".svg", ".pdf")


def save_figure(figure: Figure, path: PathLike) -> None:
    extension = output_format(path, FIGURE_FORMATS)
    with replacing(path) as scratch:
        figure.savefig(scratch, format=extension[1:], dpi=150)


def require_drawable(dimension: int) -> None:
    if dimension not in (2, 3):
        remedy = "; choose them with --slice, such as --slice 1,2, and give the other rates" if dimension > 3 else ""
        raise InputError(f"a figure shows two or three rates, but the region has {dimension}{remedy}")
