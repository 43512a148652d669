import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.unbuffered.chain import Chain
from solvers.unbuffered.passage import log_time_to_reach
from solvers.unbuffered.stationary import averages, log_law, log_ratios
from solvers.unbuffered.tuning import best_retry
from tests.solvers.unbuffered import slides
from tests.solvers.unbuffered.slides import PRECISE

rates = st.floats(-8, 1.3).map(lambda exponent: 10**exponent)
retries = st.floats(-6, -0.001).map(lambda exponent: 10**exponent)


def logs(values):
    return [float(PRECISE.log(value)) for value in values]


@pytest.mark.parametrize("retry", [0.3, 1.0])
def test_transition_law_counts_every_pattern_of_senders(retry):
    chain = Chain(5, 0.8, retry)
    expected = np.zeros((6, 6))
    for backlog, sends in itertools.product(range(6), itertools.product((0, 1), repeat=5)):
        chances = [retry] * backlog + [1 - math.exp(-0.8 / 5)] * (5 - backlog)
        weight = math.prod(p if sent else 1 - p for p, sent in zip(chances, sends, strict=True))
        expected[backlog, backlog + sum(sends[backlog:]) - (sum(sends) == 1)] += weight
    assert chain.transition_matrix() == pytest.approx(expected, abs=1e-15)
    assert chain.drift() == pytest.approx(expected @ np.arange(6) - np.arange(6), abs=1e-14)


@settings(max_examples=15)
@given(st.integers(2, 12), rates, retries, st.data())
def test_small_chains_match_400_digits(nodes, rate, retry, data):
    chain, matrix = Chain(nodes, rate, retry), slides.transition_matrix(nodes, rate, retry)
    law, level = slides.stationary_law(matrix), data.draw(st.integers(1, nodes))
    assert log_law(log_ratios(chain)) == pytest.approx(logs(law), abs=1e-11)
    assert [log_time_to_reach(chain, level)] == pytest.approx(logs([slides.passage_time(matrix, level)]), abs=1e-11)

    # The slots with one sender: a step down, or one new packet and no retry.
    send = 1 - PRECISE.exp(-PRECISE.mpf(rate) / nodes)
    alone = [slides.binomial_law(nodes - n, send)[1] * (1 - PRECISE.mpf(retry)) ** n for n in range(nodes + 1)]
    throughput = sum(law[n] * (alone[n] + (matrix[n, n - 1] if n else 0)) for n in range(nodes + 1))
    means = averages(chain, log_law(log_ratios(chain)))
    assert [means.log_throughput] == pytest.approx(logs([throughput]), abs=1e-11)
    assert means.dropped == pytest.approx(float(1 - throughput / rate), rel=1e-10, abs=0)


@pytest.mark.parametrize(("rate", "retry"), [(1e-5, 0.5), (0.3, 0.1), (30.0, 0.01)])
def test_leaving_out_long_jumps_changes_no_state(rate, retry):
    expected = slides.stationary_law(slides.transition_matrix(50, rate, retry))
    assert log_law(log_ratios(Chain(50, rate, retry))) == pytest.approx(logs(expected), abs=1e-10)


def test_passage_time_beyond_the_longest_jump_matches_400_digits():
    expected = slides.passage_time(slides.transition_matrix(50, 0.3, 0.1), 45)
    assert math.exp(log_time_to_reach(Chain(50, 0.3, 0.1), 45)) == pytest.approx(float(expected), rel=1e-11)


@given(st.integers(1, 3000), rates, retries)
def test_the_stationary_drift_is_zero_and_equilibria_alternate(nodes, rate, retry):
    chain = Chain(nodes, rate, retry)
    law, drift = np.exp(log_law(log_ratios(chain))), chain.drift()
    assert abs(law @ drift) <= 1e-9 * (law @ abs(drift)) + 1e-300
    assert [point.stable for point in chain.equilibria()] in ([True], [True, False, True])


@pytest.mark.parametrize(("nodes", "rate"), [(2, 0.1), (30, 0.3), (60, 0.02), (40, 0.7)])
def test_no_retry_probability_on_a_fine_grid_has_less_delay(nodes, rate):
    def backlog(retry):
        chain = Chain(nodes, rate, retry)
        return averages(chain, log_law(log_ratios(chain))).mean_backlog

    assert backlog(best_retry(nodes, rate)) <= min(map(backlog, np.geomspace(1e-3, 1, 200))) * (1 + 1e-9)
