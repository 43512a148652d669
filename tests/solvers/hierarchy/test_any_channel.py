"""A few devices on every kind of channel, against a chain that enumerates each slot's outcomes."""

import dataclasses
import itertools
import json
import math

import numpy as np
import pytest

import queuebound as qb
from regions.model.arrivals import Batches, Bernoulli, Bursts, Poisson
from solvers.checker.backlog_bounds import backlog_bounds
from solvers.checker.departures import Departures
from solvers.checker.drift import proved_minimum
from solvers.checker.ledger import End, Ledger, Proof
from solvers.checker.potential import Potential, Reward
from solvers.checker.release import ReleaseProof, Releases, Step
from solvers.hierarchy.program import Level, Program, States
from solvers.hierarchy.value_iteration import ValueIteration
from tests import channel_chain

PATH = [(0, 1), (1, 0), (1, 2), (2, 1)]
FADING = {"capture": 10 * math.log10(3.5), "fading": "rayleigh"}
EVERYTHING = {
    "channels": 2,
    "loss": [0.1, 0.0, 0.3],
    "power": [-80, -84, -77],
    "conflicts": [(0, 1), (1, 2), (2, 0), (2, 1)],
} | FADING
CHANNELS = [{"channels": 3}, {"power": [-80, -90, -85], "capture": 6}, {"conflicts": PATH}, EVERYTHING]
P, RATES = [0.6, 0.5, 0.7], [0.08, 0.06, 0.05]


def random_channel(rng, size):
    options = [
        {"channels": int(rng.integers(2, 4))},
        {"loss": rng.uniform(0, 0.5, size)},
        {"labels": rng.choice(["a", "a", "b"], size).tolist()},
        {
            "power": rng.uniform(-90, -75, size),
            "capture": rng.uniform(0, 6),
            "fading": rng.choice(["none", "rayleigh"]),
        },
        {"conflicts": np.argwhere(rng.random((size, size)) < 0.6)},
    ]
    return {key: value for option in options if rng.random() < 0.6 for key, value in option.items()}


@pytest.mark.parametrize("seed", range(20))
def test_the_joint_law_is_the_enumerated_one(seed):
    rng = np.random.default_rng(seed)
    p, channel = rng.uniform(0.1, 1, 4), random_channel(rng, 4)
    together = Departures.of(qb.Network(p=p, rates=p, **channel), np.arange(4)).together
    members = [[i for i in range(4) if each >> i & 1] for each in range(16)]
    for busy in 15, *rng.integers(1, 15, 2):
        law = channel_chain.departures(p, members[busy], **channel)
        expected = [sum(chance for left, chance in law.items() if set(some) <= set(left)) for some in members]
        assert together[busy] == pytest.approx(expected, abs=1e-13)


def least_by_enumeration(potential, reward, batches, channel, reach):
    """Of reward + drift for two queues beside a held third, over the lengths below `reach`."""

    def value(x):
        capped = tuple(np.minimum(x, np.array(potential.table.shape) - 1))
        mixed = x[0] * potential.mixed[1][0, capped[1]] + x[1] * potential.mixed[0][1, capped[0]]
        return potential.table[capped] + potential.linear @ x + x @ potential.quadratic @ x / 2 + mixed

    def score(x):
        law = channel_chain.departures(P, [*np.flatnonzero(x).tolist(), 2], **channel)
        then = sum(
            chance * one * other * value(x - np.isin([0, 1], left) + [a, b])
            for left, chance in law.items()
            for (a, one), (b, other) in itertools.product(*(each.items() for each in batches))
        )
        return reward.by_busy_set[(x > 0) @ [1, 2]] + reward.backlog @ x + then - value(x)

    return min(score(np.array(x)) for x in itertools.product(range(reach), repeat=2))


@pytest.mark.parametrize("channel", [{"channels": 3}, {"conflicts": [(0, 1), (2, 0)]}])
@pytest.mark.parametrize("seed", range(4))
def test_the_checker_and_the_program_find_the_enumerated_drift(channel, seed):
    rng = np.random.default_rng(seed)
    system = Releases(qb.Network(p=P, rates=RATES, **channel), Batches(2)).system([0, 1], 1.0)
    reward, caps = Reward(0.0, np.full(2, 8.0), rng.normal(size=4)), (3, 2)
    # The origin, where nothing leaves, is kept from being the least.
    reward.by_busy_set[:3] += 100
    program = Program(system, Level(caps, (0, 1), True), reward, States(system, caps))
    dual = np.append(0.0, rng.normal(size=program.target.size - 1))
    batches = [{0: 1 - rate / 2, 2: rate / 2} for rate in system.rates]
    expected = least_by_enumeration(program.potential(dual), reward, batches, channel, 5)
    assert expected - 1e-9 < proved_minimum(system, program.potential(dual), reward) < expected
    assert (program.cost - program.apply_transposed(dual))[: program.states.count].min() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("channel", "p", "rates"),
    [
        ({"channels": 2}, [0.5] * 3, [0.15, 0.15, 0.392946]),
        ({"loss": 0.1} | FADING, [0.6] * 2, [0.15, 0.408750]),
        ({"loss": [0.1, 0.2, 0.3]}, [0.5] * 3, [0.06, 0.06, 0.234677]),
        ({"conflicts": PATH}, [0.5] * 3, [0.1, 0.321391, 0.1]),
        ({"conflicts": PATH}, [0.5] * 3, [0.1, 0.05, 0.439955]),
    ],
)
def test_known_largest_rates_have_the_headroom_1(channel, p, rates):
    network = qb.Network(p=p, rates=rates, **channel)
    headroom = qb.check(network, arrivals="bernoulli", tolerance=1e-5, time_limit=600).headroom
    assert headroom.lower - 2e-6 <= 1 <= headroom.upper + 2e-6
    assert headroom.relative_width <= 1e-5


def test_a_known_delay():
    result = qb.delay(
        qb.Network(p=[0.6] * 2, rates=[0.15] * 2, loss=0.1, **FADING), arrivals="bernoulli", tolerance=1e-6
    )
    for queue in result.queues:
        assert 3.031397 < queue.delay.lower <= queue.delay.upper < 3.031405


@pytest.mark.parametrize("channel", CHANNELS)
def test_thresholds_with_batches_are_those_of_the_chain_and_verify(channel, tmp_path):
    batches = [[1 - rate / 2, 0, rate / 2] for rate in RATES]
    rates = [*RATES[:2], channel_chain.largest_rate(P, RATES, 2, 45, batches, **channel)]
    result = qb.check(qb.Network(p=P, rates=rates, **channel), arrivals="batch", batch=2, time_limit=600)
    assert result.headroom.lower - 1e-7 <= 1 <= result.headroom.upper + 1e-7
    assert result.headroom.relative_width <= 1e-4
    result.save_certificate(tmp_path / "proof.json")
    assert qb.verify(tmp_path / "proof.json").claims[0].headroom == result.headroom


@pytest.mark.parametrize("channel", CHANNELS)
def test_backlogs_are_those_of_the_chain_and_verify(channel, tmp_path):
    rates = [0.03, 0.02, 0.04]
    network, expected = qb.Network(p=P, rates=rates, **channel), channel_chain.mean_backlogs(P, rates, 9, **channel)
    result = qb.delay(network, arrivals="bernoulli", tolerance=1e-3, time_limit=600)
    for queue, start, backlog in zip(result.queues, backlog_bounds(network, Bernoulli()), expected, strict=True):
        assert start.lower <= queue.backlog.lower <= backlog * (1 + 1e-5)
        assert backlog <= queue.backlog.upper <= min(start.upper, queue.backlog.lower * 1.002)
    result.save_certificate(tmp_path / "proof.json")
    assert qb.verify(tmp_path / "proof.json").valid


def test_a_large_graph_has_delays_between_no_rival_and_all():
    ring = [(i, (i + 1) % 500) for i in range(500)]
    result = qb.delay(qb.Network(p=[0.5] * 500, rates=[0.1] * 500, conflicts=ring, loss=0.2), arrivals="bernoulli")
    queue = result.queues[7]
    assert (queue.delay.lower, queue.delay.upper) == pytest.approx((0.9 / (0.4 - 0.1), 0.9 / (0.2 - 0.1)))
    assert queue.delay.lower < queue.estimate < queue.delay.upper


def test_a_class_is_its_devices_and_tied_rows_are_held_together():
    largest = channel_chain.throughputs([0.4, 0.4, 0.6], [0, 0, 0.1], 60, (0, 1), channels=2)[0]
    apart = qb.Network(p=[0.4, 0.4, 0.6], rates=[largest, largest, 0.1], channels=2)
    together = qb.Network(p=[0.4, 0.6, 0.9], rates=[largest, 0.1, 0], counts=[2, 1, 9], channels=2)
    followed = qb.Network(p=[0.5, 0.5], rates=[0.15, 0.392946], counts=[2, 1], channels=2)
    for network in apart, together, followed:
        headroom = qb.check(network, arrivals="bernoulli", tolerance=1e-5).headroom
        assert 1 - 2e-5 < headroom.lower <= headroom.upper < 1 + 2e-5


@pytest.mark.parametrize("sign", [1, -1])
def test_value_iteration_reaches_the_chain(sign):
    releases = Releases(qb.Network(p=P, rates=RATES, **EVERYTHING), Bernoulli())
    system, reward = releases.system([0, 1], 2.0), releases.reward(sign, frozenset({0, 1}), 2)
    iteration = ValueIteration(system, reward, (16, 16))
    for sweep in range(80):
        iteration.step(reprice=8 < sweep < 50)
    expected = sign * channel_chain.largest_rate(P, 2 * np.array(RATES), 2, 30, **EVERYTHING) / P[2]
    assert expected - 1e-3 < proved_minimum(system, iteration.potential(iteration.scored), reward) <= expected


def linear(*prices):
    size = len(prices)
    zeros = np.zeros(size)
    return Potential(np.zeros((1,) * size), np.array(prices), np.diag(zeros), zeros, (zeros[:, None],) * size)


def test_a_step_that_follows_an_unstable_queue_shows_nothing():
    # Beside the held queue 1, queue 0 is served at 0.25 and fed at 0.4. Its drift then proves any bound at all.
    network = qb.Network(p=[0.5, 0.5], rates=[0.4, 0.01], conflicts=PATH[:2])
    for sign in 1, -1:
        steps = (Step(sign, 1.0, (0,), 1, linear(2.0)),)
        assert ReleaseProof(steps).shown(network, Poisson()) == ReleaseProof(()).shown(network, Poisson())


def test_one_held_row_that_falls_behind_is_not_enough():
    network = qb.Network(p=[0.5] * 3, rates=[0.01, 0.4, 0.01], conflicts=PATH)
    releases = Releases(network, Poisson())
    releases.accept(Step(-1, 0.7, (0,), 1, linear(0.0)))
    assert releases.falls_behind_above(frozenset({0}), 1) == pytest.approx(0.7)
    assert releases.shown().upper > qb.check(network).headroom.lower > 1


def test_proofs_outside_their_scope_show_nothing():
    network = qb.Network(p=P, rates=RATES, channels=2)
    assert ReleaseProof(()).shown(network, Poisson()).lower > 0
    for other, law in (network, Bursts(2)), (network.replace(counts=[5, 1, 1]), Poisson()):
        assert ReleaseProof(()).shown(other, law).lower == 0
    ledger = Ledger(network, Poisson())
    silence = Proof(End.UPPER, 1.0, (2,), (1,), linear(0.0))
    for proof in silence, dataclasses.replace(silence, backlog_axis=0):
        ledger.accept(proof)
    assert not ledger.certificate().proofs


@pytest.mark.parametrize("change", [{"channels": 3}, {"loss": [0.2, 0.0, 0.3]}, {"fading": "none"}])
def test_a_certificate_fails_on_another_channel(change, tmp_path):
    path = tmp_path / "proof.json"
    qb.check(qb.Network(p=P, rates=RATES, **EVERYTHING), arrivals="poisson").save_certificate(path)
    document = json.loads(path.read_text())
    document["claims"][0]["channel"] |= change
    path.write_text(json.dumps(document))
    assert not qb.verify(path).valid


@pytest.mark.parametrize("channel", [{"channels": 2}, {"conflicts": PATH}])
def test_tightened_regions_enclose_the_boundary_and_beat_the_closed_forms(channel):
    network = qb.Network(p=P, rates=RATES, **channel)
    names = ["tightened-inner", "tightened-outer"]
    inner, outer = qb.region(P, **channel, arrivals="bernoulli", tolerance=0.02, time_limit=600, overlay=names).overlays
    for top in range(3):
        point = np.array(RATES) * 0.5
        point[top] = channel_chain.largest_rate(P, point, top, 25, **channel)
        closed = qb.check(network.replace(rates=point)).headroom
        assert inner.headroom(point) <= 1 + 1e-7
        assert outer.headroom(point) >= 1 - 1e-7
        assert outer.headroom(point) - inner.headroom(point) < closed.upper - closed.lower


def test_the_limits_on_size_are_named():
    network = qb.Network(p=P, rates=RATES, conflicts=PATH)
    (left_out,) = qb.check(network.replace(counts=[5, 1, 1]), arrivals="poisson").left_out
    assert "a conflict graph for more than 6 devices" in left_out
    with pytest.raises(qb.InputError, match="up to three single devices"):
        qb.region(network.replace(counts=[2, 1, 1]), arrivals="poisson")
