import numpy as np
import pytest
from scipy import stats

from solvers.common.statistics import frequencies, mean_of_runs, ratio_and_margin
from solvers.simulation import settling
from solvers.simulation.quantiles import delay_quantiles
from solvers.simulation.state import SLOT_BITS


@pytest.fixture
def noise():
    return np.random.default_rng(0).exponential(size=(256, 400))


@pytest.mark.parametrize("skewed", [False, True])
def test_the_mean_of_runs_has_students_margin(skewed):
    values = np.array([3.0, 4.5, 2.5, 6.0, 4.0])
    ends = np.array(stats.t.interval(0.95, 4, 4.0, stats.sem(values)))
    found = mean_of_runs(values, skewed=skewed)
    assert [found.lower, found.upper] == pytest.approx(4 * np.exp(ends / 4 - 1) if skewed else ends)
    assert mean_of_runs(values, 3.5, skewed=skewed).lower == 3.5


def test_equal_batches_give_students_interval():
    values = np.array([[1.0], [2.0], [4.0], [9.0]])
    ratio, margin = ratio_and_margin(values, np.ones((4, 1)))
    # 3.182446 is the tabulated 97.5% point for 3 degrees of freedom.
    assert (ratio[0], margin[0]) == pytest.approx((4, 3.182446 * values.std(ddof=1) / 2))


def test_an_unseen_event_gets_the_binomial_upper_limit():
    unseen = frequencies(np.zeros((20, 1)), np.full((20, 1), 500.0)).required()[0]
    assert (1 - unseen.upper) ** 10_000 == pytest.approx(0.025, rel=0.01)


def test_warm_up_covers_a_transient_and_spares_a_steady_series(noise):
    transient = 50 * np.exp(-np.arange(256) / 5)
    assert 20 <= settling.warm_up_periods(noise[:, 0] + transient) <= 60
    assert np.median([settling.warm_up_periods(column) for column in noise.T]) <= 5


def test_growth_is_told_from_noise(noise):
    time = np.arange(256)[:, None]
    assert not settling.is_growing(30 * noise).any()
    assert settling.is_growing(noise + time).all()
    assert settling.is_growing(noise + 100 * np.maximum(time - 248, 0)).all()


def test_a_random_walk_is_told_from_noise(noise):
    lengths = np.ones(256, int)
    assert not settling.has_long_memory(noise, lengths).any()
    walks = np.cumsum(noise - 1, axis=0).T
    assert np.mean([settling.has_long_memory(walk[:, None], lengths) for walk in walks]) > 0.9


def test_quantiles_match_numpy_row_by_row():
    rng = np.random.default_rng(0)
    delays = {0: rng.geometric(0.01, 4000), 2: rng.geometric(0.1, 30)}
    keys = rng.permutation(np.concatenate([row << SLOT_BITS | values for row, values in delays.items()]))
    found = delay_quantiles(np.array_split(keys, 20), 4, [0.5, 0.99])
    for level, estimates in found.items():
        expected = [
            np.quantile(delays[row], level, method="inverted_cdf") if row in delays else None for row in range(4)
        ]
        assert [each and each.mean for each in estimates.optional()] == expected
    assert found[0.99].upper[0] < found[0.99].upper[2] == np.inf
