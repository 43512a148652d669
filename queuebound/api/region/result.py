"""What `region` returns."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from queuebound.files.answer_writer import write_with_answer
from queuebound.files.figure_writer import FIGURE_FORMATS, save_figure
from queuebound.files.output import PathLike
from queuebound.files.region_writer import region_format, save_region
from queuebound.result import NOT_IN_JSON, Result, presenter
from regions.geometry.polytope import Polytope
from regions.geometry.region import Region, Standing
from regions.inputs import Floats
from regions.model.network import Network

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_IN_A_REGION_FILE = ("bound", "standing", "assumptions", "approximate", "names", "vertices", "volume")


@dataclass(frozen=True, eq=False)
class RegionResult(Result):
    """A stability region, one piece of it or a slice. Orders hold indices here, and names in JSON.

    Attributes:
        bound: Its name.
        standing: What may be concluded from it.
        assumptions: What that rests on.
        approximate: Whether `vertices` and `volume` come from samples of the boundary.
        names: The queue on each axis.
        vertices: One in each row, the origin too. None past the limit on listing them.
        volume: In packets a slot to the power of the dimension.
        log10_volume: For when the volume is too small for floating point.
        order: The piece, if one was asked for.
        point: The operating point on these axes.
        inside: Whether the region holds the operating point.
        proving_order: An order whose piece of the Kompalli–Mazumdar region holds the operating point.
        tightened_volumes: The approximate volumes of the two bounds that independent arrivals give.
        region: The region itself.
        overlays: The regions that a figure adds.
        network: The network that was asked about.
    """

    bound: str
    standing: Standing
    assumptions: str
    approximate: bool
    names: tuple[str, ...]
    vertices: Floats | None
    volume: float
    log10_volume: float
    order: tuple[int, ...] | None
    point: Floats | None
    inside: bool | None
    proving_order: tuple[int, ...] | None
    tightened_volumes: dict[str, float] | None
    region: Region = field(metadata=NOT_IN_JSON)
    overlays: tuple[Region, ...] = field(metadata=NOT_IN_JSON, repr=False)
    network: Network = field(metadata=NOT_IN_JSON, repr=False)

    def figure(self) -> Figure:
        """The region with the overlays and the operating point, for two or three rates."""
        return presenter("answer").figure(self)

    def save(self, path: PathLike, *, rational: bool = False) -> None:
        """Write the region.

        Args:
            path: Vertices (.csv, .tsv, .xlsx, .json, .mat), a piece for cdd (.ine, .ext), a mesh (.off, .ply, .stl) or
                a figure (.png, .svg, .pdf).
            rational: Write exact fractions in cdd's formats.
        """
        write = partial(save_region, self.region, names=self.names, rational=rational)
        extension = region_format(
            path, self.region.dimension, convex=isinstance(self.region, Polytope), rational=rational
        )
        if extension in FIGURE_FORMATS:
            save_figure(self.figure(), path)
        elif extension == ".json":
            answer = replace(self, vertices=None).to_dict()
            write_with_answer(path, write, {key: answer[key] for key in answer if key not in _IN_A_REGION_FILE})
        else:
            write(path)

    def to_dict(self) -> dict[str, Any]:
        orders = {"order": self.order, "proving_order": self.proving_order}
        return super().to_dict() | {key: order and list(map(self.network.name, order)) for key, order in orders.items()}

    def _repr_html_(self) -> str:
        return presenter("answer").as_html(self, "The region" if len(self.names) in (2, 3) else None)
