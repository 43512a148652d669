"""Making figures, without pyplot's global state or a display."""

from __future__ import annotations

import base64
import io
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from regions.model.network import Network


# Okabe and Ito's palette, which stays distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")

WIDTH = 7.0
NARROW = 4.2
"""In inches. At this width a figure's text can be read on a phone."""

_LABEL_LENGTH = 40


def new_figure(width: float = WIDTH, height: float = 4.5) -> Figure:
    from queuebound.present.figures.lettering import LetteredFigure

    return LetteredFigure(figsize=(width, height), layout="constrained")


def row_label(network: Network, row: int, length: int = _LABEL_LENGTH) -> str:
    """A name that is cut short gets its row's number, so that no two read alike."""
    name, number = network.name(row), f" (row {row + 1})"
    return literal(name, length) if len(name) <= length else literal(name, length - len(number)) + number


def literal(name: str, length: int = _LABEL_LENGTH) -> str:
    """A user's text as a label: never read as mathematics, on one line, and short enough to fit."""
    name = "".join(char if char.isprintable() else " " for char in name)
    if len(name) > length:
        # Like names tend to differ at the end.
        name = f"{name[: length // 2]}…{name[length // 2 + 1 - length :]}"
    # A legend drops labels that start with an underscore.
    return (" " if name.startswith("_") else "") + name.replace("$", r"\$")


def legend_below(figure: Figure) -> None:
    """The labels of all axes, in as many columns as fit. The figure grows to hold them."""
    labels = [label for axes in figure.axes for label in axes.get_legend_handles_labels()[1]]
    columns = min(max(int(11.5 * figure.get_figwidth() / (max(map(len, labels)) + 9)), 1), 4)
    figure.set_figheight(figure.get_figheight() + 0.2 * ((len(labels) - 1) // columns))
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, columnspacing=1.2)


def svg_address(figure: Figure) -> str:
    """The figure as the `src` of an image in a page. The browser draws its text, so names in any script show."""
    import matplotlib

    drawing = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "queuebound"}):
        figure.savefig(drawing, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}"
