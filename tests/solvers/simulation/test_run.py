"""The slot loop, against a plain loop written from the model's definition."""

import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regions.model.arrivals import arrival_law
from regions.model.network import Network
from solvers.simulation import packed_loop
from solvers.simulation import run as run_module
from solvers.simulation.run import Run
from solvers.simulation.state import SLOT_BITS
from solvers.simulation.system import System
from solvers.simulation.traffic import RandomTraffic, ReplayedTraffic


def start(p, rates, slots, *, counts=None, initial=0, order=None, busy=(), seed=0, law="poisson", sampled=0.0):
    network = Network(p=p, rates=rates, counts=counts)
    system = System(network, np.isin(range(len(p)), busy), None if order is None else np.array(order))
    run = Run(system, np.full(network.devices, initial), np.random.SeedSequence(seed), threading.Event(), sampled)
    run.feed(RandomTraffic.of(network, arrival_law(law)), slots)
    return run


def plain_loop(p, rates, slots, runs, initial, order):
    """Per run: packets delivered and backlog summed over the slots, for each queue."""
    rng, queues = np.random.default_rng(1), np.full((runs, len(p)), initial)
    delivered, area = np.zeros_like(queues), np.zeros_like(queues)
    place = np.zeros(len(p)) if order is None else np.argsort(order)
    for _ in range(slots):
        area += queues
        attempts = rng.random(queues.shape) < p
        sends = attempts & (queues > 0)
        dummy_after = attempts @ (place[:, None] > place)
        leaves = sends & (sends.sum(axis=1, keepdims=True) == 1) & ~dummy_after
        delivered += leaves
        queues += rng.poisson(rates, queues.shape) - leaves
    return np.hstack([delivered, area])


@pytest.mark.parametrize(
    ("p", "counts", "rates", "order"),
    [
        ([0.2, 0.3, 0.4], [1, 1, 1], [0.05, 0.08, 0.1], None),
        ([0.2, 0.3, 0.4], [1, 1, 1], [0.05, 0.08, 0.1], [1, 2, 0]),
        ([0.1, 0.3], [3, 2], [0.03, 0.06], [1, 0]),
        ([1.0, 0.45, 0.26, 0.1, 0.0], [1, 1, 2, 2, 1], [0.05, 0.05, 0.02, 0.01, 0.01], None),
    ],
    ids=["darts", "dominant", "dominant classes", "bands"],
)
def test_agrees_with_a_plain_loop(p, counts, rates, order):
    rows = np.repeat(range(len(p)), counts)
    device_order = None if order is None else np.concatenate([np.flatnonzero(rows == row) for row in order])
    plain = plain_loop(np.array(p)[rows], np.array(rates)[rows], 400, 300, 2, device_order)
    plain = plain @ np.kron(np.eye(2), rows[:, None] == np.arange(len(p)))
    periods = [
        start(p, rates, 400, counts=counts, initial=2, order=order, seed=seed).advance(400) for seed in range(300)
    ]
    ours = np.array([[*period.delivered, *period.area] for period in periods])
    error = np.sqrt((ours.var(axis=0) + plain.var(axis=0)) / 300)
    assert (abs(ours.mean(axis=0) - plain.mean(axis=0)) <= 4 * error).all()


@pytest.mark.parametrize("quiet_devices", [0, 100], ids=["darts", "bands"])
def test_busy_queues_get_the_product_form(quiet_devices):
    p, counts, slots = np.array([0.4, 0.26, 0.01, 0.3]), np.array([1, 2, 30, quiet_devices]), 400_000
    period = start(p, [0, 0, 0, 0], slots, counts=counts, busy=[0, 1, 2]).advance(slots)
    idle = np.prod((1 - p[:3]) ** counts[:3])
    expected = np.append(idle * counts[:3] * p[:3] / (1 - p[:3]), 0)
    assert period.delivered / slots == pytest.approx(expected, abs=0.0025)
    assert period.collided / slots == pytest.approx(1 - idle - expected.sum(), abs=0.0025)


@settings(max_examples=12)
@given(
    order=st.permutations(range(4)),
    p=st.lists(st.floats(0.05, 0.7), min_size=4, max_size=4),
    law=st.sampled_from(["poisson", "bernoulli", "batch", "burst"]),
    seed=st.integers(0, 1000),
)
def test_dominance_holds_in_every_slot(order, p, law, seed):
    variants = [{}, {"order": order}, {"busy": [0]}]
    channels = [start(p, [0.05] * 4, 300, initial=1, law=law, seed=seed, **variant) for variant in variants]
    real, dominant, with_busy = (np.array([each.advance(end).backlog for end in range(1, 301)]) for each in channels)
    assert (dominant >= real).all()
    assert (with_busy[:, 1:] >= real[:, 1:]).all()


def test_a_certain_sender_follows_lindleys_recursion():
    slots = np.sort(np.random.default_rng(0).integers(40_000, size=30_000))
    departures = np.maximum.accumulate(slots - np.arange(slots.size)) + np.arange(slots.size) + 1
    run = start([1.0], [0], 0, sampled=1.0)
    run.feed(ReplayedTraffic.of(slots, np.zeros_like(slots), np.array([1])), 50_000)
    periods = [run.advance(end) for end in (7, 20_000, 50_000)]
    assert np.array_equal(np.concatenate([period.delays for period in periods]), departures - slots)
    assert sum(period.area[0] for period in periods) == (departures - slots).sum()


@pytest.mark.parametrize("p", [[0.3, 0.4], [1.0, 0.4]], ids=["darts", "bands"])
def test_pauses_do_not_change_the_path(p):
    whole, paused = (start(p, [0.1, 0.1], 100_000) for _ in range(2))
    assert np.array_equal(
        whole.advance(100_000).area, sum(paused.advance(end).area for end in (1, 999, 60_000, 100_000))
    )


def test_a_growing_row_gives_up_its_stamps_and_spares_the_others(monkeypatch):
    def run():
        run = start([0.5, 0.5], [0.1, 2.0], 100_000, sampled=1.0)
        return run, run.advance(100_000)

    _, uncapped = run()
    monkeypatch.setattr(run_module, "MAX_STAMPS", 5000)
    run, capped = run()
    assert run.lost_stamps.tolist() == [False, True]
    assert run._stamps.size < 40_000 < capped.backlog[1]
    assert np.array_equal(capped.area, uncapped.area)
    assert np.array_equal(*(period.delays[period.delays >> SLOT_BITS == 0] for period in (capped, uncapped)))


@settings(max_examples=30)
@given(
    counts=st.lists(st.integers(1, 2), min_size=1, max_size=4) | st.just([1] * 7) | st.just([3, 5]),
    load=st.floats(0.1, 1.5),
    law=st.sampled_from(["poisson", "bernoulli", "batch", "burst"]),
    busy=st.sampled_from([(), (0,)]),
    initial=st.integers(0, 1),
    seed=st.integers(0, 1000),
)
def test_the_packed_loop_gives_the_very_same_run(counts, load, law, busy, initial, seed):
    p = np.random.default_rng(seed).uniform(0.05, 0.5, len(counts))
    rates = np.full(len(counts), min(load / sum(counts), 1))

    def periods():
        run = start(p, rates, 30_000, counts=counts, initial=initial, busy=busy, law=law, seed=seed, sampled=0.5)
        return [run.advance(end) for end in (3000, 3100, 20_000, 30_000)], run.passage_times

    packed = periods()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packed_loop, "suits", lambda call: False)
        np.testing.assert_equal(packed, periods())
