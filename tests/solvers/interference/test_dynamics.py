import numpy as np
import pytest

import queuebound as qb
from tests.solvers.interference.exact import dense_rate, line_matrix, line_rate


@pytest.mark.parametrize("psi", ["ratio", "shannon"])
def test_the_chain_drains_just_below_the_critical_rate_and_grows_just_above(psi):
    critical = line_rate(4) if psi == "ratio" else np.log1p(line_rate(4))
    below, above = (
        qb.interference(topology="line:4", psi=psi, rates=factor * critical, simulate=2e5, start=1000, replications=3)
        for factor in (0.97, 1.03)
    )
    assert (below.verdict, above.verdict) == ("stable", "unstable")
    assert below.simulation.total[-1] < 400
    assert above.simulation.total[-1] > 8000
    assert below.simulation.growth.upper < 0 < above.simulation.growth.lower


@pytest.mark.parametrize(("psi", "duration"), [("ratio", 1e5), (lambda x: x / x.sum(), 2e3)])
def test_a_clique_is_one_processor_sharing_queue(psi, duration):
    # Class i of an M/M/1 queue holds ρ_i/(1 − ρ) jobs on average.
    result = qb.interference(np.ones((2, 2)), psi=psi, rates=[0.1, 0.4], simulate=duration, start=0, replications=4)
    assert result.simulation.queues.mean(axis=0) == pytest.approx([0.2, 0.8], rel=0.25)


def test_noise_slows_short_queues():
    # With departures at x/(1 + x) the length is negative binomial, with the mean 2λ/(1 − λ).
    result = qb.interference(topology="line:1", rates=0.5, noise=1, simulate=2e4, start=0)
    assert result.simulation.total.mean() == pytest.approx(2, rel=0.1)


def test_the_seed_fixes_the_run():
    first, again, other = (
        qb.interference(topology="line:3", rates=0.3, simulate=200, seed=seed).simulation.queues for seed in (1, 1, 2)
    )
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize("psi", ["ratio", lambda x: x / x.sum()])
def test_the_fluid_of_a_clique_falls_in_a_straight_line(psi):
    fluid = qb.interference(np.ones((3, 3)), psi=psi, rates=[0.3, 0.5, 0], start=[10, 0, 30], fluid=400).fluid
    assert fluid.total == pytest.approx(np.maximum(40 - 0.2 * fluid.times, 0), abs=0.01)
    assert fluid.drained_at == pytest.approx(200, rel=1e-3)


def test_a_drained_component_stays_empty_while_another_grows():
    fluid = qb.interference(np.eye(2), psi="shannon", rates=[0.2, 1], start=[5, 0], fluid=100).fluid
    assert fluid.final == pytest.approx([0, 100 * (1 - np.log(2))], abs=1e-3)
    assert fluid.drained_at is None


@pytest.mark.parametrize(("size", "psi"), [(2, "ratio"), (3, "ratio"), (3, "function"), (14, "ratio")])
def test_the_region_agrees_with_dense_eigenvalues(size, psi):
    rng = np.random.default_rng(size)
    matrix = line_matrix(size, backward=0.4)
    points = rng.random((8, size)) * np.c_[np.ones(8), rng.random((8, size - 1)) < 0.7]
    region = qb.interference(matrix, psi=(lambda x: x / (matrix @ x)) if psi == "function" else psi).region()
    assert region.headroom(points) == pytest.approx([dense_rate(matrix, point) for point in points], rel=2e-8)
    assert region.headroom(np.zeros(size)) == np.inf


def test_the_regions_of_a_clique():
    assert qb.interference(np.ones((3, 3))).region().volume() == pytest.approx(1 / 6)
    # With the Shannon rate the boundary is e^a + e^b = 3.
    boundary = qb.interference(np.ones((2, 2)), psi="shannon").region().vertices()
    assert np.exp(boundary[boundary.any(axis=1)]).sum(axis=1) == pytest.approx(3)
