"""Sampled regions, slices and meshes."""

import math

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st

import queuebound as qb
from regions.geometry.sampling import Approximate
from tests.known_regions import Ellipsoid, exact_headroom


def assert_closed(region):
    mesh = trimesh.Trimesh(*region.mesh(), process=False)
    assert mesh.is_watertight
    assert mesh.is_winding_consistent
    assert mesh.volume == pytest.approx(region.volume(), rel=1e-9, abs=0)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 6])
def test_headroom_alone_gives_an_approximate_volume(size):
    """Expected: one orthant of a ball, stretched along each axis."""
    radii = np.logspace(-6, 0, size)
    region = Ellipsoid(radii)
    expected = math.pi ** (size / 2) / math.gamma(size / 2 + 1) / 2**size * radii.prod()
    assert region.approximate
    assert isinstance(region.volume(), Approximate)
    assert region.volume() == pytest.approx(expected, rel=3e-3, abs=0)
    assert region.log_volume() == pytest.approx(math.log(expected), abs=3e-3)
    assert region.headroom(region.vertices()[1:]) == pytest.approx(1)


def test_sampled_polytopes_say_that_they_are_an_approximation():
    region = Ellipsoid([1, 2])
    assert region.to_polytope().props == {"approximation"}
    assert "approximation" in region._repr_html_()
    assert "approximation" not in qb.stability_region([0.5])._repr_html_()


@pytest.mark.parametrize("bound", ["rao-ephremides", "luo-ephremides", "outer"])
@pytest.mark.parametrize("p", [[0.2, 0.7], [1e-9, 0.99]])
def test_samples_fall_on_the_crease(bound, p):
    """For two queues each of these bounds is the exact region, a quadrilateral."""
    area = p[0] * p[1] * (2 - sum(p)) / 2
    assert qb.stability_region(p, bound=bound).volume() == pytest.approx(area, rel=1e-9, abs=0)


def test_a_jump_on_a_coordinate_plane_does_not_swell_the_volume():
    class Finned(Ellipsoid):
        def _headroom(self, points):
            return super()._headroom(points) * np.where(points.all(axis=1), 1, 3)

    assert Finned([1, 1, 1]).volume() == pytest.approx(math.pi / 6, rel=3e-3)


def test_sampled_volume_at_high_p_lies_between_its_neighbours():
    p = [0.9, 0.95, 0.8, 0.99, 0.7]
    inner, union, outer = (
        qb.stability_region(p, bound=bound).log_volume() for bound in ("rao-ephremides", "kompalli-mazumdar", "outer")
    )
    assert inner < union < outer


@pytest.mark.parametrize("p", [[0.2, 0.3, 0.4], [0.99] * 3, [1, 0.5, 0.5], [1e-9, 0.5, 0.99]])
def test_meshes_are_closed(p):
    union = qb.stability_region(p)
    for region in (union, union.piece([0, 1, 2]), union.piece([0, 2, 1]), qb.stability_region(p, bound="outer")):
        assert_closed(region)


@given(
    st.lists(st.tuples(st.sampled_from([0.1, 0.25, 0.5, 0.99]), st.integers(0, 3)), min_size=3, max_size=4),
    st.sampled_from([[1, 0], [2, 0, 1]]),
)
def test_exact_slices_have_their_vertices_on_the_boundary(rows, free):
    p, direction = np.array(rows).T
    union = qb.stability_region(p)
    rates = direction * min(0.8 * union.headroom(direction), 1.0)
    cut = union.slice(rates, free)
    assert not cut.approximate
    for vertex in cut.vertices()[1::3]:
        rates[free] = vertex
        assert float(exact_headroom(p, rates)) == pytest.approx(1, rel=1e-9)
    # The middle of each cell is on the boundary too, so no crease was missed.
    middles = cut.surface().points[cut.surface().cells].mean(axis=1)
    assert cut.headroom(middles) == pytest.approx(1, rel=1e-6)
    if len(free) == 3:
        assert_closed(cut)


def test_a_slice_through_a_corner_is_closed():
    union = qb.stability_region([0.5] * 4)
    assert_closed(union.slice([0, 0, 0, 0.5**4], [0, 1, 2]))


@pytest.mark.parametrize("free", [[3, 1], [0, 4, 2]])
@pytest.mark.parametrize("order", [None, [4, 0, 1, 2, 3]])
def test_slice_volume_against_a_count_of_points(free, order):
    p, rates = np.array([0.1, 0.2, 0.3, 0.15, 0.25]), np.array([0.01, 0.02, 0.01, 0.02, 0.01])
    whole = qb.stability_region(p, counts=[2, 1, 1, 3, 1])
    whole = whole if order is None else whole.piece(order)
    cut = whole.slice(rates, free)
    box = cut.vertices().max(axis=0)
    points = np.tile(rates, (100_000, 1))
    points[:, free] = np.random.default_rng(0).random((100_000, len(free))) * box
    inside = whole.contains(points)
    assert cut.volume() == pytest.approx(inside.mean() * box.prod(), rel=0.02)
    assert cut.contains(points[:500, free]).tolist() == inside[:500].tolist()
    assert (cut.headroom(points[:500, free]) > 1).tolist() == inside[:500].tolist()


def test_a_sampled_slice_of_a_ball_is_a_disc():
    cut = Ellipsoid([1, 1, 1]).slice([0, 0.6, 0], [0, 2])
    assert cut.approximate
    assert cut.headroom([[0.3, 0.4], [0, 0]]) == pytest.approx([1.6, math.inf])
    assert cut.volume() == pytest.approx(math.pi * 0.64 / 4, rel=1e-4)


def test_a_slice_beside_a_queue_that_always_sends_is_sampled():
    """Queue 1 needs both others silent, which leaves them 1 − 0.1/0.25 of their region of area 1/8."""
    cut = qb.stability_region([1, 0.5, 0.5]).slice([0.1, 0, 0], [1, 2])
    assert cut.approximate
    assert cut.volume() == pytest.approx(0.6**2 / 8)


def test_a_slice_is_empty_when_the_fixed_rates_are_too_high():
    cut = qb.stability_region([0.5] * 3).slice([0, 0, 0.6], [0, 1])
    assert (cut.volume(), len(cut.vertices()), len(cut.to_polytope())) == (0, 0, 0)
    assert not cut.contains([0, 0])
