"""A region of three rates as a Plotly figure that turns."""

from __future__ import annotations

import re
from typing import Any

from queuebound.api.region.result import RegionResult
from queuebound.present.figures.canvas import COLOURS
from queuebound.present.figures.region import rate_unit
from queuebound.present.figures.region_drawing import legend_label, outline
from queuebound.result import plain
from regions.inputs import Floats

# Plotly reads markup in a 3-D title and has no escape for it, so the page lists the names beside the figure.
_FITS_AN_AXIS = re.compile(r"[\w .-]{1,16}")


def plotly_library() -> str | None:
    """Plotly's JavaScript, or None without the extra."""
    try:
        from plotly.offline import get_plotlyjs
    except ImportError:
        return None
    return get_plotlyjs()


def turning_figure(result: RegionResult) -> dict[str, Any]:
    """The argument of `Plotly.newPlot`."""
    region, point, (scale, unit) = result.region, result.point, rate_unit(result)
    mesh = region.mesh()
    faces = dict(zip("ijk", mesh.faces.T, strict=True))
    solid = {"type": "mesh3d", "color": COLOURS[0], "opacity": 0.25, "flatshading": True, "hoverinfo": "skip"}
    traces = [solid | _coordinates(scale * mesh.vertices) | faces]
    for colour, each in zip(COLOURS, (region, *result.overlays), strict=False):
        line = {"type": "scatter3d", "mode": "lines", "name": legend_label(each), "line": {"color": colour, "width": 3}}
        traces.append(line | _coordinates(scale * outline(each.surface())))
    if point is not None:
        dot = {
            "type": "scatter3d",
            "mode": "markers",
            "name": "operating point",
            "marker": {"color": "black", "size": 5},
        }
        traces.append(dot | _coordinates(scale * point[None]))
    axes = {
        f"{letter}axis": {
            "title": {"text": f"{letter}: {name}" if _FITS_AN_AXIS.fullmatch(name) else letter},
            "nticks": 5,
            "exponentformat": "e",
        }
        for letter, name in zip("xyz", result.names, strict=True)
    }
    layout = {
        "title": {"text": f"Rates in {unit}", "font": {"size": 13}},
        "scene": axes | {"aspectmode": "cube", "camera": {"eye": {"x": 2.3, "y": 1.5, "z": 0.8}}},
        "legend": {"orientation": "h", "y": 0, "yanchor": "top", "font": {"size": 11}},
        "margin": {"l": 0, "r": 0, "t": 30, "b": 0},
    }
    config = {"responsive": True, "displayModeBar": False, "scrollZoom": False, "typesetMath": False}
    return plain({"data": traces, "layout": layout, "config": config})


def _coordinates(points: Floats) -> dict[str, Any]:
    return dict(zip("xyz", points.T, strict=True))
