import numpy as np
import pytest

from solvers.shaping import policy, regeneration
from solvers.shaping.regeneration import Flush
from solvers.shaping.traffic import Workload


def shaped(gaps, pairs, packets):
    """D − S, W and V of a stream with equally likely gaps and pairs (S, D)."""
    rng = np.random.default_rng(0)
    service, spacing = rng.choice(pairs, packets).T
    arrivals = np.append(0, np.cumsum(rng.choice(gaps, packets - 1)))
    traffic = Workload(arrivals, service, np.zeros_like(arrivals), 1, 1)
    releases = policy.release_times(traffic, spacing)
    return spacing - service, releases - arrivals, policy.serve(traffic, releases).waits


def test_the_counterexample_never_empties_but_returns_to_four_tenths_and_zero():
    slack, source, server = shaped([26], [(20, 30), (30, 20)], 100_000)
    assert (source + server)[1:].min() > 0
    points = regeneration.flush_points(Flush(10, 1), slack, source, server)
    assert points.size > 100
    assert set(zip(source[points], server[points], strict=True)) == {(4, 0)}


def test_algorithm_4_1_draws_the_law_that_cycles_start_with():
    gaps, service, spacing, flush = np.array([26, 29]), np.array([20, 30]), np.array([30, 20]), Flush(10, 2)
    slack, source, server = shaped(gaps, list(zip(service, spacing, strict=True)), 300_000)
    points = regeneration.flush_points(flush, slack, source, server)
    drawn = regeneration.draw_restarts(flush, gaps, service, spacing, 20_000, np.random.default_rng(1))
    assert not server[points].any()
    # X is the sum of two independent values of 30 − A, each 4 or 1.
    for sample in (source[points], drawn):
        assert [np.mean(sample == x) for x in (2, 5, 8)] == pytest.approx([0.25, 0.5, 0.25], abs=0.02)
    assert abs(np.corrcoef(source[points[1:]], source[points[:-1]])[0, 1]) < 0.03


def test_dependent_cycles_widen_the_interval_by_their_covariance():
    # Sums of neighbouring terms have twice the long-run variance that independent cycles would.
    terms = np.random.default_rng(0).integers(1000, size=20_001)
    waits, points = terms[1:] + terms[:-1], np.arange(20_000)
    estimate = regeneration.cycle_estimate(waits, points, 1.0, dependent=True)
    assert estimate.upper - estimate.mean == pytest.approx(1.96 * 2 * terms.std() / 20_000**0.5, rel=0.03)
    assert regeneration.cycle_estimate(waits, points[:30], 1.0) is None
