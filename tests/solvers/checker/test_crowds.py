"""Each inequality of docs/theory/crowds.md, against enumeration, a linear program and truncated chains."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linprog

from regions.bounds.jensen import Jensen
from regions.model.arrivals import Bernoulli, Correlated, Poisson, arrival_law
from regions.model.network import Network
from solvers.checker.coupling import silence
from solvers.checker.covariance import Inequality
from solvers.checker.crowd import Crowd
from solvers.checker.crowd_backlogs import crowd_backlogs
from solvers.checker.ledger import Ledger
from solvers.checker.reference import Lattice, Reference
from solvers.common.budget import Budget
from solvers.crowds.knots import coupling_proof
from solvers.crowds.search import tighten_crowd
from tests import truncated_chain


def few_queues(seed, size=3, share=0.45):
    rng = np.random.default_rng(seed)
    network = Network(p=rng.uniform(0.03, 0.35, size), rates=rng.uniform(0.1, 1, size))
    return network.replace(rates=network.rates * share * Ledger(network, Poisson()).headroom.lower)


def independent_law(crowd, scale):
    """The values of Σ c·B and their probabilities, for independent B."""
    values, chances = np.zeros(1), np.ones(1)
    for cost, busy, count in zip(crowd.cost, np.minimum(scale * crowd.rank, 1), crowd.counts.astype(int), strict=True):
        number = np.arange(count + 1)
        values = np.add.outer(values, cost * number).ravel()
        chances = np.outer(chances, stats.binom.pmf(number, count, busy)).ravel()
    return values, chances


@pytest.mark.parametrize("seed", range(12))
def test_the_references_tails_are_at_least_those_of_independent_devices(seed):
    rng = np.random.default_rng(seed)
    p = 10 ** rng.uniform(-3.5, -0.7, 3)
    crowd = Crowd.of(Network(p=p, rates=p * rng.uniform(0.01, 0.7, 3), counts=rng.integers(1, 40, 3)), hold_top=False)
    values, chances = independent_law(crowd, 1.1)
    mean, all_rows = chances @ values, np.array([3])
    deviation = math.sqrt(chances @ (values - mean) ** 2)
    distances = np.linspace(-2, 7, 37) * deviation
    above, below = (np.maximum(sign * (values - mean) - distances[:, None], 0) @ chances for sign in (1, -1))
    bound = Reference(crowd).beyond(1.1, all_rows, distances[None])[0]
    assert (bound >= np.maximum(above, below)).all()
    assert bound[8] == pytest.approx(deviation / 2, rel=1e-6)
    by_lattice = Lattice(crowd, np.array([1.1]), all_rows[None]).above(0, mean + distances[None])[0]
    assert (by_lattice >= above * (1 - 1e-12)).all()
    assert by_lattice[8] < 1.3 * above[8]


def least_silence_by_program(crowd, knots, load):
    """The least E y of any law of X that meets (flow), (2) and (3) at the knots, with the references' true tails."""
    top = crowd.counts @ crowd.cost
    x = np.unique([*np.linspace(0, top, 400), *knots])
    y, rows, limits = np.exp(-x), [], []
    for level in [*knots, top]:
        scale, theta = load * math.exp(crowd.held_cost + level), np.minimum(np.exp(level - x), 1)
        values, chances = independent_law(crowd, scale)
        always_busy = crowd.counts @ (crowd.cost * (scale * crowd.rank >= 1))
        for start in knots[knots <= level]:
            rows.append(np.maximum(x - start, 0) * theta - (start - always_busy) * (1 - theta))
            limits.append(chances @ np.maximum(values - start, 0))
        rows.append((level - x * np.exp(level - x)) * (x < level))
        limits.append(chances @ np.maximum(level - values, 0))
    flow = load * math.exp(crowd.held_cost) * crowd.counts @ (crowd.cost * crowd.rank)
    return linprog(y, [*rows, x * y], np.array([*limits, flow]) + 1e-9, [np.ones(x.size)], [1]).fun


@pytest.mark.parametrize("seed", range(4))
def test_the_sweep_claims_no_more_than_its_inequalities_imply_and_nearly_as_much(seed):
    rng = np.random.default_rng(seed)
    p = rng.uniform(0.01, 0.025, 3)
    network = Network(p=p, rates=p * [0.03, 0.1, 0.25], counts=[20, 25, 2])
    ledger = Ledger(network, Poisson())
    reference, load = ledger.crowd.below_top, ledger.headroom.lower
    proof = coupling_proof(reference, load)
    claimed = silence(reference, proof).least_mean
    implied = least_silence_by_program(reference.crowd, proof.knots, load)
    assert implied * (1 - 1e-3) < claimed <= implied


@pytest.mark.parametrize("arrivals", ["bernoulli", "poisson"])
@pytest.mark.parametrize("seed", range(6))
def test_the_law_of_silence_and_the_backlogs_hold_on_a_chain(seed, arrivals):
    network = few_queues(seed, 2 + seed % 2, 0.3)
    states, law = truncated_chain.stationary_law(network.p, network.rates, arrivals, 9 if seed % 2 else 20)
    y = np.prod(1 - network.p * (states > 0), axis=1)
    reference = Ledger(network, arrival_law(arrivals)).crowd.whole
    found = silence(reference, coupling_proof(reference, 1.0))
    assert law @ y * 0.97 < found.least_mean <= law @ y
    assert (found.shortfall >= np.maximum(found.levels[:, None] - y, 0) @ law - 1e-12).all()
    assert (found.surplus >= np.maximum(y - found.levels[:, None], 0) @ law - 1e-5).all()
    lower, upper = crowd_backlogs(reference.crowd, arrival_law(arrivals), found)
    means = (law @ states)[reference.crowd.rows]
    assert (lower <= means).all()
    assert (means <= upper).all()
    assert (upper < 3 * means).all()


@pytest.mark.parametrize("seed", range(10))
def test_the_headroom_of_a_chain_is_inside_every_bracket(seed):
    network = few_queues(seed)
    exact, full = truncated_chain.threshold(network.p, network.rates, "poisson", 24)
    assert exact <= Jensen(network.p).headroom(network.rates) * (1 + full)
    for law in Poisson(), Correlated(1.0):
        ledger = Ledger(network, law)
        tighten_crowd(ledger, Budget(time_limit=600), lambda: False)
        assert ledger.headroom.lower <= exact


def together_law(p, rates, buffer):
    """Two queues whose packets come together as often as they can."""
    states = list(itertools.product(range(buffer + 1), repeat=2))
    arrivals = {(1, 1): rates.min(), (rates[0] > rates[1], rates[1] > rates[0]): np.ptp(rates), (0, 0): 1 - rates.max()}
    moves = np.zeros((len(states),) * 2)
    for (index, state), sent, (batch, chance) in itertools.product(
        enumerate(states), itertools.product((0, 1), repeat=2), arrivals.items()
    ):
        sends = p * (np.array(state) > 0)
        after = np.minimum(np.maximum(state - np.array(sent) * (sum(sent) == 1), 0) + batch, buffer)
        moves[index, after @ [buffer + 1, 1]] += chance * np.where(sent, sends, 1 - sends).prod()
    balance = np.vstack([np.ones(len(states)), (moves.T - np.eye(len(states)))[1:]])
    return np.array(states), np.linalg.solve(balance, np.eye(len(states))[0])


@pytest.mark.parametrize("seed", range(5))
def test_the_covariance_inequality_holds_for_packets_that_come_together(seed):
    pair = few_queues(seed, 2, 0.3)
    p, rates = pair.p, pair.rates
    states, law = together_law(p, rates, 14)
    variance = 4 * rates.min() + np.ptp(rates) - rates.sum() ** 2
    # A third queue of higher rank, which hardly ever sends, is the one that is held.
    network = Network(p=[*p, 1e-12], rates=[*rates, 1e-12])
    levels = Ledger(network, Correlated(max(variance / rates.sum(), 1))).crowd.levels
    inequality, x = levels.inequality(1.0, 2), (states > 0) @ -np.log1p(-p)
    weighted = law * np.exp(-x) / (law @ np.exp(-x))
    h = x - inequality.gain * np.exp(x)
    assert weighted @ h == pytest.approx(0, abs=1e-7)
    assert 0.2 < weighted @ (x * h) / (inequality.noise * weighted @ np.exp(x)) <= 1


@pytest.mark.parametrize(("balance", "spread"), [(-1.5, 0.9), (-3.0, 40.0), (2.0, 1e4), (0.0, 0.0)])
def test_the_dual_function_is_bounded_between_the_points_of_its_grid(balance, spread):
    inequality, x = Inequality(1.1, 0.28, 0.01, 1.0), np.linspace(0, 1.1, 1_000_003)
    h = x - 0.28 * np.exp(x)
    greatest = (x + balance * h - spread * (x * h - 0.01 * np.exp(x))).max()
    assert greatest <= inequality.most_mean(balance, spread) < greatest + 1e-6 * (1 + spread)


@pytest.mark.parametrize("p", [[1.0, 0.01, 0.01], [0.0, 0.01, 0.01], [1e-200, 0.01, 0.01], [0.999, 0.999, 0.9999]])
def test_extreme_networks_keep_the_closed_form(p):
    ledger = Ledger(Network(p=p, rates=[1e-4, 2e-4, 3e-4], counts=[1, 50, 50]), Bernoulli())
    tighten_crowd(ledger, Budget(time_limit=600), lambda: False)
    assert ledger.headroom == ledger.closed_form
