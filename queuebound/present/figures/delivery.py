"""The share delivered, for the rows that fare worst."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from queuebound.api.delivery.result import DeliveryResult
from queuebound.present.figures.canvas import COLOURS, new_figure, row_label
from queuebound.present.words.delivery import percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 20


def figure(result: DeliveryResult) -> Figure:
    shares = result.queues.shares.delivered
    seen = int((~np.isnan(shares.mean)).sum())
    rows = np.argsort(shares.mean, kind="stable")[: min(seen, _MOST_ROWS)]
    mean, lower, upper = (100 * end[rows] for end in shares)
    figure = new_figure(7.0, 1.4 + 0.35 * max(rows.size, 1))
    axes = figure.subplots()
    errors = None if result.standing == "exact" else np.maximum([mean - lower, upper - mean], 0)
    bars = axes.barh(np.arange(rows.size), mean, 0.6, xerr=errors, color=COLOURS[0])
    axes.bar_label(bars, list(map(percent, shares.mean[rows])), padding=4)
    axes.set_yticks(np.arange(rows.size), [row_label(result.network, row) for row in rows])
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    title = "Exact shares" if errors is None else "Simulated, with 95% intervals"
    axes.set(xlim=(0, 100), xlabel="Packets delivered, %")
    axes.set_title(title + (f": the lowest {rows.size} of {seen:,} rows" if seen > rows.size else ""))
    return figure
