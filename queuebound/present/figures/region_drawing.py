"""A picture of any region of two or three rates, with other regions over it and an operating point."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from queuebound.files.figure_writer import require_drawable
from queuebound.present.figures.canvas import COLOURS, WIDTH, literal, new_figure
from regions import inputs
from regions.geometry.region import Region, Slice, Standing
from regions.geometry.surface import Surface
from regions.inputs import Floats, InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LINE_STYLES = {
    Standing.INNER: "solid",
    Standing.COMPARISON: "dashdot",
    Standing.ESTIMATE: "dotted",
    Standing.CONJECTURE: (0, (5, 2, 1, 2, 1, 2)),
}
_COPLANAR = 1e-7
_MARGIN = 1.05
_SAME_LINE = 0.008


def region_figure(
    region: Region,
    *,
    overlays: Sequence[Region] = (),
    point: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    title: str | None = None,
    unit: str = "packets a slot",
    scale: float = 1.0,
    width: float = WIDTH,
) -> Figure:
    """`region` filled and `overlays` in outline. `point` and `names` have one entry for each of the region's rates.

    The axes show the rates times `scale`, which is in `unit`.
    """
    size = region.dimension
    require_drawable(size)
    if any(other.dimension != size for other in overlays):
        raise InputError(f"every overlay must have {size} rates, as the region has")
    marked = None if point is None else inputs.non_negatives(point, "point")
    inputs.require_same_length(region=range(size), point=marked, names=names)

    figure = new_figure(width, (0.45 if size == 2 else 0.6) * width + 2.1 + 0.2 * len(overlays))
    axes: Any = figure.add_subplot(**({"projection": "3d", "computed_zorder": False} if size == 3 else {}))
    extent = np.vstack([each.surface().points for each in (region, *overlays)]).max(axis=0)
    extent = extent if marked is None else np.maximum(extent, marked)
    extent = np.where(extent > 0, extent, extent.max() or 1.0)

    handles = [(_fill_area if size == 2 else _fill_solid)(axes, region, extent, scale)]
    for index, other in enumerate(overlays):
        label = legend_label(other)
        if size == 2 and _coincide(region.surface(), other.surface(), extent):
            label = f"{literal(other.name)}: {other.standing}, on the filled region's edge"
        handles += axes.plot(*scale * outline(other.surface()).T, label=label, **_line_style(other.standing, index))
    if marked is not None:
        label = f"operating point, {'inside' if region.contains(marked) else 'not inside'} the filled region"
        handles += axes.plot(
            *scale * marked[:, None], "ko", markeredgecolor="white", markersize=8, label=label, zorder=5
        )
        # Before it is projected, a 3-D point can lie so far out that it would squeeze the axes to nothing.
        handles[-1].set(clip_on=False, in_layout=False)
        if size == 3:
            x, y, z = scale * marked
            axes.plot([x, x, x, x, 0], [y, y, 0, y, y], [z, 0, 0, 0, 0], "k:", linewidth=0.9, zorder=4)

    _label_axes(axes, names, scale * extent, int((6 if size == 2 else 3.8) * width))
    axes.set_title(f"{_title(region) if title is None else title}\nRates in {unit}", size=11, wrap=True)
    for handle in handles:
        handle.set_label(textwrap.fill(handle.get_label(), int(12.5 * width), break_on_hyphens=False))
    figure.legend(handles=handles, loc="outside lower center", frameon=False, handlelength=2.5, fontsize=9)
    return figure


def _label_axes(axes: Any, names: Sequence[str] | None, extent: Floats, letters: int) -> None:
    from matplotlib.ticker import MaxNLocator

    is_solid = extent.size == 3
    for index, letter in enumerate("xyz"[: extent.size]):
        axis = getattr(axes, f"{letter}axis")
        axis.set_label_text(f"rate of {index + 1 if names is None else literal(names[index], letters)}")
        axis.set_major_locator(MaxNLocator(4 if is_solid else 6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter("{x:,.6g}")
        axes.set(**{f"{letter}lim": (0, _MARGIN * extent[index])})
        if is_solid:
            axis.labelpad = 10
            axis.set_tick_params(labelsize=9, pad=3)
    if is_solid:
        axes.view_init(elev=20, azim=28)
        axes.set_box_aspect((1, 1, 0.9), zoom=0.86)


def _line_style(standing: Standing, index: int) -> dict[str, Any]:
    """Bounds often coincide. So broken lines lie above whole ones, and the dashes of neighbours take turns."""
    dashes = (3 * index, (3, 3)) if standing is Standing.OUTER else _LINE_STYLES[standing]
    layer = {"linewidth": 1.3, "zorder": 3} if standing is Standing.INNER else {"linewidth": 2, "zorder": 3.5}
    return {"color": COLOURS[1 + index % (len(COLOURS) - 1)], "linestyle": dashes, **layer}


def _coincide(first: Surface, second: Surface, extent: Floats) -> bool:
    """Whether two boundaries in the plane are too close to tell apart."""
    curves = []
    for surface in first, second:
        x, y = (surface.points[np.unique(surface.cells)] / extent).T
        if not (x.size and (x + y > 0).all()):
            return False
        # Along a straight edge, 1/(x + y) is linear in x/(x + y).
        order = np.argsort(x / (x + y))
        curves.append(((x / (x + y))[order], 1 / (x + y)[order]))
    rays = np.concatenate([curve[0] for curve in curves])
    return bool(np.allclose(np.interp(rays, *curves[0]), np.interp(rays, *curves[1]), rtol=_SAME_LINE, atol=0))


def _title(region: Region) -> str:
    if isinstance(region, Slice):
        held = region.whole.dimension - region.dimension
        if held:
            return f"Stability region with {'the other rate' if held == 1 else f'the other {held:,} rates'} fixed"
    p = region.definition().get("p")
    return "Stability region" + ("" if p is None else f" at p = {', '.join(f'{value:.4g}' for value in p)}")


def legend_label(region: Region) -> str:
    whole = region.whole if isinstance(region, Slice) else region
    name = literal(region.name) + (", one piece" if "order" in whole.definition() else "")
    if not len(region.surface().cells):
        return f"{name}: {region.standing} (empty here)"
    return f"{name}: {region.standing}" + (" (drawn from samples)" if region.approximate else "")


def _fill_area(axes: Any, region: Region, extent: Floats, scale: float) -> Any:
    from matplotlib.colors import to_rgba
    from matplotlib.patches import Polygon

    axes.grid(alpha=0.25)
    boundary = scale * np.vstack([np.zeros(2), outline(region.surface())])
    style = {"facecolor": to_rgba(COLOURS[0], 0.22), "edgecolor": COLOURS[0], "linewidth": 1.3}
    return axes.add_patch(Polygon(boundary, label=legend_label(region), **style))  # type: ignore[arg-type]


def _fill_solid(axes: Any, region: Region, extent: Floats, scale: float) -> Any:
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    solid = region.surface().solid()
    if len(solid.cells):
        light = np.clip(_unit_normals(solid.points[solid.cells] / extent) @ [0.25, 0.5, 0.83], 0, 1)
        # Opaque faces leave no seams between triangles; what lies behind them is drawn on top.
        colours = 1 - (0.62 - 0.5 * light[:, None]) * (1 - np.array(to_rgb(COLOURS[0])))
        faces = Poly3DCollection(
            scale * solid.points[solid.cells], facecolors=colours, edgecolors=colours, linewidths=0.4
        )
        axes.add_collection3d(faces)
    axes.plot(*scale * outline(region.surface()).T, color=COLOURS[0], linewidth=1.6, zorder=2)
    return Patch(facecolor=(COLOURS[0], 0.35), edgecolor=COLOURS[0], label=legend_label(region))


def outline(surface: Surface) -> Floats:
    """The points of one line, which rows of NaN break: the boundary in 2-D, and its rim and creases in 3-D."""
    if surface.points.shape[1] == 2:
        edges = surface.cells
    elif surface.ribs is not None:
        edges = np.vstack([surface.rim(), surface.ribs])
    else:
        solid = surface.solid()
        surface, edges = (solid, _creases(solid)) if len(solid.cells) else (surface, surface.edges())
    if not len(edges):
        return np.zeros((0, surface.points.shape[1]))
    # Dashes start afresh on each stroke, so short edges are joined into long ones.
    strokes = [index for stroke in _strokes(edges.tolist()) for index in (*stroke, -1)][:-1]
    return np.vstack([surface.points, np.full(surface.points.shape[1], np.nan)])[strokes]


def _strokes(edges: list[list[int]]) -> list[list[int]]:
    """Paths that cover each edge once."""
    neighbours: dict[int, set[int]] = {}
    for first, second in edges:
        neighbours.setdefault(first, set()).add(second)
        neighbours.setdefault(second, set()).add(first)
    strokes = []
    for start in sorted(neighbours, key=lambda index: len(neighbours[index]) == 2):
        while neighbours[start]:
            stroke = [start]
            while neighbours[stroke[-1]]:
                stroke.append(neighbours[stroke[-1]].pop())
                neighbours[stroke[-1]].discard(stroke[-2])
            strokes.append(stroke)
    return strokes


def _creases(solid: Surface) -> Any:
    """The edges that do not lie between two triangles of one plane."""
    normals = np.repeat(_unit_normals(solid.points[solid.cells] / solid.points.max(axis=0)), 3, axis=0)
    edges, which = np.unique(np.sort(solid.edges(), axis=1), axis=0, return_inverse=True)
    total = np.zeros((len(edges), 3))
    np.add.at(total, which.ravel(), normals)
    return edges[np.linalg.norm(total, axis=1) < 2 - _COPLANAR]


def _unit_normals(triangles: Floats) -> Floats:
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    return normals / np.where(lengths > 0, lengths, 1.0)
