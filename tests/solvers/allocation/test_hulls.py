"""Convex hulls as constraints, against a linear program over the hull's points that never sees its inequalities."""

from itertools import permutations, product

import numpy as np
import pytest
from scipy.optimize import linprog

import queuebound as qb
from regions.geometry.exchange import import_polytope
from tests.known_regions import exact_headroom, piece_rows

polytope = import_polytope()
TRIANGLE = np.array([[0, 0], [0.06, 0], [0, 0.1]])


def best_mixture(p, weights, points):
    """The best value of a mixture of the points that lies in some piece, or None."""
    values, scores = [], points @ weights
    for order in permutations(range(len(p))):
        rows = np.vstack([piece_rows(p, order) @ points.T, -points.T / points.max()])
        limits = np.repeat([1.0, 0.0], len(p))
        solution = linprog(-scores / np.abs(scores).max(), rows, limits, np.ones((1, len(points))), [1])
        if solution.success:
            values.append(solution.x @ scores)
    return max(values, default=None)


def random_points(rng, size, kind):
    corner = np.vstack([np.zeros(size), np.diag(rng.uniform(0.1, 1, size))])
    if kind == "simplex":
        return corner
    if kind == "on the axes' planes":
        return np.unique(np.vstack([corner, rng.random((3, size)) * (rng.random((3, size)) < 0.6)]), axis=0)
    if kind == "box":
        return np.array(list(product(*np.sort(rng.random((size, 2)) * [rng.integers(2), 1]))))
    return rng.random((size + 4, size)) - rng.choice([0, 0.4])


@pytest.mark.parametrize("as_pair", [False, True])
@pytest.mark.parametrize("kind", ["simplex", "on the axes' planes", "box", "anywhere"])
def test_random_hulls(kind, as_pair):
    for seed in range(12):
        rng, size = np.random.default_rng(seed), 2 + seed % 2
        p, weights = rng.uniform(0.1, 0.7, size), rng.uniform(0.1, 1, size)
        points = random_points(rng, size, kind) * rng.choice([1e-3, 0.05, 0.15, 0.6])
        np.random.seed(seed)  # noqa: NPY002, since qhull draws from the global generator.
        hull = polytope.qhull(points)
        result = qb.allocate(p, weights=weights, constraint=(hull.A, hull.b) if as_pair else hull)
        expected = best_mixture(p, weights, points)
        assert result.status == ("infeasible" if expected is None else "optimal"), seed
        if expected is not None:
            assert result.value == pytest.approx(expected, rel=2e-6), seed
            assert exact_headroom(p, result.rates) >= 1 - 1e-12
            assert (hull.A @ result.rates <= hull.b + 1e-9 * points.max()).all()


@pytest.mark.parametrize(
    ("p", "max_rates"), [([0.3, 0.3], None), ([0.3, 0.3], [1, 0]), ([0.3, 0], None), ([1, 0.3], [1, 0])]
)
@pytest.mark.parametrize("noise", [(0, 0), (1e-17, 0), (0, -1e-18), (-1e-17, -1e-18)])
def test_a_hulls_rounding_is_no_constraint(p, max_rates, noise):
    hull = polytope.qhull(TRIANGLE)
    floor = np.argmin(hull.A[:, 1])
    hull.A[floor, 0] += noise[0]
    hull.b[floor] += noise[1]
    result = qb.allocate(p, weights=[2, 1], max_rates=max_rates, constraint=hull)
    assert (result.status, result.rates[1]) == ("optimal", 0)
    assert result.value == pytest.approx(0.12)


def test_a_tiny_number_in_a_pair_is_meant():
    result = qb.allocate([0.3, 0.3], weights=[2, 1], constraint=([[1e-17, -1], [1 / 0.06, 1 / 0.1]], [0, 1]))
    assert result.status == "optimal"
    assert result.rates == pytest.approx([0.06, 6e-19], rel=1e-6, abs=0)


def test_an_empty_polytope_allows_nothing_and_an_empty_pair_everything():
    apart = polytope.qhull(TRIANGLE).intersect(polytope.qhull(TRIANGLE + 1))
    for empty in (polytope.Polytope(), apart):
        assert qb.allocate([0.3, 0.3], weights=[2, 1], constraint=empty).status == "infeasible"
    assert qb.allocate([0.3, 0.3], weights=[2, 1], constraint=(np.zeros((0, 2)), [])).value == pytest.approx(3 * 0.21)
