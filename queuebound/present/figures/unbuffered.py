"""The drift with its equilibria, above the stationary law or the backlog under Rivest's rule."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from queuebound.api.unbuffered.result import UnbufferedResult
from queuebound.present.figures.canvas import COLOURS, new_figure
from queuebound.present.words.unbuffered import rests_in_collapse
from regions.inputs import Floats, Ints
from solvers.unbuffered.chain import Equilibrium
from solvers.unbuffered.rivest import RivestRun

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def figure(result: UnbufferedResult) -> Figure:
    figure = new_figure(7.0, 4.0 if result.retry is None else 6.5)
    population = "Infinite population" if result.nodes is None else f"{result.nodes:,} nodes"
    retry = "" if result.retry is None else f", retry probability {result.retry:.4g}"
    figure.suptitle(f"{population}, {result.rate:.4g} packets a slot{retry}")
    panels = figure.subplots(1 if result.retry is None else 2, squeeze=False)[:, 0]
    if result.backlogs is not None and result.drift is not None:
        _draw_drift(panels[0], result, result.backlogs, result.drift)
    if result.log10_stationary is not None:
        panels[1].plot(
            result.log10_stationary, color=COLOURS[0], marker="." if result.log10_stationary.size < 50 else ""
        )
        panels[1].set(xlabel="Backlog", ylabel="log₁₀ of the long-run probability")
        panels[1].sharex(panels[0])
    if result.rivest is not None:
        _draw_runs(panels[-1], result.rivest)
    return figure


def _draw_drift(axes: Axes, result: UnbufferedResult, backlogs: Ints, drift: Floats) -> None:
    axes.axhline(0, color=COLOURS[7], linewidth=0.8)
    axes.plot(backlogs, drift, color=COLOURS[0])
    if result.nodes is None:
        axes.axhline(result.rate, color=COLOURS[7], linestyle="--", label="Arrival rate")
    for point in result.equilibria:
        here, above = np.interp([point.backlog, point.backlog + 1], backlogs, drift)
        crossing = point.backlog + (np.clip(here / (here - above), 0, 1) if here != above else 0)
        name, style = _mark(result, point)
        axes.plot(crossing, 0, linestyle="", markersize=8, label=f"{name} at {point.backlog:,}", **style)
    axes.set(xlabel="Backlog", ylabel="Drift, packets a slot")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)


def _mark(result: UnbufferedResult, point: Equilibrium) -> tuple[str, dict[str, Any]]:
    """An equilibrium that attracts may be the network at work or in collapse, and the two must not look alike."""
    if not point.stable:
        return "Tipping point", {"marker": "o", "color": COLOURS[7], "markerfacecolor": "white"}
    if point != result.equilibria[0] or rests_in_collapse(result):
        return "Collapsed", {"marker": "X", "color": COLOURS[1]}
    return "Working", {"marker": "o", "color": COLOURS[2]}


def _draw_runs(axes: Axes, run: RivestRun) -> None:
    slots = np.linspace(0, run.slots, run.path.shape[1])
    axes.plot(slots, run.path[1:].T, color=COLOURS[7], linewidth=0.5, alpha=0.5)
    axes.plot(slots, run.path[0], color=COLOURS[0], linewidth=1)
    axes.set(xlabel="Slot", ylabel="Backlog", title=f"Rivest's rule: {run.replications} simulated runs")
