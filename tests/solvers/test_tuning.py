"""The choice of p for delay, against direct searches that share no code with it."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize

import queuebound as qb
from solvers.tuning.room import room_of
from tests import channel_chain

LINE = [(0, 1), (1, 0), (1, 2), (2, 1)]
CHANNELS = {
    "plain": {},
    "hopping with loss": {"channels": 4, "loss": [0.1, 0.0, 0.3]},
    "fixed": {"labels": ["a", "a", "b"]},
    "powers": {"capture": 3.0, "fading": "rayleigh", "power": [-80.0, -90.0, -86.0]},
    "conflicts": {"conflicts": LINE},
}


def classes(seed, kind):
    rng = np.random.default_rng(seed)
    counts, shares = rng.integers(5, 400, 3), rng.dirichlet(np.ones(3))
    network = qb.Network(rates=0.2 * shares / counts, counts=counts, weights=rng.uniform(0.2, 3, 3))
    return network.replace(**kind)


def mean_field_delays(network, p):
    rows = np.arange(len(network))
    harm, rivals = network.channel.harm(rows[:, None], rows), network.counts - np.eye(rows.size)
    success = np.ones(rows.size)
    for _ in range(60):
        success = network.channel.heard(rows.size) * np.prod((1 - harm * network.rates / success) ** rivals, axis=1)
    return (1 - network.rates / 2) / np.maximum(p * success - network.rates, 1e-12)


def searched(network, mean_delay, headroom, starts):
    """The least of a direct search from several random starts."""
    best, rng, found = qb.optimize(network).p, np.random.default_rng(0), []

    def spare(log_p):
        return qb.stability_region(network.replace(p=np.exp(log_p)), bound=bound).headroom(network.rates) / headroom - 1

    bound = (
        qb.region(network.replace(p=best), overlay=["none"]).bound if network.channel.is_uneven else "kompalli-mazumdar"
    )
    for start in np.minimum(np.log(best) + rng.uniform(0, 1, (starts, best.size)), -0.1):
        conditions, bounds = {"type": "ineq", "fun": spare}, [(-16, -0.01)] * best.size
        result = minimize(
            lambda x: np.log(mean_delay(np.exp(x))), start, constraints=conditions, bounds=bounds, tol=1e-4
        )
        found += [np.exp(result.fun)] * bool(spare(result.x) > -1e-4)
    return min(found)


@pytest.mark.parametrize("kind", CHANNELS.values(), ids=CHANNELS)
def test_the_slopes_of_the_conditions_are_their_differences(kind):
    network = classes(0, {key: value for key, value in kind.items() if key != "labels"})
    room, p, weights = room_of(network), np.array([0.7, 0.4, 0.9]) / network.counts, np.array([0.2, 0.5, 0.9])
    x = np.concatenate([np.log(p), room.unknowns(p) - 0.1])
    values, pullback = room.conditions(x[:3], x[3:])
    differences = approx_fprime(x, lambda x: weights @ room.conditions(x[:3], x[3:])[0], 1e-7)
    assert np.concatenate(pullback(weights)) == pytest.approx(differences, abs=1e-5)
    at_best = room.conditions(x[:3], room.unknowns(p))[0]
    assert np.exp(-values.max()) <= np.exp(-at_best.max()) <= qb.check(network.replace(p=p)).headroom.lower * (1 + 1e-9)


@pytest.mark.parametrize("kind", CHANNELS.values(), ids=CHANNELS)
def test_classes_are_within_two_percent_of_a_direct_search(kind):
    network = classes(1, kind)

    def mean_delay(p):
        return np.average(mean_field_delays(network, p), weights=network.counts * network.rates * network.weights)

    result = qb.optimize(network, objective="delay", min_headroom=1.3)
    assert result.headroom.lower >= 1.3
    assert result.mean_delay == pytest.approx(mean_delay(result.p), rel=1e-3)
    assert result.mean_delay < 1.02 * searched(network, mean_delay, 1.3, 3)


@pytest.mark.parametrize(
    ("rates", "kind"),
    [
        ([0.1, 0.1], {}),
        ([0.03, 0.3], {"loss": [0.1, 0.2]}),
        ([0.15, 0.2], {"capture": 3, "power": [0, 1], "fading": "rayleigh"}),
    ],
)
def test_two_queues_are_within_two_percent_of_a_direct_search_on_the_chain(rates, kind):
    network = qb.Network(rates=rates, **kind)
    batches = [[np.exp(-rate) * rate**k / [1, 1, 2, 6, 24][k] for k in range(5)] for rate in rates]
    batches = [np.array(law) / sum(law) for law in batches]

    def mean_delay(p):
        return channel_chain.mean_backlogs(p, rates, 18, batches=batches, **kind).sum() / sum(rates)

    result = qb.optimize(network, objective="delay")
    assert mean_delay(result.p) < 1.02 * searched(network, mean_delay, 1.2, 2)
    assert result.mean_delay == pytest.approx(mean_delay(result.p), rel=0.02)


@pytest.mark.parametrize("kind", CHANNELS.values(), ids=CHANNELS)
def test_no_nearby_p_within_the_limit_has_more_headroom(kind):
    network = classes(2, kind)
    limit = mean_field_delays(network, qb.optimize(network).p)[1] / 2
    result = qb.optimize(network.replace(max_delay=[np.inf, limit, np.inf]))
    assert result.limits_met
    assert mean_field_delays(network, result.p)[1] == pytest.approx(limit, rel=1e-3)
    for factors in np.exp(np.random.default_rng(0).normal(0, 0.1, (25, 3))):
        nearby = network.replace(p=result.p * [factors[0], max(factors[1], 1), factors[2]])
        assert qb.check(nearby).headroom.lower <= result.headroom.lower * 1.001
