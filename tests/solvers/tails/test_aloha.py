import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

from regions.closed_form import closed_form_bracket
from regions.model.network import Network
from solvers.tails.aloha import aloha_bounds
from solvers.tails.aloha_chain import CappedChain
from solvers.tails.aloha_crowd import _extreme_cost
from solvers.tails.aloha_exponential import least_departure
from solvers.tails.aloha_kinds import Kinds
from solvers.tails.aloha_modulated import modulated_bounds
from solvers.tails.curves import ABOVE, BELOW
from tests.reference import DELAYS
from tests.solvers.tails import chains

LITTLE_WORK = 2e7


def at_load(p, shares, load, counts=None):
    """Rates in these proportions, at this share of the Kompalli–Mazumdar limit."""
    network = Network(p=p, rates=shares, counts=counts)
    return network.replace(rates=network.rates * load * closed_form_bracket(network).lower)


def assert_network_holds(network, caps, work=LITTLE_WORK, **tolerances):
    findings = aloha_bounds(network, 1e-6, work=work)
    rows = np.repeat(np.arange(len(network)), network.counts)
    states, law = chains.aloha(network.p[rows], network.rates[rows], caps)
    for device, row in enumerate(rows):
        chains.assert_holds(findings.each[row], states[:, device], law, **tolerances)
    chains.assert_holds(findings.overall, states.sum(axis=1), law, **tolerances)
    return findings, states, law


@pytest.mark.parametrize(
    "p", [[0.5, 0.5], [1, 0.3], [0.999, 0.001], [1e-6, 3e-6], [0.99, 0.98], [1e-9, 0.6], [1 - 1e-12, 0.5]], ids=str
)
@pytest.mark.parametrize("shares", [[1, 1], [1, 0.02]], ids=str)
def test_two_queues_hold_the_truncated_chain(p, shares):
    network = at_load(p, np.multiply(shares, p), 0.4)
    assert_network_holds(network, [45, 45], smallest=1e-8, tolerance=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_three_random_queues_hold_the_truncated_chain(seed):
    rng = np.random.default_rng(seed)
    assert_network_holds(at_load(rng.uniform(0.05, 0.9, 3), rng.uniform(0.1, 1, 3), 0.3), [16] * 3, smallest=1e-5)


def test_a_class_holds_the_chain_of_its_devices():
    assert_network_holds(at_load([0.3, 0.5], [1, 2], 0.3, counts=[2, 1]), [14] * 3, smallest=1e-7)


def test_two_queues_get_the_exact_buffer_sizes():
    findings, states, law = assert_network_holds(Network(p=[0.4, 0.6], rates=[0.1, 0.2]), [60, 60], work=2e8)
    for bounds, lengths in zip(findings.each, states.T, strict=True):
        size = bounds.level(1e-6)
        assert size.lower == size.upper == chains.true_buffer(lengths, law, 1e-6)


def test_a_queue_that_the_worst_service_cannot_carry_still_gets_a_size():
    # The second queue's rate is above p·q = 0.25. No finite chain is used.
    findings, states, law = assert_network_holds(Network(p=[0.5, 0.5], rates=[0.1, 0.3]), [35, 110], work=0)
    assert findings.each[1].level(1e-6).upper <= 1.25 * chains.true_buffer(states[:, 1], law, 1e-6)


def test_the_table_function_holds_with_tight_caps_and_has_the_true_decay():
    network = Network(p=[0.5, 0.5], rates=[0.3, 0.1])
    own, other = aloha_bounds(network, 1e-6, work=0).each
    states, law = chains.aloha(network.p, network.rates, [110, 35])
    for cap in (2, 8, 30):
        bounds = modulated_bounds(network.p, network.rates, [cap], [other], own)
        chains.assert_holds(bounds, states[:, 0], law)
    true_ratio = law[states[:, 0] > 40].sum() / law[states[:, 0] > 30].sum()
    assert bounds.upper(40) / bounds.upper(30) == pytest.approx(true_ratio, rel=0.1)


def test_a_network_beyond_the_closed_form_gets_sizes_that_hold_if_it_is_stable():
    findings = aloha_bounds(Network(p=[0.5] * 3, rates=[0.06, 0.06, 0.34]), 1e-6, work=LITTLE_WORK)
    assert findings.verdict == "undecided"
    assert findings.each[2].level(1e-6).upper < 400


@pytest.mark.parametrize("caps", [[3, 3], [12, 20]])
@pytest.mark.parametrize("work", [1, 1e5, 1e6])
def test_the_capped_chain_holds_however_early_it_stops(caps, work):
    network = Network(p=[0.4, 0.6], rates=[0.1, 0.2])
    states, law = chains.aloha(network.p, network.rates, [50, 50])
    chain = CappedChain(network.p, network.rates, caps)
    known = aloha_bounds(network, 1e-6, work=0).each
    tails = zip(
        [*states.T, states.sum(axis=1)], chain.from_below(1e-6, work), chain.from_above(known, 1e-6, work), strict=True
    )
    for lengths, lower, upper in tails:
        truth = np.array([law[lengths > size].sum() for size in range(lower.size)])
        assert (lower <= truth).all()
        assert (truth <= upper).all()


@pytest.mark.parametrize(("p", "rates", "delays"), [(p, r, d) for p, r, law, d in DELAYS if law == "bernoulli"])
def test_means_hold_the_reference_delays(p, rates, delays):
    for bounds, rate, delay in zip(
        aloha_bounds(Network(p=p, rates=rates), 1e-6, work=1e8).each, rates, delays, strict=True
    ):
        assert bounds.mean.lower * (1 - 1e-5) <= rate * delay <= bounds.mean.upper * (1 + 1e-5)
        assert bounds.mean.relative_width < 0.1


def test_one_queue_is_the_geometric_law():
    (bounds,) = aloha_bounds(Network(p=[0.5], rates=[0.25]), 1e-6).each
    for size in (0, 5, 100):
        assert Fraction(1, 2) * Fraction(1, 3) ** size in bounds.at(size)
        assert bounds.at(size).relative_width < 1e-6


@given(
    st.lists(
        st.tuples(st.sampled_from([1e-4, 0.1, 0.5, 0.9, 1.0]), st.integers(1, 2), st.floats(0, 1)),
        min_size=1,
        max_size=4,
    )
)
def test_one_sort_finds_the_least_over_every_busy_set(rows):
    p, counts, values = np.array(rows).T
    if counts[p == 1].sum() > 1:
        return
    kinds = Kinds(p, np.ones(len(p)), counts)
    others = np.repeat(np.arange(len(p)), kinds.others(0).astype(int))

    def departure(busy):
        devices = [(p[0], 0.7), *((p[kind], values[kind]) for kind in itertools.compress(others, busy))]
        silent = [1 - chance for chance, _ in devices]
        return sum(
            chance * value * math.prod(silent[:k] + silent[k + 1 :]) for k, (chance, value) in enumerate(devices)
        )

    brute = min(map(departure, itertools.product([0, 1], repeat=len(others))))
    assert least_departure(kinds, 0, np.array([0.7]), values[None, :])[0] == pytest.approx(brute, rel=1e-12)


def test_the_crowd_interval_holds_the_binomial_law_closely():
    low, high = (
        _extreme_cost(np.array([0.01]), np.array([5000.0]), np.array([0.3]), 1e-10, side) for side in (BELOW, ABOVE)
    )
    assert 1e-13 < binom.cdf(low / 0.01, 5000, 0.3) < 1e-10
    assert 1e-13 < binom.sf(high / 0.01, 5000, 0.3) < 1e-10


def test_a_crowd_and_a_gateway_hold_a_simulation():
    network = Network(p=[0.001, 0.2], rates=[0.0001, 0.08], counts=[600, 1])
    sensors, gateway = aloha_bounds(network, 1e-6, work=0).each
    assert gateway.level(1e-6).upper < 3 * gateway.level(1e-6).lower
    rng = np.random.default_rng(0)
    p, rates = (np.repeat(values, network.counts) for values in (network.p, network.rates))
    lengths, seen = np.zeros(601, int), []
    for _ in range(16_000):
        tosses, arrivals = rng.random((2, 601))
        sending = (tosses < p) & (lengths > 0)
        lengths = lengths - sending * (sending.sum() == 1) + (arrivals < rates)
        seen.append((lengths[:-1].mean(), lengths[-1]))
    means = np.mean(seen[4000:], axis=0)
    assert means[0] in sensors.mean
    assert means[1] in gateway.mean


@settings(max_examples=12)
@given(
    st.lists(st.tuples(st.floats(-9, -0.01), st.floats(-6, 0), st.integers(0, 6)), min_size=1, max_size=4),
    st.sampled_from([1e-6, 0.3, 0.9, 0.999]),
)
def test_every_network_in_the_closed_form_region_gets_consistent_bounds(rows, load):
    p, shares, counts = 10.0 ** np.array(rows).T
    network = at_load(p / counts, shares, load, counts)
    findings = aloha_bounds(network, 1e-6, work=0)
    assert findings.verdict == "stable"
    for bounds in [*findings.each, findings.overall]:
        size = bounds.level(1e-6)
        assert bounds.at(size.lower).upper >= bounds.at(size.lower + 3).lower


def test_the_linear_function_has_its_drift_on_every_busy_set():
    p, rates = [0.2, 0.3, 0.4], [0.05, 0.08, 0.1]
    function = aloha_bounds(Network(p=p, rates=rates), 1e-6, work=0).function
    drifts = []
    for busy in list(itertools.product([0, 1], repeat=3))[1:]:
        served = [chains.chance(np.eye(3)[queue], np.multiply(p, busy)) for queue in range(3)]
        drifts.append(np.subtract(rates, served) @ function.weights)
    assert max(drifts) == pytest.approx(-function.drift)
    assert function.max_jump == pytest.approx(sum(function.weights))
