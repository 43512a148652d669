"""Writing any region: its vertices, its inequalities or a mesh. Numbers keep every digit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from queuebound.files.figure_writer import FIGURE_FORMATS, require_drawable
from queuebound.files.matlab import write_matlab
from queuebound.files.output import PathLike, output_format, replacing
from queuebound.files.region_json import write_region_json
from regions.bounds.piece import Piece
from regions.bounds.rational_piece import RationalPiece
from regions.geometry.polytope import Polytope
from regions.geometry.region import Region
from regions.geometry.surface import Mesh
from regions.inputs import Floats, InputError, require_same_length

VERTEX_TABLE_FORMATS = (".csv", ".tsv", ".xlsx")
CDD_FORMATS = (".ine", ".ext")
MESH_FORMATS = (".off", ".ply", ".stl")
_DATA_FORMATS = (*VERTEX_TABLE_FORMATS, ".json", ".mat", *CDD_FORMATS, *MESH_FORMATS)
REGION_FORMATS = (*_DATA_FORMATS, *FIGURE_FORMATS)


def region_format(path: PathLike, dimension: int, *, convex: bool, rational: bool = False) -> str:
    """The extension of `path`, if such a region can be written so."""
    extension = output_format(path, REGION_FORMATS)
    if rational and extension not in CDD_FORMATS:
        raise InputError(f"cannot write {path} in rationals; only {' and '.join(CDD_FORMATS)} files hold them")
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


def save_region(region: Region, path: PathLike, *, names: Sequence[str] | None = None, rational: bool = False) -> None:
    """Write `region` in the format of the extension. Figures are made from results, not here."""
    output_format(path, _DATA_FORMATS)
    extension = region_format(path, region.dimension, convex=isinstance(region, Polytope), rational=rational)
    if rational and not isinstance(region, Piece):
        raise InputError(
            f"cannot write {path} in rationals, which need a whole piece on one channel; with fixed channels, "
            "write each channel's rows from a table of their own"
        )
    names = [str(index + 1) for index in range(region.dimension)] if names is None else names
    require_same_length(region=range(region.dimension), names=names)
    if extension == ".json":
        write_region_json(path, region, names)
    elif extension == ".mat":
        _write_matlab(path, region, names)
    elif extension in VERTEX_TABLE_FORMATS:
        from queuebound.files.table_writer import write_table

        prefix = "sampled_rate_" if region.approximate else "rate_"
        write_table(path, {prefix + name: column for name, column in zip(names, region.vertices().T, strict=True)})
    else:
        if isinstance(region, Polytope) and extension in CDD_FORMATS:
            lines = _cdd_lines(region, extension, rational)
        else:
            lines = _mesh_lines(region, extension, path)
        with replacing(path) as scratch:
            _write_lines(scratch, lines)


def _write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)


def _caption(region: Region) -> str:
    return f"{region.name}, {region.standing}" + (", approximation from samples" if region.approximate else "")


def _rows(matrix: Floats) -> Iterator[str]:
    return (" ".join(map(str, row.tolist())) for row in matrix)


def _write_matlab(path: PathLike, region: Region, names: Sequence[str]) -> None:
    content = {
        "vertices": region.vertices(),
        "volume": float(region.volume()),
        "bound": region.name,
        "standing": str(region.standing),
        "approximate": region.approximate,
    }
    if isinstance(region, Polytope):
        content["A"], content["b"] = region.halfspaces()
    if region.dimension == 3:
        mesh = region.mesh()
        content["mesh"] = {"vertices": mesh.vertices, "faces": mesh.faces + 1.0}
    write_matlab(path, content, names)


def _cdd_lines(region: Polytope, extension: str, rational: bool) -> Iterator[str]:
    """A row of .ine is b and −A of Aλ ≤ b. A row of .ext is 1 and a vertex."""
    kind = "H" if extension == ".ine" else "V"
    if rational and isinstance(region, Piece):
        exact = RationalPiece(region)
        matrix = np.array(exact.halfspaces() if kind == "H" else [(1, *point) for point in exact.vertices()], object)
    elif kind == "H":
        matrix = np.column_stack(region.halfspaces()[::-1])
    else:
        matrix = np.pad(region.vertices(), [(0, 0), (1, 0)], constant_values=1.0)
    if kind == "H":
        matrix[:, 1:] = 0 - matrix[:, 1:]
    size = "{} {} {}".format(*matrix.shape, "rational" if rational else "real")
    yield from (f"* {_caption(region)}", f"{kind}-representation", "begin", size)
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
