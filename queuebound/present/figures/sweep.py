"""A sweep's picture: delay against load or p, or the simulated boundary over the bounds."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.ticker import LogFormatter

from queuebound.api.sweep.grid import Grid
from queuebound.api.sweep.result import SweepPoint, SweepResult
from queuebound.present.figures.canvas import COLOURS, literal, new_figure
from regions.bounds.registry import BOUNDS
from regions.closed_form import closed_form_bracket
from regions.inputs import Floats
from regions.intervals import Estimate
from solvers.simulation.settling import RowStatus

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS, _ROWS_DRAWN, _RAYS_DRAWN = 9, 6, 201
_STYLES = {
    "kompalli-mazumdar": {"color": COLOURS[0], "linestyle": "-"},
    "mean-field": {"color": COLOURS[2], "linestyle": ":"},
    "outer": {"color": COLOURS[1], "linestyle": "--"},
    "jensen": {"color": COLOURS[3], "linestyle": "-."},
}


def figure(result: SweepResult) -> Figure:
    """A panel for each value of p, up to nine spread over them, unless p is all that varies."""
    grid, points = result._grid, result.points
    against_p = grid.p_values is not None and grid.directions is None and len({point.load for point in points}) == 1
    groups = [list(group) for _, group in itertools.groupby(points, lambda point: None if against_p else point.p)]
    groups = [groups[index] for index in np.unique(np.linspace(0, len(groups) - 1, _MOST_PANELS).round().astype(int))]
    columns = math.ceil(math.sqrt(len(groups)))
    rows = math.ceil(len(groups) / columns)
    figure = new_figure(3.5 + 3.5 * columns, 2 + 3 * rows)
    drawn = _slowest_rows(points)
    for place, group in enumerate(groups, start=1):
        axes = figure.add_subplot(rows, columns, place)
        if grid.directions is None:
            _draw_delays(axes, grid, group, drawn, against_p)
        elif isinstance(grid.directions, int):
            _draw_boundary(axes, grid, group)
        else:
            _draw_headrooms(axes, group)
        if group[0].p is not None and not against_p:
            axes.set_title(f"p = {group[0].p:.6g}")
    legend = {
        label: line for axes in figure.axes for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=1 + columns, frameon=False)
    figure.suptitle(f"Simulated {'mean delay' if grid.directions is None else 'threshold'}, with 95% intervals")
    return figure


def _slowest_rows(points: Sequence[SweepPoint]) -> list[int]:
    delays = np.array([[queue.delay.mean if queue.delay else 0 for queue in point.queues] for point in points])
    return sorted(np.argsort(-delays.max(axis=0), kind="stable")[:_ROWS_DRAWN].tolist())


def _ends(estimates: Sequence[Estimate | None]) -> Floats:
    """Means, lower ends and upper ends, with gaps where there is nothing to draw."""
    ends = np.array([(each.mean, each.lower, each.upper) if each else (np.nan,) * 3 for each in estimates]).T
    return np.where(np.isfinite(ends), ends, np.nan)


def _bound_label(name: str) -> str:
    return f"{name} ({BOUNDS[name].standing})"


def _draw_delays(axes: Axes, grid: Grid, points: list[SweepPoint], rows: list[int], against_p: bool) -> None:
    values = np.array([point.p if against_p else point.load for point in points])
    x, points = np.sort(values), [points[index] for index in np.argsort(values)]
    for colour, row in zip(COLOURS, rows, strict=False):
        mean, lower, upper = _ends([point.queues[row].delay for point in points])
        label = literal(grid.network.name(row))
        axes.errorbar(x, mean, [mean - lower, upper - mean], color=colour, marker="o", markersize=3, label=label)
    unsteady = [any(queue.status != RowStatus.STEADY for queue in point.queues) for point in points]
    if any(unsteady):
        top, label = axes.get_xaxis_transform(), "a queue is growing or unsettled"
        axes.plot(x[unsteady], np.full(sum(unsteady), 0.97), "k^", transform=top, label=label)
    if not against_p:
        proved = closed_form_bracket(grid.network.replace(p=grid.p_at(points[0].p)))
        for label, load, line in (
            ("proved stable below", proved.lower, "-"),
            ("proved unstable above", proved.upper, "--"),
        ):
            if x[0] <= load <= 1.25 * x[-1]:
                axes.axvline(load, color="0.4", linestyle=line, lw=1, label=label)
    if any(point.queues[row].delay for point in points for row in rows):
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:,g}")
        axes.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
    axes.set(xlabel="p" if against_p else "load, as a multiple of the rates", ylabel="mean delay in slots")


def _draw_boundary(axes: Axes, grid: Grid, points: list[SweepPoint]) -> None:
    network, alone = grid.network, np.arange(len(grid.network)) == grid.axis
    to_plane = np.column_stack([~alone, alone]) * network.counts[:, None]
    rays = grid.rays(points[0].p, np.linspace(0, 1, _RAYS_DRAWN))
    for name, style in _STYLES.items():
        headroom = BOUNDS[name](grid.p_at(points[0].p), counts=network.counts).headroom(rays)
        x, y = (rays @ to_plane).T * np.where(np.isfinite(headroom), headroom, np.nan)
        axes.plot(x, y, color=style["color"], linestyle=style["linestyle"], label=_bound_label(name))
        if name == "kompalli-mazumdar":
            axes.fill([0, *x], [0, *y], color=style["color"], alpha=0.12, linewidth=0)
    x, y = (np.array([point.direction for point in points]) @ to_plane).T
    mean, lower, upper = _ends([point.headroom for point in points])
    axes.plot([x * lower, x * upper], [y * lower, y * upper], color="black")
    axes.plot(x * mean, y * mean, "ko", markersize=4, clip_on=False, label="simulated (estimate)")
    others = literal(network.name(1 - grid.axis)) if len(network) == 2 else "the other queues"
    axes.set(xlabel=f"packets a slot at {others}", ylabel=f"packets a slot at {literal(network.name(grid.axis))}")
    axes.set(xlim=(0, None), ylim=(0, None))


def _draw_headrooms(axes: Axes, points: list[SweepPoint]) -> None:
    x = np.arange(1, len(points) + 1)
    for name, style in _STYLES.items():
        heights = [point.bounds[name] for point in points if point.bounds]
        axes.hlines(heights, x - 0.3, x + 0.3, style["color"], linestyle=style["linestyle"], label=_bound_label(name))
    mean, lower, upper = _ends([point.headroom for point in points])
    axes.errorbar(x, mean, [mean - lower, upper - mean], fmt="ko", markersize=4, label="simulated (estimate)")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set(xlabel="direction", ylabel="headroom")
