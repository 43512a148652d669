"""Mean delay against proved headroom."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from queuebound.api.optimize import OptimizeResult
from queuebound.present.figures.canvas import COLOURS, new_figure
from queuebound.present.figures.scales import log_y, time_scale

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from solvers.tuning.trade_off import TradeOff

_WIDEST_LINEAR_RATIO = 20


def figure(result: OptimizeResult) -> Figure:
    # The curve leaves out the limits, so a p that keeps them lies above it.
    chosen = "chosen p, with limits on delay" if result.network.has_delay_limits else "chosen p"
    return trade_figure(result.trade_off(), result.network.slot, chosen=chosen)


def trade_figure(trade: TradeOff, slot: float | None, width: float = 6.4, chosen: str = "chosen p") -> Figure:
    scale, unit = time_scale(trade.delays.min(), slot)
    drawing = new_figure(width, 4.2)
    axes = drawing.add_subplot()
    # Past the last point, giving up headroom was found to gain nothing.
    headrooms, delays = [*trade.headrooms, 1], scale * np.append(trade.delays, trade.delays[-1])
    axes.plot(headrooms, delays, color=COLOURS[0], label="least found")
    for label, point, marker, colour in ("p now", trade.now, "s", 6), (chosen, trade.chosen, "o", 1):
        if point is not None and math.isfinite(point[1]):
            # Without stability there may be no mean delay, only that of the time before a jam.
            name = label if point[0] > 1 else f"{label}, before any jam"
            axes.plot(point[0], point[1] * scale, marker, color=COLOURS[colour], clip_on=False, label=name)
        elif point is not None:
            axes.axvline(point[0], color=COLOURS[colour], linestyle=":", label=f"{label}: no finite delay")
    axes.axvspan(0, 1, color=COLOURS[7], alpha=0.2, linewidth=0, label="not proved stable")
    shown = [*trade.headrooms, *(point[0] for point in (trade.now, trade.chosen) if point)]
    margin = 0.05 * (max(shown) - min(*shown, 1))
    axes.set(xlim=(max(min(*shown, 1) - margin, 0), max(shown) + margin), xlabel="proved headroom")
    marked = [scale * point[1] for point in (trade.now, trade.chosen) if point and math.isfinite(point[1])]
    least, most = min(*delays, *marked), max(*delays, *marked)
    if most > _WIDEST_LINEAR_RATIO * least:
        log_y(axes)
    else:
        axes.set_ylim(0, 1.08 * most)
    axes.set_ylabel(f"mean delay in {unit} (estimate)")
    axes.grid(alpha=0.25)
    drawing.legend(loc="outside lower center", ncols=2, frameon=False, columnspacing=1, handlelength=1.2)
    return drawing
