"""An interference graph coloured by each node's influence, with any trajectories below it."""

from __future__ import annotations

import string
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.lines import Line2D
from scipy import sparse

from queuebound.api.interference.result import InterferenceResult
from queuebound.present.figures.canvas import COLOURS, literal, new_figure
from queuebound.present.figures.graph_layout import layout
from queuebound.present.figures.region_drawing import region_figure
from regions.inputs import Floats
from solvers.interference.graph import Graph

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALL_NAMED_UP_TO = 30
_NAMED = 5
_LONGEST_NAME = 16
_LETTERS = string.ascii_uppercase + string.ascii_lowercase
_ARROWS_UP_TO = 2000
_LINKS_DRAWN = 200_000
_VECTOR_UP_TO = 5000


def figure(result: InterferenceResult) -> Figure:
    moving = result.fluid is not None or result.simulation is not None
    figure = new_figure(7.5, 8.2 if moving else 5.8)
    panels = figure.subplots(1 + moving, squeeze=False, height_ratios=[2, 1][: 1 + moving])[:, 0]
    _draw_graph(figure, panels[0], result, result._graph)
    if moving:
        _draw_totals(panels[1], result)
    verdict = "" if result.verdict is None else f"; the given rates are {result.verdict}"
    figure.suptitle(f"Critical rate {result.critical_rate}{verdict}{' (conditional)' if result.conditional else ''}")
    return figure


def figure_of_region(result: InterferenceResult) -> Figure:
    return region_figure(result.region(), point=result.rates, names=result.names, unit="jobs per unit of time")


def _positions(graph: Graph | None, size: int) -> Floats:
    if graph is None or graph.positions is None:
        return layout(sparse.eye_array(size, format="csr") if graph is None else graph.matrix)
    return np.pad(graph.positions, [(0, 0), (0, 1)])[:, :2]


def _draw_graph(figure: Figure, axes: Any, result: InterferenceResult, graph: Graph | None) -> None:
    size = len(result.names)
    points, area = _positions(graph, size), float(np.clip(6000 / size, 1.5, 220))
    if graph is not None:
        _draw_links(axes, graph, points)
    index = {name: queue for queue, name in enumerate(result.names)}
    tight = np.array([index[name] for name in result.bottleneck])
    others = np.setdiff1d(np.arange(size), tight)
    influence = np.ones(size) if result.influence is None else result.influence

    style = {"linewidths": 0.5 if size <= 1000 else 0, "edgecolors": "0.3", "rasterized": size > _VECTOR_UP_TO}
    if others.size:
        axes.scatter(*points[others].T, s=area / 2, c="0.8", marker="s", zorder=2, **style)
    drawn, most = tight[::-1], influence[tight].max()
    areas = area + max(40 - area, 0) * influence[drawn] / most * (size <= 1000 or influence[tight].mean() < most / 20)
    dots = axes.scatter(
        *points[drawn].T, s=areas, c=influence[drawn], cmap="YlOrRd", vmin=0, vmax=most, zorder=3, **style
    )
    if result.influence is not None:
        figure.colorbar(dots, ax=axes, shrink=0.8, label="influence on the limit (sums to 1)")

    named = np.arange(size) if size <= _ALL_NAMED_UP_TO else tight[:_NAMED]
    key = _name_nodes(axes, [result.names[node] for node in named], points[named], fan_out=named.size < size)
    handles = [Line2D([], [], linestyle="", label=entry) for entry in key]
    if others.size:
        handles.append(Line2D([], [], linestyle="", marker="s", color="0.8", mec="0.3", label="outside the bottleneck"))
    if handles:
        columns = min(int(110 / (max(map(len, key), default=0) + 10)), len(handles), 4)
        figure.set_figheight(figure.get_figheight() + 0.18 * len(key) / columns)
        figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False, fontsize=8)
    axes.margins(0.08)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()


def _name_nodes(axes: Any, names: list[str], points: Floats, *, fan_out: bool) -> list[str]:
    """Names that would not fit give way to letters. Returns the key to those."""
    labels, key = list(map(literal, names)), []
    if max(map(len, names)) > _LONGEST_NAME or (not fan_out and _would_overlap(names, points)):
        key = [f"{letter}: {label}" for letter, label in zip(_LETTERS, labels, strict=False)]
        labels = list(_LETTERS[: len(names)])
    style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 8, "zorder": 4, "ha": "center"}
    style["bbox"] = {"fc": "w", "ec": "none", "pad": 0.5, "alpha": 0.8}
    for place, node in enumerate(np.argsort(points[:, 0])):
        label, point = labels[node], points[node]
        if fan_out:
            # The tightest nodes are neighbours, so their names stand along the top, on leader lines.
            leader = {"textcoords": "axes fraction", "arrowprops": {"arrowstyle": "-", "linewidth": 0.5}}
            axes.annotate(label, point, ((place + 0.5) / len(names), 1), **(style | leader))
        else:
            axes.annotate(label, point, (0, 10), **style)
    return key


def _would_overlap(names: list[str], points: Floats) -> bool:
    """Roughly, in letters: the graph is some 75 of them across, and a line of text is 2 high."""
    across, up = np.abs(points[:, None] - points).T * 75 / (np.ptp(points, axis=0).max() or 1)
    lengths = np.array(list(map(len, names)))
    return lengths.max() > 2 and bool(np.triu((across < (lengths[:, None] + lengths) / 2) & (up < 2), 1).any())


def _draw_links(axes: Any, graph: Graph, points: Floats) -> None:
    entries = graph.matrix.tocoo()
    wanted = entries.row != entries.col if graph.directed else entries.row < entries.col
    sources, targets = points[entries.col[wanted]], points[entries.row[wanted]]
    count = len(sources)
    if count > _LINKS_DRAWN:
        axes.set_title(f"The {count:,} links are too many to draw", size=9)
    elif graph.directed and 0 < count <= _ARROWS_UP_TO:
        steps = 0.86 * (targets - sources)
        axes.quiver(*sources.T, *steps.T, angles="xy", scale_units="xy", scale=1, color="0.6", width=0.003, headwidth=5)
    else:
        line = np.stack([sources, targets, np.full_like(sources, np.nan)], axis=1)
        width = 0.8 if count < 1000 else 0.25
        # The renderer refuses one very long path.
        for part in np.array_split(line, 1 + count // _VECTOR_UP_TO):
            axes.plot(*part.reshape(-1, 2).T, color="0.65", linewidth=width, zorder=1, rasterized=count > _VECTOR_UP_TO)


def _draw_totals(axes: Any, result: InterferenceResult) -> None:
    if (runs := result.simulation) is not None:
        axes.plot(runs.times, runs.total, color=COLOURS[0], label=f"simulation, mean of {runs.replications} runs")
    if (fluid := result.fluid) is not None:
        axes.plot(fluid.times, fluid.total, color=COLOURS[1], linestyle="dashed", label="fluid model")
    axes.set(xlabel="time", ylabel="jobs in all queues", xlim=(0, None), ylim=(0, None))
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
