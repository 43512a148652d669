"""A sweep's picture: delay or delivery against load or p, or the simulated boundary over the bounds."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.ticker import PercentFormatter

from queuebound.api.sweep.grid import Grid
from queuebound.api.sweep.result import SweepPoint, SweepResult
from queuebound.present.figures.canvas import COLOURS, new_figure, row_label
from queuebound.present.figures.scales import log_y, rate_scale, time_scale
from queuebound.present.words.simulate import drops_packets
from regions.bounds.registry import BOUNDS
from regions.inputs import Floats
from regions.intervals import Estimate
from regions.model.network import Network
from solvers.simulation.settling import RowStatus
from solvers.simulation.threshold import proved_headroom

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS, _ROWS_DRAWN, _RAYS_DRAWN = 9, 6, 201
_BRACKET_ROWS = 2_000
_BUSY_CHANNEL = 0.3
_SUBJECTS = {"delay": "mean delay", "delivered": "share delivered"}
_PROVED = {"lower": "proved stable below", "upper": "proved unstable above"}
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
    # Where packets are dropped, a short delay alone would flatter a network that delivers little.
    keys = ["delivered", "delay"] if drops_packets(grid.network) else ["delay"]
    panels = list(itertools.product(groups, keys))
    columns = len(keys) if len(keys) > 1 else math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    figure = new_figure(3.5 + 3.5 * columns, 2 + 3 * rows)
    order = _worst_first(points, keys[0])
    for place, (group, key) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, place)
        if grid.directions is None:
            _draw_rows(axes, grid, group, order, key, against_p)
        elif isinstance(grid.directions, int):
            _draw_boundary(axes, grid, group)
        else:
            _draw_headrooms(axes, grid, group)
        if group[0].p is not None and not against_p:
            axes.set_title(f"p = {group[0].p:.6g}")
    legend = {
        label: line for axes in figure.axes for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=1 + columns, frameon=False)
    subject = " and ".join(_SUBJECTS[key] for key in keys) if grid.directions is None else "threshold"
    figure.suptitle(f"Simulated {subject}, with 95% intervals")
    return figure


def _worst_first(points: Sequence[SweepPoint], key: str) -> list[int]:
    """The rows by their longest delay, or their least share delivered."""
    means = np.array([_ends([getattr(queue, key) for queue in point.queues])[0] for point in points if point.queues])
    badness = np.nan_to_num(means if key == "delay" else 1 - means)
    return np.argsort(-badness.max(axis=0, initial=0), kind="stable").ravel().tolist()


def _ends(estimates: Sequence[Estimate | None]) -> Floats:
    """Means, lower ends and upper ends, with gaps where there is nothing to draw."""
    ends = np.array([(each.mean, each.lower, each.upper) if each else (np.nan,) * 3 for each in estimates]).T
    return np.where(np.isfinite(ends), ends, np.nan)


def _bound_label(name: str) -> str:
    return f"{name} ({BOUNDS[name].standing})"


def _draw_rows(axes: Axes, grid: Grid, points: list[SweepPoint], order: list[int], key: str, against_p: bool) -> None:
    """A line for each of the worst rows, and a band that holds the means of all the others."""
    values = np.array([point.p if against_p else point.load for point in points])
    x, points = np.sort(values), [points[index] for index in np.argsort(values)]
    ends = np.array([_ends([getattr(queue, key) for queue in point.queues]) for point in points]).T
    scale, unit = time_scale(np.fmin.reduce(ends[:, 0], axis=None), grid.network.slot)
    ends = ends * scale if key == "delay" else ends
    for colour, row in zip(COLOURS, sorted(order[:_ROWS_DRAWN]), strict=False):
        mean, lower, upper = ends[row]
        label = row_label(grid.network, row, 32)
        axes.errorbar(x, mean, [mean - lower, upper - mean], color=colour, marker="o", markersize=3, label=label)
    if rest := order[_ROWS_DRAWN:]:
        least, most = np.fmin.reduce(ends[rest, 0]), np.fmax.reduce(ends[rest, 0])
        label = f"the other {len(rest):,}, least to most" if rest[1:] else row_label(grid.network, rest[0], 32)
        axes.fill_between(x, least, most, color="0.6", alpha=0.5, linewidth=1.5, label=label)
        axes.vlines(x, least, most, color="0.6")
    unsteady = [any(queue.status != RowStatus.STEADY for queue in point.queues) for point in points]
    if any(unsteady):
        top, label = axes.get_xaxis_transform(), "a queue is growing or unsettled"
        axes.plot(x[unsteady], np.full(sum(unsteady), 0.97), "k^", transform=top, label=label)
    if not against_p and (proved := proved_headroom(grid.with_p(points[0].p))):
        for (end, label), line in zip(_PROVED.items(), ("-", "--"), strict=True):
            if x[0] <= (load := getattr(proved, end)) <= 1.25 * x[-1]:
                axes.axvline(load, color="0.4", linestyle=line, lw=1, label=label)
    if key == "delivered":
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    elif np.isfinite(ends[:, 0]).any():
        log_y(axes)
    axes.set_xlabel("p" if against_p else "load, as a multiple of the rates")
    axes.set_ylabel(f"mean delay in {unit}" if key == "delay" else _SUBJECTS[key])


def _limits(network: Network, rays: Floats) -> Iterator[tuple[str, dict[str, str], Floats]]:
    """The label, style and headrooms of each bound that holds on this channel, the inner one first."""
    if not network.features:
        for name, style in _STYLES.items():
            yield _bound_label(name), style, BOUNDS[name](network.require_p(), counts=network.counts).headroom(rays)
    elif all(brackets := [proved_headroom(network.replace(rates=ray)) for ray in rays]):
        for (end, label), like in zip(_PROVED.items(), ("kompalli-mazumdar", "outer"), strict=True):
            yield label, _STYLES[like], np.array([getattr(bracket, end) for bracket in brackets])


def _draw_boundary(axes: Axes, grid: Grid, points: list[SweepPoint]) -> None:
    network, alone = grid.network, np.arange(len(grid.network)) == grid.axis
    scale, unit = rate_scale(_BUSY_CHANNEL, network.slot)
    to_plane = scale * np.column_stack([~alone, alone]) * network.counts[:, None]
    # A richer channel's bracket is found one ray at a time.
    count = max(min(_RAYS_DRAWN // 3, _BRACKET_ROWS // len(network)), len(points)) if network.features else _RAYS_DRAWN
    rays = grid.rays(points[0].p, np.linspace(0, 1, count))
    for index, (label, style, headroom) in enumerate(_limits(grid.with_p(points[0].p), rays)):
        x, y = (rays @ to_plane).T * np.where(np.isfinite(headroom), headroom, np.nan)
        axes.plot(x, y, color=style["color"], linestyle=style["linestyle"], label=label)
        if index == 0:
            axes.fill([0, *x], [0, *y], color=style["color"], alpha=0.12, linewidth=0)
    x, y = (np.array([point.direction for point in points]) @ to_plane).T
    mean, lower, upper = _ends([point.headroom for point in points])
    axes.plot([x * lower, x * upper], [y * lower, y * upper], color="black")
    axes.plot(x * mean, y * mean, "ko", markersize=4, clip_on=False, label="simulated (estimate)")
    others = row_label(network, 1 - grid.axis, 28) if len(network) == 2 else "the other rows"
    total = f"{unit} in all" if network.devices > 2 else unit
    axes.set(xlabel=f"{total} at {others}", ylabel=f"{total} at {row_label(network, grid.axis, 28)}")
    axes.set(xlim=(0, None), ylim=(0, None))


def _draw_headrooms(axes: Axes, grid: Grid, points: list[SweepPoint]) -> None:
    x = np.arange(1, len(points) + 1)
    for label, style, heights in _limits(grid.with_p(points[0].p), np.array([point.direction for point in points])):
        axes.hlines(heights, x - 0.3, x + 0.3, style["color"], linestyle=style["linestyle"], label=label)
    mean, lower, upper = _ends([point.headroom for point in points])
    axes.errorbar(x, mean, [mean - lower, upper - mean], fmt="ko", markersize=4, label="simulated (estimate)")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set(xlabel="direction", ylabel="headroom")
