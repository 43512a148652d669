"""The critical rate: large and awkward graphs, and the Perron route against the geometric program."""

import statistics
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

import queuebound as qb
from benchmarks.measure import Row, best_seconds, python_process

NEIGHBOURS = 10


def geometric(size: int, seed: int = 0) -> tuple[np.ndarray, float]:
    """Points in the unit square, and the radius that gives each about NEIGHBOURS."""
    return np.random.default_rng(seed).random((size, 2)), float(np.sqrt(NEIGHBOURS / (np.pi * size)))


def timed(what: str, graph: object = None, **options: object) -> Row:
    results = []
    seconds = best_seconds(lambda: results.append(qb.interference(graph, **options)), repeats=2)
    return Row(what, f"{seconds:.2f} s, width {results[0].critical_rate.relative_width:.0e}")


def run() -> Iterator[Row]:
    points, radius = geometric(10**5)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "positions.csv"
        np.savetxt(path, points, delimiter=",", header="x,y", comments="")
        usage = python_process("-m", "queuebound", "interference", path, "--radius", str(radius), "--json")
    yield Row("Geometric graph of 100,000 nodes, the whole command", str(usage))
    yield timed("The same from Python", points, radius=radius)
    yield timed("Line of 20,000 nodes", topology="line:20000")
    yield timed("Grid of 300 by 300", topology="grid:300x300")
    yield timed("Clique of 30 with a tail of 600", nx.lollipop_graph(30, 600))
    yield timed("One-way line of 20,000 nodes", topology="line:20000", directed=True)

    qb.interference(topology="line:3", method="gp")  # so that importing cvxpy is not timed
    pairs = []
    for seed in range(7):
        points, radius = geometric(500, seed)
        solve = partial(qb.interference, qb.interference(points, radius=radius).matrix)
        pairs.append((best_seconds(solve, repeats=20), best_seconds(partial(solve, method="gp"), repeats=1)))
    perron, program = (statistics.median(column) for column in zip(*pairs, strict=True))
    ratios = sorted(slow / fast for fast, slow in pairs)
    yield Row(
        "Geometric graphs of 500 nodes, Perron against the geometric program (median of 7)",
        f"{1e3 * perron:.1f} ms against {program:.2f} s: {ratios[3]:.0f} times ({ratios[0]:.0f} to {ratios[-1]:.0f})",
    )
