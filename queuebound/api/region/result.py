"""What `region` returns."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from queuebound.files.output import PathLike
from queuebound.files.region_writer import save_region
from queuebound.plots.figure import svg_address
from queuebound.plots.region import region_figure
from queuebound.result import NOT_IN_JSON, Block, Listing, Result
from regions.geometry.slices import Slice
from regions.inputs import Floats, Ints
from regions.model.network import Network
from regions.region import MAX_VERTEX_QUEUES, Region, Standing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_VERTICES_SHOWN = 16
_MOST_NAMES_SHOWN = 8


@dataclass(frozen=True, eq=False)
class RegionResult(Result):
    """A stability region, one piece of it or a slice. Orders hold indices here, and names in JSON."""

    bound: str
    standing: Standing
    assumptions: str
    approximate: bool
    """Whether `vertices` and `volume` come from samples of the boundary."""
    names: tuple[str, ...]
    """The queue on each axis."""
    vertices: Floats | None
    """One in each row, the origin too. None past the limit on listing them."""
    volume: float
    log10_volume: float
    """For when the volume is too small for floating point."""
    order: tuple[int, ...] | None
    """The piece, if one was asked for."""
    point: Floats | None
    """The operating point on these axes."""
    inside: bool | None
    proving_order: tuple[int, ...] | None
    """An order whose piece of the Kompalli–Mazumdar region holds the operating point."""
    tightened_volumes: dict[str, float] | None
    """The approximate volumes of the two bounds that independent arrivals give."""
    region: Region = field(metadata=NOT_IN_JSON)
    overlays: tuple[Region, ...] = field(metadata=NOT_IN_JSON, repr=False)
    network: Network = field(metadata=NOT_IN_JSON, repr=False)

    def figure(self) -> Figure:
        """The region with the overlays and the operating point, for two or three rates."""
        return region_figure(self.region, overlays=self.overlays, point=self.point, names=self.names)

    def save(self, path: PathLike) -> None:
        """Write vertices (.csv, .tsv, .xlsx, .json, .mat), a piece for cdd (.ine, .ext), a mesh (.off, .ply, .stl)
        or a figure (.png, .svg, .pdf)."""
        save_region(self.region, path, overlays=self.overlays, point=self.point, names=self.names)

    def to_dict(self) -> dict[str, Any]:
        orders = {"order": self.order, "proving_order": self.proving_order}
        return super().to_dict() | {key: order and list(map(self.network.name, order)) for key, order in orders.items()}

    def _repr_html_(self) -> str:
        if len(self.names) not in (2, 3):
            return super()._repr_html_()
        return f'<img alt="The region" width="520" src="{svg_address(self.figure())}">{super()._repr_html_()}'

    def _summary(self) -> Iterator[Block]:
        yield self._conclusion()
        if self.vertices is not None and 0 < len(self.vertices) <= _MOST_VERTICES_SHOWN and len(self.names) <= 4:
            rows = [[f"{rate:.6g}" for rate in vertex] for vertex in self.vertices]
            yield Listing([f"rate of {name}" for name in self.names], rows)
        if self.inside is not None:
            yield self._about_the_point()
        if self.tightened_volumes:
            volumes = " and ".join(f"{volume:.4g} ({name})" for name, volume in self.tightened_volumes.items())
            yield f"With these arrivals the true region lies between two bounds, whose volumes are about {volumes}."
        units = "packets a slot" + (" for each device" if (self.network.counts != 1).any() else "")
        yield f"Standing: {self.standing}. Assumes: {self.assumptions}. Rates are in {units}."
        if self.approximate:
            yield "The vertices and the volume are an approximation: the boundary was sampled along rays."
        yield self._next_step()

    def _conclusion(self) -> str:
        subject = f"{self.bound} region"
        if self.order is not None:
            subject = f"piece of the {subject} for the order {self._listed(self.order)}"
        if isinstance(self.region, Slice):
            subject = f"slice of the {subject} over the rates of {self._listed(self.region.free)}"
            if self.region.empty:
                return f"The {subject} is empty: the fixed rates alone are not inside the region."
        measure = {1: "length", 2: "area"}.get(len(self.names), "volume")
        size = f"{measure} {'about ' if self.approximate else ''}{self._volume_text()}"
        if self.vertices is None:
            return f"The {subject} has {size}. Vertices are listed for up to {MAX_VERTEX_QUEUES} queues."
        return f"The {subject} has {size} and {len(self.vertices):,} {'sampled ' if self.approximate else ''}vertices."

    def _volume_text(self) -> str:
        digits = 3 if self.approximate else 6
        if self.volume > 1e-300 or math.isinf(self.log10_volume):
            return f"{self.volume:.{digits}g}"
        exponent = math.floor(self.log10_volume)
        return f"{10 ** (self.log10_volume - exponent):.{digits}g}e{exponent}"

    def _about_the_point(self) -> str:
        if self.inside and self.proving_order is not None:
            return f"The operating point is inside. The order {self._listed(self.proving_order)} proves it stable."
        if self.inside:
            proof = "which proves it stable" if self.standing is Standing.INNER else "which alone proves nothing"
            return f"The operating point is inside, {proof}."
        check = "queuebound check" + (", with the same --arrivals," if self.tightened_volumes else "")
        return f"The operating point is not inside. {check} tests whether it is stable."

    def _next_step(self) -> str:
        if len(self.names) > 3:
            return "To draw two or three of the rates, add --rates LIST --slice 1,2 --out region.png."
        drawing = "draws it, and --out region.csv " if len(self.names) > 1 else ""
        return f"--out region.{'png' if drawing else 'csv'} {drawing}writes the vertices."

    def _listed(self, rows: tuple[int, ...] | Ints) -> str:
        shown = ", ".join(self.network.name(row) for row in rows[:_MOST_NAMES_SHOWN])
        return shown + (", ..." if len(rows) > _MOST_NAMES_SHOWN else "")
