"""Making figures, without pyplot's global state or a display."""

from __future__ import annotations

import base64
import io
import warnings
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# Okabe and Ito's palette, which stays distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")

_LABEL_LENGTH = 40


def new_figure(width: float = 7.0, height: float = 4.5) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def literal(name: str) -> str:
    """A user's text as a label: never read as mathematics, on one line, and short enough to fit."""
    name = "".join(char if char.isprintable() else " " for char in name)
    if len(name) > _LABEL_LENGTH:
        name = name[: _LABEL_LENGTH - 1] + "…"
    # A legend drops labels that start with an underscore.
    return (" " if name.startswith("_") else "") + name.replace("$", r"\$")


def legend_below(figure: Figure) -> None:
    """The labels of all axes, in as many columns as fit."""
    longest = max(len(label) for axes in figure.axes for label in axes.get_legend_handles_labels()[1])
    columns = int(11 * figure.get_figwidth() / (longest + 9))
    figure.legend(loc="outside lower center", ncols=min(max(columns, 1), 4), frameon=False)


def svg_address(figure: Figure) -> str:
    """The figure as the `src` of an image in a page. The browser draws its text, so names in any script show."""
    import matplotlib

    drawing = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "queuebound"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(drawing, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}"
