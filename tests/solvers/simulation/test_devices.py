"""Retry limits, buffers and backoff, against exact chains and another simulator."""

import itertools
import math

import numpy as np
import pytest
from scipy import sparse

import queuebound as qb
from regions.model.arrivals import Bernoulli
from solvers.common.budget import Budget, Stop
from solvers.simulation import run as run_module
from solvers.simulation.delivery import saturation_throughput, simulate_delivery
from tests import channel_chain
from tests.solvers.simulation.test_channels import near


def backoff_chain(rate, loss, attempts, buffer, min_window, max_window, ack_wait):
    """Two like devices with Bernoulli arrivals: a device's deliveries, drops for lack of attempts, and attempts."""

    def moves(packets, failures, window, wait, heard):
        after = [(packets, failures, window, max(wait - 1, 0))]
        if packets and not wait:
            left = (packets - 1, 0) if failures + 1 == attempts else (packets, failures + 1)
            failed = [(*left, min(2 * window, max_window), ack_wait + more) for more in range(window)]
            after = [(packets - 1, 0, min_window, 0)] if heard else failed
        for (held, *rest), (new, chance) in itertools.product(after, enumerate([1 - rate, rate])):
            yield (min(held + new, buffer), *rest), chance / len(after)

    states, entries, rewards = [((0, 0, min_window, 0),) * 2], [], []
    number = {states[0]: 0}
    for one, other in states:
        sends = [bool(packets and not wait) for packets, _, _, wait in (one, other)]
        success = (1 - loss) * (sum(sends) == 1)
        rewards.append(sends[0] * np.array([success, (1 - success) * (one[1] + 1 == attempts), 1]))
        for heard, chance in (True, success), (False, 1 - success):
            for (first, x), (second, y) in itertools.product(moves(*one, heard), moves(*other, heard)):
                if number.setdefault((first, second), len(states)) == len(states):
                    states.append((first, second))
                entries.append((chance * x * y, number[first, second], number[one, other]))
    chances, *places = zip(*entries, strict=True)
    step, law = sparse.csr_matrix((chances, places)), np.eye(1, len(states))[0]
    for _ in range(500):
        law = step @ law
    return law @ np.array(rewards)


def test_backoff_is_the_exact_chains():
    devices = {"loss": 0.2, "attempts": 2, "buffer": 2, "min_window": 1, "max_window": 3, "ack_wait": 1}
    delivered, gave_up, attempts = backoff_chain(0.25, **devices)
    queue = qb.simulate(qb.Network(rates=[0.25], counts=[2]), arrivals="bernoulli", **devices).queues[0]
    assert near(queue.delivered, delivered / 0.25, 0.01)
    assert near(queue.dropped_by_attempts, gave_up / 0.25, 0.03)
    assert near(queue.dropped_by_buffer, 1 - (delivered + gave_up) / 0.25, 0.04)
    assert near(queue.attempts_per_packet, attempts / (delivered + gave_up), 0.01)


@pytest.mark.parametrize(
    ("count", "load", "windows", "attempts", "buffer", "loss", "delivered", "delay"),
    [
        (10, 0.30, (4, 32), 8, 16, 0, 0.9987, 7.73),
        (10, 0.30, (4, 128), 4, 16, 0, 0.9672, 7.52),
        (10, 0.80, (4, 32), 8, 16, 0, 0.4705, 341),
        (3, 0.36, (16, 16), 8, 16, 0, 0.9969, 18.3),
        (20, 0.20, (8, 32), 4, 4, 0.2, 0.9628, 6.83),
        (5, 0.40, (4, 32), 8, 8, 0.1, 0.8948, 36.7),
    ],
)
def test_agrees_with_tsch_sim(count, load, windows, attempts, buffer, loss, delivered, delay):
    """Its runs of a star with one shared cell had 300,000 slots, and a noise of about 0.005 and 4%."""
    devices = {"min_window": windows[0], "max_window": windows[1], "attempts": attempts, "buffer": buffer}
    network = qb.Network(rates=[load / count], counts=[count], ack_wait=1, loss=loss, **devices)
    queue = qb.simulate(network, arrivals="bernoulli", slots=2_000_000).queues[0]
    assert queue.delivered.mean == pytest.approx(delivered, abs=0.005)
    assert queue.delay.mean == pytest.approx(delay, rel=0.04)


def test_buffers_are_the_truncated_chain():
    p, rates, buffer = [0.5, 0.4], np.array([0.3, 0.25]), [1, 4]
    result = qb.simulate(qb.Network(p=p, rates=rates), buffer=buffer, channels=2, arrivals="bernoulli")
    carried = channel_chain.throughputs(p, rates, buffer, channels=2)
    delays = channel_chain.mean_backlogs(p, rates, buffer, channels=2) / carried
    for queue, share, delay in zip(result.queues, carried / rates, delays, strict=True):
        assert near(queue.dropped_by_buffer, 1 - share)
        assert near(queue.delay, delay, 0.03)
        assert queue.dropped_by_attempts == qb.Estimate(0, 0, 0)


def test_delay_leaves_out_the_packets_that_were_dropped():
    # A lone device that holds one packet. Try k + 1 comes 1 + 3k slots after it arrived, and a drop holds up the next.
    network = qb.Network(rates=[1e-3], loss=0.5, attempts=3, buffer=1, min_window=1, ack_wait=2)
    queue = qb.simulate(network, slots=10**8).queues[0]
    assert near(queue.delay, (4 * 1 + 2 * 4 + 7) / 7, 0.02)
    assert queue.delay_quantiles[0.99].mean == 7


def test_attempts_per_packet_on_the_plain_channel():
    result = qb.simulate(qb.Network(p=[0.3, 0.4], rates=[0.1, 0]), always_busy=[1])
    assert near(result.queues[0].attempts_per_packet, 1 / 0.6, 0.03)


def test_a_loss_that_was_never_seen_has_an_upper_end():
    queue = qb.simulate(qb.Network(p=[0.5], rates=[0.1], loss=0.1, attempts=12, buffer=40), slots=100_000).queues[0]
    assert queue.delivered.mean == 1
    for share in queue.dropped_by_attempts, queue.dropped_by_buffer:
        assert share.mean == 0
        assert 3 / 10_000 < share.upper < 30 / 10_000


def test_packets_that_pile_up_are_not_delivered(monkeypatch):
    monkeypatch.setattr(run_module, "MAX_STAMPS", 5000)
    queue = qb.simulate(qb.Network(p=[0.2], rates=[0.8], loss=0.5, attempts=1), slots=200_000).queues[0]
    assert (queue.status, queue.delay) == ("growing", None)
    assert near(queue.delivered, 0.1 / 0.8)
    assert near(queue.dropped_by_attempts, 0.1 / 0.8)


def test_delivery_reaches_its_precision():
    rates, counts = np.array([0.01, 0.05]), np.array([20, 2])
    network = qb.Network(p=[0.5, 0.5], rates=rates, counts=counts, attempts=1, channels=2)
    refined = simulate_delivery(network, Bernoulli(), Budget(0.003, 600))
    assert refined.stopped is Stop.TOLERANCE
    exact = np.prod((1 - rates / 2) ** counts) / (1 - rates / 2)
    for estimate, share in zip(refined.measured.shares.delivered.required(), exact, strict=True):
        assert near(estimate, share, 0.006 / share)


def test_delivery_stops_when_the_time_is_up():
    refined = simulate_delivery(
        qb.Network(p=[0.5], rates=[0.1], counts=[3], attempts=2), Bernoulli(), Budget(1e-9, 1e-9)
    )
    assert refined.stopped is Stop.TIME_LIMIT
    assert 1e-9 < refined.margin < math.inf


@pytest.mark.parametrize(
    ("network", "exact"),
    [
        (qb.Network(p=[0.1], rates=[0.01], counts=[40], channels=4), 4 * 0.975**39),
        (qb.Network(rates=[0.1], counts=[2], loss=0.2, min_window=2, max_window=4), None),
    ],
)
def test_saturation_throughput(network, exact):
    exact = exact or 2 * backoff_chain(1.0, 0.2, attempts=1, buffer=1, min_window=2, max_window=4, ack_wait=0)[0]
    assert near(saturation_throughput(network, Budget(0.003, 600))[0], exact, 0.0061)
