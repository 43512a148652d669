"""Each export, read back by another library."""

import json

import numpy as np
import pytest
import trimesh
from scipy.io import loadmat

import queuebound as qb
from queuebound.files.region_writer import save_region
from tests.known_regions import Ellipsoid, piece_rows

P = [1 / 3, 1e-9, 0.7]
UNION = qb.stability_region(P)


def rows(points):
    return sorted(map(tuple, np.asarray(points).tolist()))


def test_csv_keeps_every_digit(tmp_path):
    save_region(UNION, tmp_path / "r.csv", names=["a", "b", "c"])
    assert (tmp_path / "r.csv").read_text().startswith("rate_a,rate_b,rate_c\n")
    assert rows(np.loadtxt(tmp_path / "r.csv", delimiter=",", skiprows=1)) == rows(UNION.vertices())


def test_matlab_file_of_a_piece(tmp_path):
    piece = UNION.piece([2, 0, 1])
    save_region(piece, tmp_path / "r.mat", names=["é", "b", "c"])
    content = loadmat(tmp_path / "r.mat", simplify_cells=True)
    assert rows(content["vertices"]) == rows(piece.vertices())
    assert content["A"][:3] == pytest.approx(piece_rows(P, [2, 0, 1]))
    assert content["names"].tolist() == ["é", "b", "c"]
    assert content["mesh"]["faces"].max() == 8


@pytest.mark.parametrize("p", [P, [0, 0.5, 1]])
def test_cdd_files_describe_the_same_piece(tmp_path, p):
    def matrix(name, kind):
        save_region(qb.stability_region(p).piece([0, 2, 1]), tmp_path / name)
        _, representation, begin, size, *body, end = (tmp_path / name).read_text().splitlines()
        assert (representation, begin, size, end) == (f"{kind}-representation", "begin", f"{len(body)} 4 real", "end")
        return np.loadtxt(body)

    slack = matrix("r.ext", "V") @ matrix("r.ine", "H").T
    assert slack.min() > -1e-14
    assert (np.isclose(slack, 0, atol=1e-14).sum(axis=1) >= 3).all()


@pytest.mark.parametrize("extension", ["off", "ply", "stl"])
def test_meshes_are_closed_and_keep_every_digit(tmp_path, extension):
    region = qb.stability_region([1 / 3, 0.01, 0.7])
    save_region(region, tmp_path / f"r.{extension}")
    mesh = trimesh.load_mesh(tmp_path / f"r.{extension}")
    assert mesh.is_volume
    assert rows(mesh.vertices) == rows(region.vertices())
    assert mesh.volume == pytest.approx(region.volume())


@pytest.mark.parametrize(
    "region",
    [
        UNION,
        UNION.piece([1, 2, 0]),
        UNION.piece([1, 2, 0]).slice([0.01, 0, 0], [2, 1]),
        qb.stability_region([0.1, 0.2, 0.3], bound="outer", counts=[3, 1, 2]).slice([0.01, 0, 0], [2, 1]),
    ],
    ids=["union", "piece", "slice of a piece", "slice of a sampled bound"],
)
def test_json_reads_back_as_the_same_region(tmp_path, region):
    save_region(region, tmp_path / "r.json")
    again = qb.read_region(tmp_path / "r.json")
    points = np.random.default_rng(0).random((10, region.dimension)) * region.vertices().max(axis=0)
    assert again.headroom(points).tolist() == region.headroom(points).tolist()
    assert again.standing == region.standing
    assert json.loads((tmp_path / "r.json").read_text())["vertices"] == region.vertices().tolist()


@pytest.mark.parametrize("radii", [[1, 1e-6], [1, 2, 3]])
def test_any_other_region_reads_back_as_an_estimate(tmp_path, radii):
    region = Ellipsoid(radii)
    save_region(region, tmp_path / "r.json")
    again = qb.read_region(tmp_path / "r.json")
    points = np.vstack([np.random.default_rng(0).random((50, len(radii))), np.eye(len(radii))]) * radii
    assert again.headroom(points) == pytest.approx(region.headroom(points), rel=3e-3)
    assert (again.standing, again.approximate, again.volume()) == (qb.Standing.ESTIMATE, True, region.volume())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "queuebound-network"}, "queuebound-region"),
        ({"format_version": 99}, "upgrade"),
        ({"bound": "best"}, "bound is 'best'"),
        ({"definition": None}, "'definition' is missing"),
        ({"definition": {"p": [2], "counts": [1]}}, "p: entry 1 is 2"),
        ({"definition": {"p": [0.5], "counts": [1], "Order": [0]}}, "'Order'"),
        ({"definition": {"p": [0.5], "counts": [1], "order": [3]}}, "order holds 3"),
        ({"surface": {"points": [[0, 0], [1, 0]], "cells": [[1, 2]]}}, "an index from 0 to 1"),
        ({"surface": {"points": [1], "cells": []}}, "origin first"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, change, message):
    path = tmp_path / "r.json"
    save_region(UNION, path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(qb.InputError, match=f"r.json.*{message}"):
        qb.read_region(path)
