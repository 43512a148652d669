"""Proved tail bounds, as bands on a logarithmic scale."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from queuebound.api.tails.result import TailsResult
from queuebound.present.figures.canvas import COLOURS, legend_below, literal, new_figure
from queuebound.present.words.tails import obstacle
from regions.inputs import InputError
from regions.verdict import Verdict
from solvers.tails.curves import TailBounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_QUEUES_SHOWN = 5
_POINTS = 400
_BELOW_TARGET = 0.03


def figure(result: TailsResult) -> Figure:
    """The bounds on the quantity's tail, beside those of the queues that need the largest buffers."""
    quantity, overall, probability = result.quantity, result._findings.overall, result.probability
    if overall is None:
        raise InputError(f"there are no bounds to draw. {obstacle(result)}")
    queues = {queue.name: bounds for queue, bounds in zip(result.queues, result._findings.each, strict=True)}
    figure = new_figure(10.0 if queues else 6.5, 5.0)
    *left, right = figure.subplots(1, 2 if queues else 1, sharey=True, squeeze=False)[0]
    if queues:
        largest = sorted(queues, key=lambda name: -queues[name].level(probability).upper)[:_QUEUES_SHOWN]
        _panel(left[0], {name: bounds for name, bounds in queues.items() if name in largest}, probability)
        hidden = len(queues) > len(largest)
        title = f"The {len(largest)} of {len(queues):,} rows with the largest sizes" if hidden else "Each row"
        left[0].set(title=title, xlabel="queue length x")
    _panel(right, {quantity: overall}, probability, first_colour=6 if queues else 0)
    right.set(title=quantity if len(quantity) == 1 else quantity.capitalize(), xlabel="x")
    right.lines[-1].set_label(f"probability {probability:g}")
    legend_below(figure)
    figure.axes[0].set_ylabel("probability of exceeding x")
    standing = "Proved bounds" if result.verdict == Verdict.STABLE else "If there is a steady state"
    figure.suptitle(f"{standing}: each true tail lies below its solid line, and above any dashed one", size=10)
    return figure


def _panel(axes: Axes, bands: Mapping[str, TailBounds], probability: float, first_colour: int = 0) -> None:
    floor = probability * _BELOW_TARGET
    levels = [bounds.level(probability) for bounds in bands.values()]
    reach = 1.3 * max(level.upper if level.upper < math.inf else level.lower for level in levels) or 1.0
    for colour, (name, bounds) in zip(COLOURS[first_colour:], bands.items(), strict=False):
        xs = np.linspace(0, math.ceil(reach) if bounds.whole else reach, _POINTS)
        xs = np.unique(np.floor(xs)) if bounds.whole else xs
        # Where the points skip values, the steps lean outwards so that the band stays a bound.
        lower_at = np.append(xs[1:] - bounds.whole, xs[-1])
        lower = np.maximum([bounds.lower(x) for x in lower_at.tolist()], floor / 10)
        upper = np.maximum([bounds.upper(x) for x in xs.tolist()], floor / 10)
        axes.fill_between(xs, lower, upper, step="post", color=colour, alpha=0.12, linewidth=0)
        axes.step(xs, upper, where="post", color=colour, label=literal(name))
        axes.step(xs, lower, where="post", color=colour, linestyle="--", linewidth=1)
    axes.axhline(probability, color="grey", linestyle=":")
    axes.set(yscale="log", ylim=(floor, 1.5), xlim=(0, reach))
    axes.grid(alpha=0.25)
