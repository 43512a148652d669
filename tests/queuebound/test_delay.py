import itertools
import math

import numpy as np
import pytest

import queuebound as qb
from regions.model.arrivals import Bernoulli, Poisson, arrival_law
from solvers.checker.backlog_bounds import backlog_bounds
from solvers.common.budget import Budget
from solvers.hierarchy.large_tables import search_large_tables
from solvers.hierarchy.layout import Layout
from solvers.prove import prove_headroom
from tests import truncated_chain
from tests.reference import DELAYS


def at_share_of_limit(p, direction, share, **more):
    limit = qb.check(qb.Network(p=p, rates=direction, **more)).headroom.lower
    return qb.Network(p=p, rates=np.array(direction) * limit * share, **more)


@pytest.mark.parametrize(("p", "rates", "arrivals", "expected"), DELAYS)
def test_reference_delays(p, rates, arrivals, expected):
    result = qb.delay(qb.Network(p=p, rates=rates), arrivals=arrivals, tolerance=5e-3, time_limit=600)
    for queue, exact, rate in zip(result.queues, expected, rates, strict=True):
        assert queue.delay.lower - 1e-5 <= exact <= queue.delay.upper + 1e-5
        assert queue.delay.relative_width <= 5.1e-3
        assert queue.backlog.lower == pytest.approx(queue.delay.lower * rate)


@pytest.mark.parametrize(("p", "rate"), [(0.1, 0.07), (0.9, 0.07), (0.99, 0.005), (1e-9, 5e-10)])
def test_two_equal_queues_have_sidi_and_segalls_delay(p, rate):
    result = qb.delay(qb.Network(p=[p], rates=[rate], counts=[2]), arrivals="bernoulli", tolerance=0.01, time_limit=600)
    assert 1 + ((1 - p) ** 2 + rate * p / 2) / (p * (1 - p) - rate) in result.queues[0].delay
    assert result.queues[0].delay.relative_width < 0.0101


@pytest.mark.parametrize("seed", range(8))
def test_random_networks_against_a_truncated_chain(seed):
    rng = np.random.default_rng(seed)
    p, arrivals = rng.uniform(0.1, 0.9, 2), ["bernoulli", "poisson"][seed // 4]
    p[0] = [p[0], 0.99, 1.0, 1e-3][seed % 4]
    network = at_share_of_limit(p, rng.uniform(0.2, 1, 2) * p, 0.4)
    exact, full = truncated_chain.mean_backlogs(p, network.rates, arrivals, buffer=30)
    assert full < 1e-6
    tightened = [q.backlog for q in qb.delay(network, arrivals=arrivals, tolerance=0.02, time_limit=600).queues]
    for brackets in (backlog_bounds(network, arrival_law(arrivals)), tightened):
        for bracket, mean in zip(brackets, exact, strict=True):
            assert bracket.lower - 100 * full - 1e-9 <= mean <= bracket.upper + 1e-9
    assert max(bracket.relative_width for bracket in tightened) <= 0.02


@pytest.mark.parametrize(("p", "arrivals"), [([0.05, 0.15, 0.8], "bernoulli"), ([0.01, 0.5, 0.49], "poisson")])
def test_tied_ranks_with_unlike_p(p, arrivals):
    direction = [each / (1 - each) for each in p]
    heavy = qb.delay(at_share_of_limit(p, direction, 0.8), arrivals=arrivals, tolerance=0.02, time_limit=600)
    assert max(queue.delay.relative_width for queue in heavy.queues) <= 0.0201
    light = at_share_of_limit(p, direction, 0.35)
    exact, full = truncated_chain.mean_backlogs(p, light.rates, arrivals, buffer=11)
    assert full < 1e-6
    for queue, mean in zip(qb.delay(light, arrivals=arrivals, time_limit=600).queues, exact, strict=True):
        assert queue.backlog.lower - 100 * full <= mean <= queue.backlog.upper


def test_past_the_closed_form_region_the_lower_ends_still_tighten():
    network = qb.Network(p=[0.5] * 3, rates=[0.063, 0.063, 0.315])
    assert qb.check(network).verdict == "undecided"
    ledger = prove_headroom(network, Poisson(), Budget(time_limit=600), until_decided=True).ledger
    first_tables = search_large_tables(ledger, Budget(time_limit=600), Layout((0, 1, 2), (1, 1, 1)), np.full(3, 0.8))
    list(itertools.islice(first_tables, 250))
    for proved, estimated in zip(ledger.backlogs(), qb.simulate(network, slots=4_000_000, seed=1).queues, strict=True):
        assert 0.8 * estimated.backlog.lower < proved.lower < estimated.backlog.upper
        assert estimated.backlog.lower < proved.upper


def test_closed_forms_hold_where_only_the_lyapunov_bound_applies():
    network = at_share_of_limit([0.7, 0.7], [0.02, 0.4], 0.7, counts=[2, 1])
    assert network.rates[1] > 0.7 * 0.3**2
    exact, _ = truncated_chain.mean_backlogs([0.7] * 3, network.rates[[0, 0, 1]], "bernoulli", buffer=11)
    for bracket, mean in zip(backlog_bounds(network, Bernoulli()), exact[1:], strict=True):
        assert mean in bracket
        assert math.isfinite(bracket.upper)


@pytest.mark.parametrize("seed", range(3))
def test_eight_queues_have_finite_delays_up_to_the_boundary(seed):
    rng = np.random.default_rng(seed)
    network = at_share_of_limit(rng.uniform(0.05, 0.6, 8), rng.uniform(0.1, 1, 8), 1 - 1e-6)
    assert all(math.isfinite(queue.delay.upper) for queue in qb.delay(network, time_limit=1e-9).queues)


def test_one_queue_is_exact_and_in_seconds():
    queue = qb.delay(qb.Network(p=[0.5], rates=[0.2], slot=0.1), arrivals="bernoulli").queues[0]
    assert (1 - 0.2) / (0.5 - 0.2) * 0.1 in queue.delay_seconds
    assert queue.delay.relative_width < 1e-12


def test_an_unstable_network_gets_a_statement(cli):
    arguments = ("delay", "--p", "0.5,0.5", "--rates", "0.3,0.3")
    assert cli(*arguments).text.startswith("There is no mean delay: the network is unstable")
    assert [queue["delay"] for queue in cli(*arguments, "--json").json["queues"]] == [None, None]


def test_a_queue_without_traffic_has_no_delay(cli):
    queues = cli("delay", "--p", "0.5,0.5", "--rates", "0,0.1", "--json").json["queues"]
    assert (queues[0]["delay"], queues[0]["backlog"]) == (None, {"lower": 0, "upper": 0})
    assert queues[1]["delay"]["lower"] == pytest.approx((2 - 0.1) / (2 * 0.4))


def test_any_arrivals_are_refused(cli):
    assert "bursts" in cli("delay", "--p", "0.5", "--rates", "0.1", "--arrivals", "any").refusal
