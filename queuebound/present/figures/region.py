"""The figure of `region`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from queuebound.api.region.result import RegionResult
from queuebound.present.figures.region_drawing import region_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(result: RegionResult) -> Figure:
    return region_figure(result.region, overlays=result.overlays, point=result.point, names=result.names)
