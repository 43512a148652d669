"""The richer channels, against a chain that enumerates a slot's outcomes."""

import math
import threading
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import queuebound as qb
from regions.model.arrivals import Bernoulli, Poisson
from solvers.simulation.bottleneck import first_to_saturate
from solvers.simulation.run import Run
from solvers.simulation.system import System
from solvers.simulation.threshold import estimate_headroom
from solvers.simulation.traffic import RandomTraffic
from tests import channel_chain
from tests.test_channel_chain import FADING, LARGEST_RATES, LINE

CHANNELS = {
    "hopping": {"channels": 2},
    "fixed": {"labels": ["a", "b", "a"]},
    "loss": {"loss": [0.1, 0.2, 0.3]},
    "capture": {"capture": 6, "power": [0, 6, 9]},
    "fading": {"capture": 1, "power": [0, 3, 9], "fading": "rayleigh"},
    "graph": LINE,
    "directed": {"conflicts": [(0, 1), (1, 2), (2, 0)]},
    "all at once": {"channels": 2, "loss": [0, 0.1, 0.2], "capture": 3, "power": [5, 0, 2], "fading": "rayleigh"}
    | LINE,
}


def near(estimate, exact, widest=0.1):
    """Twice the interval, so that no seed is lucky or unlucky."""
    return abs(estimate.mean - exact) <= estimate.upper - estimate.lower <= widest * exact


def saturated(network, slots):
    system = System(network, np.ones(len(network), bool))
    run = Run(system, np.zeros(network.devices, int), np.random.SeedSequence(0), threading.Event())
    run.feed(RandomTraffic(np.zeros(len(network)), network.counts, Poisson()), slots)
    return run


@pytest.mark.parametrize("channel", CHANNELS.values(), ids=CHANNELS)
def test_backlogs_are_the_chains(channel):
    p, rates = [0.5, 0.6, 0.7], [0.04, 0.05, 0.06]
    result = qb.simulate(qb.Network(p=p, rates=rates, **channel), arrivals="bernoulli", slots=400_000)
    for queue, exact in zip(result.queues, channel_chain.mean_backlogs(p, rates, cap=10, **channel), strict=True):
        assert near(queue.backlog, exact)
        assert queue.delivered == qb.Estimate(1, 1, 1)


@pytest.mark.parametrize("name", ["hopping", "fading", "all at once"])
def test_departures_have_the_joint_law_and_not_just_the_means(name):
    p, slots = [0.9, 0.8, 1.0], 3000
    run = saturated(qb.Network(p=p, rates=[0, 0, 0], **CHANNELS[name]), slots)
    seen = Counter(tuple(np.flatnonzero(run.advance(end).delivered)) for end in range(1, slots + 1))
    exact = channel_chain.departures(p, range(3), **CHANNELS[name])
    assert seen.keys() <= exact.keys()
    for leavers, chance in exact.items():
        assert abs(seen[leavers] - slots * chance) <= 4 * math.sqrt(slots * chance) + 1


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), rows=st.sampled_from([2, 5, 60]), kinds=st.sets(st.integers(0, 4)))
def test_busy_devices_are_served_by_the_product_law(seed, rows, kinds):
    rng, slots = np.random.default_rng(seed), 40_000
    channel = {"loss": rng.random(rows) / 2}
    channel |= {"channels": 3} if 0 in kinds else {}
    channel |= {"labels": rng.integers(2, size=rows)} if 1 in kinds else {}
    channel |= {"conflicts": np.argwhere(rng.random((rows, rows)) < 0.7)} if 2 in kinds else {}
    channel |= {"capture": 3, "power": rng.integers(9, size=rows)} if kinds & {3, 4} else {}
    channel |= {"fading": "rayleigh"} if 4 in kinds else {}
    p, counts = rng.random(rows) * 2 / rows, rng.integers(1, 4, rows)
    network = qb.Network(p=p, rates=np.zeros(rows), counts=counts, **channel)
    harm = network.channel.harm(np.arange(rows)[:, None], np.arange(rows))
    expected = slots * counts * (1 - channel["loss"]) * p * np.prod((1 - harm * p) ** (counts - np.eye(rows)), axis=1)
    delivered = saturated(network, slots).advance(slots).delivered
    assert (abs(delivered - expected) <= 5 * np.sqrt(expected) + 3).all()
    assert abs(delivered.sum() - expected.sum()) <= 5 * math.sqrt(expected.sum()) + 3


def test_the_delay_that_a_model_checker_gives():
    result = qb.simulate(qb.Network(p=[0.6, 0.6], rates=[0.15, 0.15]), arrivals="bernoulli", **FADING)
    assert near(result.queues[0].delay, 3.031401, 0.04)


@pytest.mark.parametrize(("p", "rates", "queue", "channel", "largest"), LARGEST_RATES)
def test_the_threshold_is_at_the_largest_rate(p, rates, queue, channel, largest):
    network = qb.Network(p=p, rates=np.where(np.arange(len(p)) == queue, largest, rates) / 2, **channel)
    assert near(estimate_headroom(network, Bernoulli(), slots=10**6), 2, 0.02)


def test_queues_that_saturate_together():
    circle = [(node, (node + step) % 12) for node in range(12) for step in (1, -1)]
    network = qb.Network(p=[1 / 3] * 12, rates=[0.1] * 12, conflicts=circle)
    assert near(estimate_headroom(network, Poisson(), slots=300_000), 40 / 27, 0.01)


def test_the_runs_correct_the_mean_fields_choice_of_bottleneck():
    p, rates = [0.8, 0.8, 0.8, 0.5], [0.1, 0.05, 0.0, 0.5 / 1.1]
    rates[2] = channel_chain.largest_rate(p[:3], rates[:3], 2, **LINE)
    network = qb.Network(p=p, rates=rates, **LINE)
    assert first_to_saturate(network).headroom == pytest.approx(1.1, rel=1e-4)
    assert near(estimate_headroom(network, Bernoulli(), slots=2 * 10**6), 1, 0.03)


def test_a_jam_that_no_run_reaches_still_counts():
    network = qb.Network(p=[0.008, 0.2], rates=[1.2e-4, 0.1], counts=[1000, 1], channels=2)
    assert near(estimate_headroom(network, Poisson(), slots=10**6), 0.008 * 0.996**999 * 0.9 / 1.2e-4, 0.05)


def test_thresholds_that_need_no_run():
    assert estimate_headroom(qb.Network(p=[0.5], rates=[0], channels=2), Poisson()).mean == math.inf
    assert estimate_headroom(qb.Network(p=[0.5, 0], rates=[0.1, 0.1], channels=2), Poisson()).mean < 1e-100
    jammed = estimate_headroom(qb.Network(p=[0.5], rates=[1e-3], counts=[200], channels=2), Poisson())
    assert jammed.mean == pytest.approx(0.5 * 0.75**199 / 1e-3)
