"""Mean delay against proved headroom."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from queuebound.api.optimize import OptimizeResult
from queuebound.present.figures.canvas import COLOURS, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNITS = (("hours", 3600.0), ("minutes", 60.0), ("seconds", 1.0), ("milliseconds", 1e-3))


def figure(result: OptimizeResult) -> Figure:
    trade, slot = result.trade_off(), result.network.slot
    unit, scale = "slots", 1.0
    if slot is not None:
        unit, seconds = next((each for each in _UNITS if trade.delays.min() * slot >= 2 * each[1]), _UNITS[-1])
        scale = slot / seconds
    drawing = new_figure(6.4, 4.2)
    axes = drawing.add_subplot()
    axes.plot(trade.headrooms, trade.delays * scale, color=COLOURS[0], label="least delay for each headroom")
    for label, point, marker, colour in ("p now", trade.now, "s", 6), ("chosen p", trade.chosen, "o", 1):
        if point is not None and math.isfinite(point[1]):
            axes.plot(point[0], point[1] * scale, marker, color=COLOURS[colour], clip_on=False, label=label)
        elif point is not None:
            axes.axvline(point[0], color=COLOURS[colour], linestyle=":", label=f"{label}, with no finite delay")
    axes.axvspan(0, 1, color=COLOURS[7], alpha=0.2, linewidth=0, label="not proved stable")
    shown = [*trade.headrooms, *(point[0] for point in (trade.now, trade.chosen) if point)]
    margin = 0.05 * (max(shown) - min(*shown, 1))
    axes.set(xlim=(max(min(*shown, 1) - margin, 0), max(shown) + margin), xlabel="proved headroom")
    axes.set(ylim=(0, None), ylabel=f"mean delay in {unit} (estimate)")
    axes.grid(alpha=0.25)
    drawing.legend(loc="outside lower center", ncols=2, frameon=False)
    return drawing
