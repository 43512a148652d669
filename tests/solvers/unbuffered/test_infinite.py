import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, poisson

from solvers.unbuffered import infinite
from solvers.unbuffered.infinite import SlotArrivals
from solvers.unbuffered.rivest import simulate_rivest


def first_rows(chances, retry, size):
    """Rows of the transition matrix, by adding up every pair of numbers of new packets and of retries."""
    matrix, backlogs = np.zeros((size, size + len(chances))), np.arange(size)
    none, one = binom.pmf([[0], [1]], backlogs, retry)
    for new, chance in enumerate(chances):
        for old, weight in enumerate([none, one, 1 - none - one]):
            matrix[backlogs, backlogs + new - (new + old == 1)] += chance * weight
    return matrix


@given(st.integers(0, 200), st.lists(st.integers(1, 20), min_size=2, max_size=4), st.floats(0.03, 1))
def test_the_drift_and_its_sign_changes_match_the_transition_law(idle, weights, retry):
    chances = np.array([idle, *weights]) / (idle + sum(weights))
    matrix = first_rows(chances, retry, 400)
    expected = matrix @ np.arange(matrix.shape[1]) - np.arange(400)
    law = SlotArrivals.of(chances)
    assert infinite.drift(law, retry, np.arange(400)) == pytest.approx(expected, abs=1e-10)
    if abs(expected).min() > 1e-9:
        changes = np.flatnonzero(np.diff(expected > 0))
        assert [point.backlog for point in infinite.equilibria(law, retry)] == list(changes)


@pytest.mark.parametrize(
    ("law", "chances"),
    [
        (SlotArrivals.poisson(0.3), poisson.pmf(np.arange(60), 0.3)),
        (SlotArrivals.of(np.array([0.9, 0.05, 0, 0.05])), [0.9, 0.05, 0, 0.05]),
    ],
)
def test_time_to_collapse_solves_the_linear_system(law, chances):
    level = infinite.equilibria(law, 0.1)[-1].backlog + 1
    expected = np.linalg.solve(np.eye(level) - first_rows(chances, 0.1, level)[:, :level], np.ones(level))[0]
    assert math.exp(infinite.log_time_to_reach(law, 0.1, level)) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("rate", [0.2, 0.35])
def test_rivests_rule_is_stable_below_one_over_e(rate):
    run = simulate_rivest(SlotArrivals.poisson(rate), 100_000, seed=1)
    assert not run.growing
    assert run.throughput.mean == pytest.approx(rate, abs=0.002)
    assert run.path[:, -1].max() < 100


@pytest.mark.parametrize("rate", [0.385, 0.6])
def test_above_one_over_e_the_backlog_grows_by_the_excess(rate):
    run = simulate_rivest(SlotArrivals.poisson(rate), 100_000, seed=1)
    assert run.growing
    assert run.growth.mean == pytest.approx(rate - 1 / math.e, abs=0.003)
    assert run.delay is None


def test_rivests_delay_matches_a_packet_by_packet_simulation():
    rng, waiting, guess, delays = np.random.default_rng(5), [], 0.2, []
    for slot, new in enumerate(rng.poisson(0.2, 60_000)):
        waiting += [slot] * new
        senders = [packet for packet in waiting if rng.random() < 1 / guess]
        if len(senders) == 1:
            waiting.remove(senders[0])
            delays.append(slot - senders[0] + 1)
        guess = guess + 0.2 + 1 / (math.e - 2) if len(senders) > 1 else max(0.2, guess - 0.8)
    # The mean of so short a run has a standard deviation of 0.11.
    assert simulate_rivest(SlotArrivals.poisson(0.2), 50_000, seed=2).delay.mean == pytest.approx(
        np.mean(delays), abs=0.33
    )
