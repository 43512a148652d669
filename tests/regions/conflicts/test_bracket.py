"""The bracket for unequal powers and conflict graphs, against chains, enumeration and exact fractions."""

import dataclasses
import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq, linprog

from regions.closed_form import closed_form_bracket
from regions.conflicts.checks import Inner, Outer
from regions.conflicts.rivalry import Rivalry
from regions.conflicts.witness import Traffic
from regions.inputs import LimitError
from regions.model.network import Network
from tests import channel_chain

LINE = [(0, 1), (1, 0), (1, 2), (2, 1)]


def random_channel(random, size):
    """Keywords that both `Network` and the chain take."""
    channel = {"loss": random.uniform(0, 0.3, size), "channels": int(random.choice([1, 1, 2]))}
    kind = random.integers(3)
    if kind != 0:
        linked = random.random((size, size)) < 0.7
        channel["conflicts"] = np.argwhere(linked & ~np.eye(size, dtype=bool)).tolist()
    if kind != 1:
        power = random.permutation(np.linspace(0, 12, size))
        channel |= {"power": power, "capture": random.uniform(1, 10), "fading": random.choice(["none", "rayleigh"])}
    return channel


def random_network(seed, size):
    random = np.random.default_rng(seed)
    channel = random_channel(random, size)
    return Network(p=random.uniform(0.15, 0.9, size), rates=random.uniform(0.3, 1, size), **channel), channel


@pytest.mark.parametrize("seed", range(25))
def test_two_queues_are_exact(seed):
    network, channel = random_network(seed, 2)
    p, rates = network.p, network.rates
    both = channel_chain.service_rates(p, (0, 1), **channel)
    top = int(np.argmax(rates / both))
    alone = channel_chain.service_rates(p, (top,), **channel)[top]
    exact = alone / (rates[top] + (alone - both[top]) * rates[1 - top] / both[1 - top])
    bracket = closed_form_bracket(network)
    assert bracket.lower == pytest.approx(exact, rel=1e-10) == bracket.upper


@pytest.mark.parametrize("seed", range(40))
def test_rounding_is_allowed_for(seed):
    random = np.random.default_rng(seed)
    p, rates = random.choice([1e-9, 0.3, 0.7, 1 - 1e-9], 2), 10 ** random.uniform(-12, 0, 2)
    channels = int(random.choice([1, 3]))
    bracket = closed_form_bracket(Network(p=p, rates=rates, channels=channels, conflicts=[(0, 1), (1, 0)]))
    p, rates = list(map(Fraction, p)), list(map(Fraction, rates))
    both = [p[i] * (1 - p[1 - i] / channels) for i in (0, 1)]
    top = int(rates[1] / both[1] > rates[0] / both[0])
    exact = p[top] / (rates[top] + (p[top] - both[top]) * rates[1 - top] / both[1 - top])
    assert Fraction(bracket.lower) <= exact <= Fraction(bracket.upper)
    assert bracket.relative_width < 1e-4


@pytest.mark.parametrize("rates", [(0.1, 0.321391, 0.1), (0.1, 0.05, 0.439955)])
def test_known_thresholds_on_a_line_are_inside(rates):
    bracket = closed_form_bracket(Network(p=[0.5] * 3, rates=rates, conflicts=LINE))
    assert 0.9 < bracket.lower < 1 < bracket.upper < 1.1


@pytest.mark.parametrize("seed", range(10))
def test_the_threshold_of_a_chain_of_three_is_inside(seed):
    network, channel = random_network(100 + seed, 3)
    p = network.p
    rates = channel_chain.service_rates(p, (0, 1, 2), **channel) * [0.7, 0.5, 0]
    rates[2] = channel_chain.largest_rate(p, rates, 2, cap=35, **channel)
    bracket = closed_form_bracket(network.replace(rates=rates))
    assert 0.7 < bracket.lower < 1 + 1e-4
    assert 1 - 1e-4 < bracket.upper < 1.3


def extreme_service(network, channel, victim, busy, sign):
    """The least or the most that the victim delivers, over all joint laws with these shares of time busy."""
    sets = list(itertools.product((0, 1), repeat=len(busy)))
    served = [channel_chain.service_rates(network.p, np.flatnonzero(each), **channel)[victim] for each in sets]
    found = linprog(sign * np.array(served), A_eq=[*np.transpose(sets), np.ones(len(sets))], b_eq=[*busy, 1])
    return sign * found.fun


@pytest.mark.parametrize("seed", range(5))
def test_the_inner_inequality_holds_whenever_the_victim_is_busy_with_its_rivals(seed):
    network, channel = random_network(seed, 4)
    shares = np.random.default_rng(seed).uniform(0.1, 1, 4)
    proved = Inner(Rivalry.of(network), network.p).loads(np.ones((1, 4)), shares[None])[0]
    least = [extreme_service(network, channel, victim, shares, 1) for victim in range(4)]
    assert (proved <= np.array(least) + 1e-12).all()
    assert proved[shares.argmin()] == pytest.approx(least[shares.argmin()])


@pytest.mark.parametrize("seed", range(3))
def test_each_outer_step_is_the_best_that_busy_shares_allow(seed):
    network, channel = random_network(seed, 3)
    rates = channel_chain.service_rates(network.p, (0, 1, 2), **channel) * [1, 0.9, 0.95]
    busy = [1.0, 0.0, 0.0]

    def least_share(row):
        def excess(share):
            return extreme_service(network, channel, row, [*busy[:row], share, *busy[row + 1 :]], -1) - rates[row]

        return brentq(excess, 0, 1, xtol=1e-10)

    for steps in range(2):
        busy = [1.0, least_share(1), least_share(2)]
        outer = Outer(Rivalry.of(network), network.p, steps)
        limit = outer.limits(rates[None], np.array([[True, False, False]]), np.ones(1))[0, 0]
        assert limit * rates[0] == pytest.approx(extreme_service(network, channel, 0, busy, -1), rel=1e-7)


def test_bands_only_loosen_the_outer_bound_of_a_large_network():
    random = np.random.default_rng(0)
    p, rates = random.uniform(0.005, 0.02, 200), random.uniform(0.001, 0.004, 200)
    star = Network(p=p, rates=rates, conflicts=[(leaf, 0) for leaf in range(1, 200)])
    limit = Outer(Rivalry.of(star), p, 0).limits(rates[None], np.arange(200)[None] == 0, np.ones(1))[0, 0]
    times = np.linspace(0, 1, 20_001)[:, None]
    nested = p[0] * np.where(times < (rates / p)[1:], 1 - p[1:], 1).prod(axis=1).mean() / rates[0]
    assert nested < limit < 1.02 * nested


@pytest.mark.parametrize("seed", range(12))
def test_it_is_never_looser_than_one_channel(seed):
    random = np.random.default_rng(seed)
    counts = random.choice([1, 3, 10**6], 5)
    p, rates = random.uniform(0.1, 0.6, 5) / counts, random.uniform(0.01, 0.1, 5) / counts
    plain = closed_form_bracket(Network(p=p, rates=rates, counts=counts))
    everyone = list(itertools.permutations(range(5), 2))
    complete = closed_form_bracket(Network(p=p, rates=rates, counts=counts, conflicts=everyone))
    assert complete.lower == pytest.approx(plain.lower, rel=1e-11)
    assert plain.lower <= complete.upper <= plain.upper * (1 + 1e-11)
    fewer = closed_form_bracket(Network(p=p, rates=rates, counts=counts, conflicts=everyone[seed + 1 :]))
    assert fewer.lower >= plain.lower * (1 - 1e-11)


def test_separate_cliques_are_as_fixed_channels():
    random = np.random.default_rng(1)
    labels = np.arange(24) % 4
    rows = {"p": random.uniform(0.1, 0.25, 24), "rates": random.uniform(0.01, 0.05, 24)}
    graph = closed_form_bracket(Network(**rows, conflicts=np.argwhere(labels[:, None] == labels)))
    fixed = closed_form_bracket(Network(**rows, labels=labels))
    assert graph.lower == pytest.approx(fixed.lower, rel=1e-11)
    assert graph.upper <= fixed.upper * (1 + 1e-11)


@pytest.mark.parametrize("seed", range(5))
def test_a_class_is_as_its_devices(seed):
    random = np.random.default_rng(seed)
    rows = {"p": random.uniform(0.1, 0.3, 3), "rates": random.uniform(0.01, 0.05, 3), "power": np.array([0, 5, 10])}
    model = {"capture": 6, "fading": "rayleigh"}
    classes = closed_form_bracket(Network(**rows, counts=[2, 3, 1], **model))
    devices = closed_form_bracket(Network(**{key: each.repeat([2, 3, 1]) for key, each in rows.items()}, **model))
    assert classes.lower == pytest.approx(devices.lower, rel=1e-9)
    assert classes.upper == pytest.approx(devices.upper, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"p": [1, 1, 0.5]}, 0),
        ({"p": [0.5, 0, 0.5]}, 0),
        ({"loss": [0, 1, 0]}, 0),
        ({"rates": [0, 0, 0]}, np.inf),
        ({"p": [1, 0.5, 1], "counts": [1, 0, 1]}, 10),
        ({"p": [1, 1, 1], "conflicts": [(0, 1)]}, 5),
        ({"rates": [1e-200, 0.1, 1e-250]}, 5),
        ({"counts": [10**6] * 3}, 0),
    ],
)
def test_edge_cases(changes, expected):
    network = Network(**{"p": [0.5] * 3, "rates": [0.1] * 3, "conflicts": LINE} | changes)
    bracket = closed_form_bracket(network)
    assert bracket.lower == pytest.approx(expected, rel=1e-9, abs=1e-200) == bracket.upper


@pytest.mark.parametrize("seed", range(8))
def test_a_wrong_witness_proves_nothing_false(seed):
    network, _ = random_network(seed, 2)
    traffic, random = Traffic(network), np.random.default_rng(seed)
    found = traffic.search()
    exact = traffic.bracket(found)
    for _ in range(25):
        rows = {key: random.integers(-1, 3, random.integers(4)) for key in ("held", "followed", "clique")}
        shares = random.choice([np.nan, -1, 0, 0.3, 0.8, 1, 7, np.inf], random.choice([2, 2, 3]))
        load = random.choice([np.nan, -1, 0, exact.upper / 2, exact.upper * 2, 1e308])
        bracket = traffic.bracket(dataclasses.replace(found, shares=shares, load=load, **rows))
        assert bracket.lower <= exact.upper
        assert bracket.upper >= exact.lower


def test_too_many_pairs_are_refused():
    network = Network(p=np.full(3000, 1e-4), rates=np.full(3000, 1e-5), power=np.arange(3000) / 100, capture=6)
    with pytest.raises(LimitError, match="Merge like rows"):
        closed_form_bracket(network)
