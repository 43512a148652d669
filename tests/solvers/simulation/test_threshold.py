import math

import pytest

from benchmarks.soundness import proved_headroom, seeded_case
from regions.model.arrivals import Bursts, Poisson, arrival_law
from regions.model.network import Network
from solvers.simulation.threshold import estimate_headroom


def near(estimate, exact, widest):
    """Twice the interval, so that no seed is lucky or unlucky."""
    width = estimate.upper - estimate.lower
    return abs(estimate.mean - exact) <= width <= widest * exact


@pytest.mark.parametrize(
    ("p", "rates", "counts", "arrivals", "exact"),
    [
        # From a truncated Markov chain.
        ([0.5, 0.5], [0.06, 0.3], [2, 1], "poisson", 1.140137),
        ([0.1, 0.2, 0.3, 0.4], [0.05, 0.04, 0.06, 0.05], None, "bernoulli", 1.451207),
        # Two queues: λ₁/q₂ + λ₂/p₂ = 1. The third row has no traffic.
        ([1.0, 0.5, 0.9], [0.1, 0.1, 0.0], None, "poisson", 2.5),
        # Equal queues saturate together, at p q^(J−1) each.
        ([0.001], [1e-4], [1000], "poisson", 10 * 0.999**999),
    ],
)
def test_known_thresholds(p, rates, counts, arrivals, exact):
    assert near(
        estimate_headroom(Network(p=p, rates=rates, counts=counts), arrival_law(arrivals), slots=10**6), exact, 0.02
    )


def test_joint_bursts_bring_the_threshold_down_to_kompalli_mazumdar():
    network = Network(p=[0.5, 0.5, 0.5], rates=[0.06, 0.06, 0.3])
    estimate = estimate_headroom(network, Bursts(200), slots=4 * 10**6)
    # Independent arrivals give 1.140. Finite bursts stay a little above the limit.
    assert estimate.mean == pytest.approx(25 / 24, rel=0.025)
    assert estimate.upper < 1.1


def test_a_jam_that_no_run_reaches_still_counts():
    # Alone, the gateway would saturate at a multiple of about 1.6. The sensors jam each other sooner.
    network = Network(p=[0.004, 0.1], rates=[6e-5, 0.05], counts=[1000, 1])
    assert near(estimate_headroom(network, Poisson(), slots=10**6), 0.004 * 0.996**999 * 0.9 / 6e-5, 0.05)


def test_cases_that_need_no_run():
    assert estimate_headroom(Network(p=[0.5], rates=[0]), Poisson()).mean == math.inf
    assert estimate_headroom(Network(p=[1, 1], rates=[0.1, 0.1]), Poisson()).upper == 0
    jammed = estimate_headroom(Network(p=[0.5], rates=[1e-3], counts=[100]), Poisson())
    assert jammed.lower <= 0.5**100 / 1e-3 <= jammed.upper < 1e-26


def test_the_interval_of_a_network_that_nearly_jams_meets_the_proved_bracket():
    case = seeded_case(28)
    proved, found = proved_headroom(case), estimate_headroom(case.network, case.law, 2_000_000)
    assert found.lower <= found.mean <= found.upper
    assert max(found.lower, proved.lower) <= min(found.upper, proved.upper)
