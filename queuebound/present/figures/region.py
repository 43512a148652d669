"""The figure of `region`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from queuebound.api.region.result import RegionResult
from queuebound.files.figure_writer import require_drawable
from queuebound.present.figures.canvas import WIDTH
from queuebound.present.figures.region_drawing import region_figure
from queuebound.present.figures.scales import rate_scale

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(result: RegionResult, width: float = WIDTH) -> Figure:
    scale, unit = rate_unit(result)
    return region_figure(
        result.region,
        overlays=result.overlays,
        point=result.point,
        names=result.names,
        unit=unit,
        scale=scale,
        width=width,
    )


def rate_unit(result: RegionResult) -> tuple[float, str]:
    """The factor from packets a slot, and the unit's name. It suits the shortest axis."""
    require_drawable(result.region.dimension)
    reach = result.region.surface().points.max(axis=0, initial=0)
    scale, unit = rate_scale(reach[reach > 0].min(initial=1), result.network.slot)
    return scale, unit + (" for each device" if (result.network.counts != 1).any() else "")
