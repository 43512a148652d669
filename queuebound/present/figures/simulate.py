"""Backlog over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from queuebound.api.simulate.result import SimulateResult
from queuebound.present.figures.canvas import COLOURS, legend_below, literal, new_figure
from solvers.simulation.settling import RowStatus

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_DRAWN = 6


def figure(result: SimulateResult) -> Figure:
    """A line for each of the fullest rows, and one for the mean of the rest. All are for one device."""
    figure = new_figure()
    axes = figure.subplots()
    edges = result.period_edges
    times = np.append(0, (edges[:-1] + edges[1:]) / 2)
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
        label = literal(queue.name) + ("" if queue.status == RowStatus.STEADY else f" ({queue.status})")
        axes.plot(times, backlog[:, row], color=colour, linewidth=1.2, label=label)
    if rest := rows[_ROWS_DRAWN:]:
        mean = totals[:, rest].sum(axis=1) / counts[rest].sum()
        axes.plot(times, mean, color="black", linewidth=1.2, label=f"mean of the other {len(rest):,}")
    if result.warm_up:
        axes.axvspan(0, result.warm_up, color="0.92", zorder=0, label="warm-up")
    if result.drain_time is not None:
        axes.axvline(result.drain_time.mean, color="0.4", linestyle=":", label="mean time to drain")
    runs = "" if result.replications == 1 else f" and {result.replications:,} runs"
    axes.set(xlabel="slot", ylabel="packets waiting at each device", xlim=(0, result.slots), ylim=(0, None))
    axes.set_title(f"Simulated backlog, averaged over {result.slots / (edges.size - 1):,.0f} slots{runs}")
    if rows:
        legend_below(figure)
    return figure
