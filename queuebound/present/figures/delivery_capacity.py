"""The share delivered against the number of devices."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from queuebound.api.delivery.result import DeliveryCapacityResult
from queuebound.present.figures.canvas import COLOURS, legend_below, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(result: DeliveryCapacityResult) -> Figure:
    from matplotlib.ticker import MaxNLocator

    found, network = result.count, result.network
    points = [point for point in result.curve if point.count <= 2.5 * found.mean + 2]
    counts = [point.count for point in points]
    mean, lower, upper = 100 * np.array([list(vars(point.delivered).values()) for point in points]).T
    figure = new_figure()
    axes = figure.subplots()
    if is_exact := result.standing == "exact":
        axes.plot(counts, mean, color=COLOURS[0], marker="." if found.mean < 12 else "", label="Exact")
    else:
        axes.plot(counts, mean, color=COLOURS[0], marker=".", label="Simulated (95% intervals)")
        axes.fill_between(counts, lower, upper, color=COLOURS[0], alpha=0.2, linewidth=0)
    target = 100 * result.min_delivery
    axes.axhline(target, color=COLOURS[7], linestyle="--", label=f"Required: {target:.10g}%")
    if 0 < found.mean < np.inf:
        axes.axvline(found.mean, color=COLOURS[1], label=f"{'Up to' if is_exact else 'About'} {found.mean:,} fit")
    axes.set_xlabel("Devices" if network.names is None and len(network) == 1 else f"Devices of {literal(result.grow)}")
    axes.set_ylabel("Packets delivered, %" + " (the lowest of any row)" * (len(network) > 1))
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.3)
    legend_below(figure)
    return figure
