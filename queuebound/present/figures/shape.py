"""The peaks of the server's buffer over time with and without shaping, and the tails of the waits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from queuebound.api.shape.result import ShapedPackets, ShapeResult
from queuebound.present.figures.canvas import COLOURS, new_figure
from queuebound.units import format_duration
from regions.inputs import Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BINS = 300
_TAIL_POINTS = 600


def figure(result: ShapeResult) -> Figure:
    figure = new_figure(7.0, 6.5)
    buffers, tails = figure.subplots(2)
    _draw_buffers(buffers, result._shaped)
    _draw_tails(tails, result._shaped)
    return figure


def _peaks(times: Ints, waits: Ints, edges: Ints) -> Ints:
    """The most packets waiting at once between each pair of edges."""
    starts, times = np.sort(times + waits), np.sort(times)

    def waiting(moments: Ints) -> Ints:
        return np.searchsorted(times, moments, side="right") - np.searchsorted(starts, moments, side="right")

    peaks = waiting(edges[:-1])
    np.maximum.at(peaks, np.searchsorted(edges[:-1], times, side="right") - 1, waiting(times))
    return peaks


def _draw_buffers(axes: Axes, shaped: ShapedPackets) -> None:
    traffic = shaped.traffic
    edges = np.linspace(0, (shaped.releases + shaped.server_waits + traffic.service).max(), _BINS + 1).astype(np.int64)
    before = _peaks(traffic.arrivals, shaped.unshaped_waits, edges)
    after = _peaks(shaped.releases, shaped.server_waits, edges)
    seconds = edges / traffic.ticks_per_second
    # Marks and no line, since between two peaks the buffer may have been empty.
    middles = (seconds[:-1] + seconds[1:]) / 2
    marks: dict[str, Any] = {"linestyle": "", "marker": "o", "markeredgewidth": 0}
    axes.plot(middles, before, color=COLOURS[7], markersize=6, label=f"Unshaped (peak {before.max():,})", **marks)
    axes.plot(middles, after, color=COLOURS[0], markersize=3.5, label=f"Shaped (peak {after.max():,})", **marks)
    top = max(before.max(), after.max(), 1)
    period = format_duration(seconds[-1] / _BINS)
    axes.set(xlabel="Seconds from the first packet", ylim=(-top / 30, top * 1.05))
    axes.set_ylabel(f"Most packets waiting at the server\nat any moment of each {period}")
    axes.locator_params(axis="y", integer=True)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)


def _draw_tails(axes: Axes, shaped: ShapedPackets) -> None:
    at_source = shaped.releases - shaped.traffic.arrivals
    curves: list[tuple[str, Ints, dict[str, Any]]] = [
        ("Unshaped", shaped.unshaped_waits, {"color": COLOURS[7], "linewidth": 4, "alpha": 0.6}),
        ("Shaped: at the source", at_source, {"color": COLOURS[1]}),
        ("at the server", shaped.server_waits, {"color": COLOURS[0]}),
        ("in all", at_source + shaped.server_waits, {"color": COLOURS[6], "linestyle": ":"}),
    ]
    for label, waits, style in curves:
        ordered = np.sort(waits)
        levels = np.linspace(0, ordered[-1], _TAIL_POINTS).astype(np.int64)
        longer = 1 - np.searchsorted(ordered, levels, side="right") / ordered.size
        # The floor stands for 0, which a logarithmic axis cannot show.
        axes.plot(
            levels / shaped.traffic.ticks_per_second, np.maximum(longer, 0.1 / ordered.size), label=label, **style
        )
    axes.set(xlabel="Wait, seconds", ylabel="Share of packets that wait longer", yscale="log")
    axes.set_ylim(0.5 / at_source.size, 1.2)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, columnspacing=1.2)
