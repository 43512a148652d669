"""Membership, vertices, volume and allocation, beside the polytope package given every order's piece."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

import queuebound as qb
from benchmarks.measure import Row, best_seconds, python_process
from regions.geometry.exchange import import_polytope
from regions.inputs import Floats

polytope = import_polytope()


def all_pieces(p: Floats) -> list[Any]:
    return [polytope.Polytope(*piece.halfspaces()) for piece in qb.stability_region(p).pieces()]


def points_near_the_boundary(p: Floats, count: int, rng: np.random.Generator) -> Floats:
    directions = rng.random((count, p.size)) * p
    return directions * (qb.stability_region(p).headroom(directions) * rng.uniform(0.5, 1.5, count))[:, None]


def side_by_side(ours: float, theirs: float) -> str:
    return f"{ours * 1e3:.3g} ms against {theirs:.3g} s: {theirs / ours:,.0f} times as fast"


def membership(rng: np.random.Generator) -> Row:
    p = rng.uniform(0.05, 0.4, 7)
    points, peer = points_near_the_boundary(p, 20_000, rng), polytope.Region(all_pieces(p))
    columns, answers = np.ascontiguousarray(points.T), []
    theirs = best_seconds(lambda: answers.append(peer.contains(columns, abs_tol=0)), repeats=1)
    ours = best_seconds(lambda: answers.append(qb.stability_region(p).contains(points)), repeats=10)
    if (answers[0] != answers[-1]).any():
        raise AssertionError("the two libraries disagree about a point")
    return Row("Membership, J = 7, 20,000 points, against `polytope.Region`", side_by_side(ours, theirs))


def vertices(rng: np.random.Generator) -> Row:
    p = rng.uniform(0.05, 0.4, 5)
    pieces = all_pieces(p)
    theirs = best_seconds(lambda: [polytope.extreme(piece) for piece in pieces], repeats=1)
    ours = best_seconds(lambda: qb.stability_region(p).vertices(), repeats=100)
    return Row("Vertices, J = 5, against `polytope.extreme` on all pieces", side_by_side(ours, theirs))


def volume(rng: np.random.Generator) -> Row:
    p = rng.uniform(0.05, 0.4, 4)
    peer, found = polytope.Region(all_pieces(p)), []
    theirs = best_seconds(lambda: found.append(peer.volume), repeats=1)
    ours = best_seconds(lambda: found.append(qb.stability_region(p).volume()), repeats=10)
    error = f"; its answer counts overlaps and is {found[0] / found[-1]:.0f} times too large"
    return Row("Volume, J = 4, against `polytope.Region`", side_by_side(ours, theirs) + error)


def allocation(size: int, rng: np.random.Generator, *, constrained: bool) -> str:
    """The slowest of three programs with floors and caps, at low, middling and high p."""
    times, statuses = [], []
    for highest in (0.15, 0.5, 0.99):
        p = rng.uniform(highest / 3, highest, size)
        (scale,) = points_near_the_boundary(p, 1, rng)
        program = {"weights": rng.uniform(0.5, 1, size) / p, "min_rates": scale / 5, "max_rates": 3 * scale}
        if constrained:
            rows = rng.random((2, size)) / scale
            program["constraint"] = polytope.Polytope(rows, 0.95 * rows @ qb.allocate(p, **program).rates)
        times.append(best_seconds(lambda: statuses.append(qb.allocate(p, **program).status), repeats=1))  # noqa: B023
    return f"{max(times):.2f} s; {statuses.count('optimal')} of 3 optimal"


def run() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    yield membership(rng)
    yield vertices(rng)
    yield volume(rng)
    for method, size in ("vertices", 20), ("volume", 24):
        script = f"import numpy, queuebound as qb; qb.stability_region(numpy.linspace(0.01, 0.2, {size})).{method}()"
        yield Row(f"{method.capitalize()}, J = {size}, whole process", str(python_process("-c", script)))
    yield Row("`allocate`, J = 12, slowest of 3", allocation(12, rng, constrained=False))
    yield Row("`allocate`, J = 16, slowest of 3", allocation(16, rng, constrained=False))
    yield Row("`allocate`, J = 12, within a polytope, slowest of 3", allocation(12, rng, constrained=True))
