"""Backlog over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from queuebound.api.simulate.result import SimulateResult
from queuebound.present.figures.canvas import COLOURS, WIDTH, legend_below, new_figure, row_label
from queuebound.present.figures.scales import time_scale
from queuebound.units import format_duration
from solvers.simulation.settling import RowStatus

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_DRAWN = 6


def figure(result: SimulateResult, width: float = WIDTH) -> Figure:
    """A line for each of the fullest rows, and one for the mean of the rest. All are for one device."""
    figure = new_figure(width, min(0.85 * width, 4.5))
    axes = figure.subplots()
    edges = result.period_edges
    scale, unit = time_scale(result.slots, result.slot_seconds)
    times = scale * np.append(0, (edges[:-1] + edges[1:]) / 2)
    counts = result.network.counts
    totals = np.vstack([result.initial_backlog * counts, result.history])
    backlog = totals / np.maximum(counts, 1)
    rows = [
        row
        for row in np.argsort(-backlog.sum(axis=0))
        if counts[row] and result.queues[row].status != RowStatus.ALWAYS_BUSY
    ]
    for colour, row in zip(COLOURS, sorted(rows[:_ROWS_DRAWN]), strict=False):
        queue = result.queues[row]
        status = "" if queue.status == RowStatus.STEADY else f" ({queue.status})"
        label = row_label(result.network, row, int(9 * width) - len(status)) + status
        axes.plot(times, backlog[:, row], color=colour, linewidth=1.2, label=label)
    if rest := rows[_ROWS_DRAWN:]:
        mean = totals[:, rest].sum(axis=1) / counts[rest].sum()
        axes.plot(times, mean, color="black", linewidth=1.2, label=f"mean of {len(rest):,} more")
    if result.warm_up:
        axes.axvspan(0, scale * result.warm_up, color="0.92", zorder=0, label="warm-up")
    if result.drain_time is not None:
        axes.axvline(scale * result.drain_time.mean, color="0.4", linestyle=":", label="mean time to drain")
    runs = "" if result.replications == 1 else f" and {result.replications:,} runs"
    axes.set(xlabel=f"time in {unit}", ylabel="packets waiting at each device")
    axes.set(xlim=(0, scale * result.slots), ylim=(0, None))
    period, slot = result.slots / (edges.size - 1), result.slot_seconds
    length = f"{period:,.0f} slots" if slot is None else format_duration(period * slot)
    axes.set_title(f"Simulated backlog, in means over {length}{runs}", size=11, wrap=True)
    if rows:
        legend_below(figure)
    return figure
