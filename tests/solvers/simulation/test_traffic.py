"""Arrival laws, against the distributions that define them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regions.model.arrivals import arrival_law
from regions.model.network import Network
from solvers.simulation.alias import alias_table
from solvers.simulation.state import DEVICE_BITS, DEVICE_MASK
from solvers.simulation.traffic import RandomTraffic


@given(st.lists(st.sampled_from([0.0, 1.0, 0.1]) | st.floats(1e-9, 38), min_size=1, max_size=30).filter(any))
def test_alias_table_gives_each_weight_its_share(weights):
    weights = np.array(weights)
    cut, alias = alias_table(weights)
    kept = np.clip(cut, 0, 1)
    shares = (kept + np.bincount(alias, 1 - kept, weights.size)) / weights.size
    assert shares == pytest.approx(weights / weights.sum(), abs=1e-14)
    assert not shares[weights == 0].any()


def packets_by_slot(rates, counts, law, batch=None, slots=200_000):
    traffic = RandomTraffic.of(Network(rates=rates, counts=counts), arrival_law(law, batch))
    packets = np.concatenate([block for _, block in traffic.blocks(0, slots, np.random.default_rng(0))])
    assert (np.diff(packets) >= 0).all()
    cells = (packets >> DEVICE_BITS) * sum(counts) + (packets & DEVICE_MASK)
    return np.bincount(cells, minlength=slots * sum(counts)).reshape(slots, -1)


@pytest.mark.parametrize(
    ("law", "batch", "variance"),
    [("poisson", None, [0.6, 0.2, 0.2]), ("bernoulli", None, [0.24, 0.16, 0.16]), ("batch", 3, [1.44, 0.56, 0.56])],
)
def test_independent_laws_have_their_moments(law, batch, variance):
    table = packets_by_slot([0.6, 0.9, 0.2], [1, 0, 2], law, batch)
    assert table.mean(axis=0) == pytest.approx([0.6, 0.2, 0.2], abs=0.008)
    assert np.cov(table.T) == pytest.approx(np.diag(variance), abs=0.015)


def test_a_bernoulli_rate_of_one_fills_every_slot():
    assert (packets_by_slot([1.0], [1], "bernoulli", slots=5000) == 1).all()


def test_bursts_reach_all_devices_at_once():
    table = packets_by_slot([0.4, 0.25], [1, 2], "burst", 4)
    assert {tuple(row) for row in np.unique(table[:5000], axis=0)} == {
        (0, 0, 0),
        *((4, second, third) for second in (2, 3) for third in (2, 3)),
    }
    assert table.mean(axis=0) == pytest.approx([0.4, 0.25, 0.25], rel=0.02)
