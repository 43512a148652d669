"""Writing any region: its vertices, its inequalities, a mesh or a figure. Numbers keep every digit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from queuebound.files.figure_writer import FIGURE_FORMATS, require_drawable, save_figure
from queuebound.files.output import PathLike, output_format, replacing
from queuebound.files.region_json import write_region_json
from queuebound.present.figures.region_drawing import region_figure
from regions.geometry.polytope import Polytope
from regions.geometry.surface import Mesh
from regions.inputs import Floats, InputError, require_same_length
from regions.region import Region

VERTEX_TABLE_FORMATS = (".csv", ".tsv", ".xlsx")
CDD_FORMATS = (".ine", ".ext")
MESH_FORMATS = (".off", ".ply", ".stl")
REGION_FORMATS = (*VERTEX_TABLE_FORMATS, ".json", ".mat", *CDD_FORMATS, *MESH_FORMATS, *FIGURE_FORMATS)


def region_format(path: PathLike, dimension: int, *, convex: bool) -> str:
    """The extension of `path`, if such a region can be written so."""
    extension = output_format(path, REGION_FORMATS)
    if extension in FIGURE_FORMATS:
        require_drawable(dimension)
    if extension in MESH_FORMATS and dimension != 3:
        remedy = "; choose them with --slice" if dimension > 3 else ""
        raise InputError(f"cannot write {path}: a mesh needs three rates, but the region has {dimension}{remedy}")
    if extension in CDD_FORMATS and not convex:
        raise InputError(
            f"cannot write {path}: cdd's formats hold one convex piece; choose it with --order, and take no slice"
        )
    return extension


def save_region(
    region: Region,
    path: PathLike,
    *,
    overlays: Sequence[Region] = (),
    point: ArrayLike | None = None,
    names: Sequence[str] | None = None,
) -> None:
    """Write `region` in the format of the extension. Only a figure shows `overlays` and `point`."""
    extension = region_format(path, region.dimension, convex=isinstance(region, Polytope))
    names = [str(index + 1) for index in range(region.dimension)] if names is None else names
    require_same_length(region=range(region.dimension), names=names)
    if extension in FIGURE_FORMATS:
        save_figure(region_figure(region, overlays=overlays, point=point, names=names), path)
    elif extension == ".json":
        write_region_json(path, region, names)
    elif extension == ".mat":
        _write_matlab(path, region, names)
    elif extension in VERTEX_TABLE_FORMATS:
        from queuebound.files.table_writer import write_table

        prefix = "sampled_rate_" if region.approximate else "rate_"
        write_table(path, {prefix + name: column for name, column in zip(names, region.vertices().T, strict=True)})
    else:
        lines = _cdd_lines(region, extension) if isinstance(region, Polytope) and extension in CDD_FORMATS else None
        with replacing(path) as scratch:
            _write_lines(scratch, lines or _mesh_lines(region, extension, path))


def _write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)


def _caption(region: Region) -> str:
    return f"{region.name}, {region.standing}" + (", approximation from samples" if region.approximate else "")


def _rows(matrix: Floats) -> Iterator[str]:
    return (" ".join(map(repr, row.tolist())) for row in matrix)


def _write_matlab(path: PathLike, region: Region, names: Sequence[str]) -> None:
    from scipy.io import savemat

    content = {
        "vertices": region.vertices(),
        "volume": float(region.volume()),
        "names": np.array(names, dtype=object),
        "bound": region.name,
        "standing": str(region.standing),
        "approximate": region.approximate,
    }
    if isinstance(region, Polytope):
        content["A"], content["b"] = region.halfspaces()
    if region.dimension == 3:
        mesh = region.mesh()
        content["mesh"] = {"vertices": mesh.vertices, "faces": mesh.faces + 1.0}
    with replacing(path) as scratch, scratch.open("wb") as file:
        savemat(file, content, oned_as="column")


def _cdd_lines(region: Polytope, extension: str) -> Iterator[str]:
    """A row of .ine is b and −A of Aλ ≤ b. A row of .ext is 1 and a vertex."""
    if extension == ".ine":
        rows, limits = region.halfspaces()
        kind, matrix = "H", np.column_stack([limits, 0.0 - rows])
    else:
        kind, matrix = "V", np.pad(region.vertices(), [(0, 0), (1, 0)], constant_values=1.0)
    yield from (f"* {_caption(region)}", f"{kind}-representation", "begin", "{} {} real".format(*matrix.shape))
    yield from _rows(matrix)
    yield "end"


def _mesh_lines(region: Region, extension: str, path: PathLike) -> Iterator[str]:
    mesh = region.mesh()
    if not len(mesh.faces):
        raise InputError(f"cannot write {path}: the region has no volume, so it has no closed mesh; write .csv instead")
    if extension == ".stl":
        yield _stl(mesh, _caption(region))
        return
    # trimesh would round OFF to a fixed number of decimals, and PLY to single precision.
    if extension == ".off":
        yield from ("OFF", f"{len(mesh.vertices)} {len(mesh.faces)} {3 * len(mesh.faces) // 2}")
    else:
        yield from ("ply", "format ascii 1.0", f"comment {_caption(region)}", f"element vertex {len(mesh.vertices)}")
        yield from (f"property double {axis}" for axis in "xyz")
        yield from (f"element face {len(mesh.faces)}", "property list uchar int vertex_indices", "end_header")
    yield from _rows(mesh.vertices)
    yield from ("3 {} {} {}".format(*face) for face in mesh.faces)
    if extension == ".off":
        yield f"# {_caption(region)}"


def _stl(mesh: Mesh, caption: str) -> str:
    import trimesh

    # trimesh finds no normal for a very small triangle, so the normals come from an enlarged copy.
    normals = trimesh.Trimesh(mesh.vertices / mesh.vertices.max(), mesh.faces, process=False).face_normals
    solid = trimesh.Trimesh(*mesh, face_normals=normals, process=False, metadata={"name": caption})
    return trimesh.exchange.stl.export_stl_ascii(solid).rstrip()
