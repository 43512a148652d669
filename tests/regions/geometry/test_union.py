"""The Kompalli–Mazumdar union and its pieces, against the paper's inequalities taken order by order."""

import math
import runpy
import subprocess
import sys
from fractions import Fraction
from itertools import islice, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

import queuebound as qb
from regions.geometry.exchange import import_polytope
from tests.conftest import ROOT
from tests.known_regions import exact_headroom, piece_rows

HARD_P = st.sampled_from([1e-9, 0.99, 0.5]) | st.floats(0.01, 0.99)
RATE = st.sampled_from([0.0, 1e-30, 0.1]) | st.floats(1e-6, 1)


@given(st.lists(st.tuples(HARD_P, RATE), min_size=1, max_size=4).filter(lambda rows: any(rate for _, rate in rows)))
def test_every_method_agrees_with_rational_arithmetic(rows):
    p, rates = zip(*rows, strict=True)
    expected = pytest.approx(float(exact_headroom(p, rates)), rel=1e-12, abs=0)
    region = qb.stability_region(p)
    assert region.headroom(rates) == expected
    assert region.headroom([rates] * 300)[0] == expected
    assert qb.stability_region(p, method="lp").headroom(rates) == expected
    assert region.piece(region.best_order(rates)).headroom(rates) == expected


@pytest.mark.parametrize("p", [[1, 0.5, 0.2], [1, 1, 0.5], [0, 0.5, 1], [0, 0, 0], [0.3, 0.3, 0.3]])
@pytest.mark.parametrize("counts", [[1, 1, 1], [1, 3, 0]])
def test_sorting_agrees_with_the_search_at_p_of_0_and_1(p, counts):
    rng = np.random.default_rng(0)
    points = rng.choice([0, 0.01, 0.2], (250, 3))
    region = qb.stability_region(p, counts=counts)
    searched = qb.stability_region(p, counts=counts, method="lp").headroom(points)
    assert region.headroom(points) == pytest.approx(searched)
    assert np.max([piece.headroom(points) for piece in region.pieces()], axis=0) == pytest.approx(searched)


def test_many_points_keep_their_accuracy_at_extreme_scales():
    region, point = qb.stability_region([1e-9, 0.5, 0.99]), np.array([1e-9, 0.2, 0.3])
    scales = np.logspace(-290, 290, 300)
    assert region.headroom(scales[:, None] * point) * scales == pytest.approx(float(exact_headroom(region.p, point)))


def test_a_row_of_devices_is_those_devices_at_equal_rates():
    rows, single = qb.stability_region([0.1, 0.3], counts=[3, 2]), qb.stability_region([0.1] * 3 + [0.3] * 2)
    assert single.headroom(np.repeat(rows.vertices()[1:], [3, 2], axis=1)) == pytest.approx(1)
    points = np.random.default_rng(0).random((20, 2))
    spread = np.repeat(points, [3, 2], axis=1)
    assert rows.piece([1, 0]).headroom(points) == pytest.approx(single.piece([3, 4, 0, 1, 2]).headroom(spread))


def test_the_proving_order_satisfies_the_papers_rows():
    p, rates = [0.6, 0.7, 0.8], np.array([0.02, 0.5, 0.01])
    region = qb.stability_region(p)
    assert (piece_rows(p, region.proving_order(rates)) @ rates < 1).all()
    assert region.proving_order(3 * rates) is None


@pytest.mark.parametrize("p", [[0.3], [0.2, 0.3, 0.4], [0.99] * 4, [1e-9, 0.5, 0.99, 0.1]])
def test_corners_are_on_the_boundary_and_so_not_inside(p):
    region = qb.stability_region(p)
    origin, *corners = region.vertices()
    assert not origin.any()
    assert len(corners) == 2 ** len(p) - 1
    assert [float(exact_headroom(p, corner)) for corner in corners] == pytest.approx(np.ones(len(corners)))
    assert not region.contains(corners).any()
    assert region.contains(np.array(corners) * (1 - 1e-9)).all()


@pytest.mark.parametrize(
    ("p", "vertices", "area"),
    [
        ([0.5, 0.2], [[0, 0], [0.5, 0], [0.4, 0.1], [0, 0.2]], 0.065),
        ([1, 0.5], [[0, 0], [0.5, 0], [1, 0], [0, 0.5]], 0.125),
        ([1, 1], [[0, 0], [1, 0], [0, 1]], 0),
        ([0, 0.5], [[0, 0], [0, 0.5]], 0),
        ([0, 0], [[0, 0]], 0),
    ],
)
def test_two_queues_by_hand(p, vertices, area):
    region = qb.stability_region(p)
    assert region.vertices() == pytest.approx(np.array(vertices))
    assert region.volume() == pytest.approx(area)
    assert region.to_polytope().volume == pytest.approx(area)


@pytest.mark.parametrize(
    ("p", "volume"), [([0.5] * 3, 0.015625), ([0.6, 0.7, 0.8], 0.009072), ([0.1, 0.2, 0.3, 0.4], 0.000430236)]
)
def test_volumes_that_monte_carlo_confirmed(p, volume):
    assert qb.stability_region(p).volume() == pytest.approx(volume, rel=1e-12)


@given(st.lists(HARD_P | st.just(1.0), min_size=1, max_size=5))
def test_volume_is_the_sum_over_orders(p):
    exact = [Fraction(value) for value in p]
    terms = (math.prod((1 - value) ** j for j, value in enumerate(order)) for order in permutations(exact))
    expected = float(math.prod(exact) * sum(terms) / math.factorial(len(p)))
    assert qb.stability_region(p).volume() == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_volume_that_underflows_keeps_its_logarithm():
    region = qb.stability_region([0.99] * 20)
    assert region.volume() == 0
    assert region.log_volume() == pytest.approx(20 * math.log(0.99) + 190 * math.log(0.01))


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (2, 0, 3, 1)])
def test_a_piece_against_its_rows_and_qhull(order):
    p = [0.2, 0.5, 0.3, 0.4]
    piece = qb.stability_region(p).piece(order)
    assert piece.rows == pytest.approx(piece_rows(p, order))
    vertices = piece.vertices()
    tight = np.isclose(vertices @ piece_rows(p, order).T, 1).sum(axis=1) + (vertices == 0).sum(axis=1)
    assert tight.tolist() == [4] * 16
    assert piece.volume() == pytest.approx(ConvexHull(vertices).volume)
    assert piece.log_volume() == pytest.approx(math.log(ConvexHull(vertices).volume))


def test_pieces_are_made_only_when_reached():
    first, second = islice(qb.stability_region([0.01] * 50).pieces(), 2)
    assert (first.order[-2:].tolist(), second.order[-2:].tolist()) == ([48, 49], [49, 48])


@pytest.mark.parametrize("p", [[0.2, 0.3, 0.4], [0.99] * 4, [1, 0.5, 0.5], [1e-9, 0.5, 0.9]])
def test_polytopes_cover_the_region_once(p):
    region = qb.stability_region(p)
    parts = region.to_polytope()
    rng = np.random.default_rng(0)
    points = rng.random((400, len(p))) * p
    points *= region.headroom(points)[:, None] * rng.uniform(0.5, 1.5, (400, 1))
    times_covered = sum(part.contains(points.T, abs_tol=0).astype(int) for part in parts)
    assert times_covered.tolist() == region.contains(points).tolist()
    assert parts.volume == pytest.approx(region.volume(), rel=1e-9, abs=0)
    assert isinstance(parts, import_polytope().Region)
    assert not parts.props


def test_an_exported_piece_keeps_all_its_vertices_at_high_p():
    (part,) = qb.stability_region([0.99] * 4).piece([0, 1, 2, 3]).to_polytope()
    assert len(import_polytope().extreme(part)) == 16


def test_polytope_is_imported_in_silence():
    script = "import queuebound as qb; qb.stability_region([0.5, 0.5]).to_polytope()"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert run.stdout + run.stderr == b""


def test_the_labelled_points_of_figure_1():
    """The coordinates are those in the figure's caption."""
    p1, p2, p3 = p = [0.15, 0.35, 0.55]
    q1, q2, q3 = 1 - p1, 1 - p2, 1 - p3
    top = q1 * q2 * p3
    caption = {
        "A": (p1, 0, 0),
        "B": (0, p2, 0),
        "C": (0, 0, p3),
        "O": (p1 * q2 * q3, q1 * p2 * q3, top),
        "α": (p1 * q2, q1 * p2, 0),
        "β": (0, p2 * q3, q2 * p3),
        "γ": (p1 * q3, 0, q1 * p3),
        "P": (p1 * q2, 0, 0),
        "Q": (0, q1 * p2, 0),
        "X": (p1 * q3, 0, top),
        "Y": (0, p2 * q3, top),
        "E": (0, q1 * p2 * q3, top),
        "F": (p1 * q2 * q3, 0, top),
    }
    drawn = runpy.run_path(str(ROOT / "examples" / "figure1.py"))["labelled_points"](p)
    assert {label: tuple(point) for label, point in drawn.items()} == {
        label: pytest.approx(point) for label, point in caption.items()
    }


@pytest.mark.parametrize(
    ("size", "work"),
    [
        (21, lambda p: qb.stability_region(p).vertices()),
        (21, lambda p: qb.stability_region(p).piece(range(21)).vertices()),
        (25, lambda p: qb.stability_region(p).volume()),
        (9, lambda p: qb.stability_region(p).to_polytope()),
        (8, lambda p: qb.stability_region(p, method="lp")),
        (13, lambda p: qb.stability_region(p, bound="outer").volume()),
    ],
)
def test_limits(size, work):
    with pytest.raises(qb.LimitError, match=f"is {size}, past the limit of {size - 1}"):
        work([0.01] * size)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda region: region.contains([0.1, math.nan]), "entry 2 is nan"),
        (lambda region: region.headroom([[0.1, 0.1], [-1, 0]]), "entry 1 of row 2 is -1"),
        (lambda region: region.contains([0.1]), "needs 2 rates"),
        (lambda region: region.piece([0]), "each of the 2 once"),
        (lambda region: region.piece([1, 1]), "1 twice"),
        (lambda region: region.piece([1, 2]), "from 0 to 1"),
        (lambda region: region.piece([0.5, 1]), "whole numbers"),
        (lambda region: region.mesh(), "needs three rates"),
        (lambda region: qb.stability_region(region.p, counts=[0, 1]).volume(), "unbounded"),
    ],
)
def test_bad_input(work, message):
    with pytest.raises(qb.InputError, match=message):
        work(qb.stability_region([0.5, 0.5]))
