"""The choice of p, against cvxpy on the same convex programs and against known optima."""

import cvxpy as cp
import numpy as np
import pytest

from regions.closed_form import closed_form_bracket
from regions.model.network import Network
from solvers.attempts import p_and_blame, p_for_fairness, p_for_most_headroom

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def graph(size, links, **rows):
    return Network(**{"rates": np.ones(size)} | rows, conflicts=[*links, *(link[::-1] for link in links)])


def random_network(seed, size=6):
    random = np.random.default_rng(seed)
    model = {"conflicts": np.argwhere(random.random((size, size)) < 0.4)} if seed % 3 else {}
    if seed % 3 != 1:
        model |= {"power": random.uniform(0, 20, size), "capture": 5, "fading": ["none", "rayleigh"][seed % 2]}
    return Network(
        rates=random.uniform(0.01, 0.1, size),
        weights=random.uniform(0.2, 1, size),
        counts=random.choice([1, 1, 4], size),
        max_p=random.choice([0.95, 0.95, 0.1], size),
        loss=random.uniform(0, 0.3, size),
        channels=int(random.choice([1, 2])),
        **model,
    )


def log_saturated(network, x):
    rows = np.arange(len(network))
    harm, rivals = network.channel.harm(rows[:, None], rows), network.counts - np.eye(rows.size)
    spared = [rivals[i] @ cp.log(1 - cp.multiply(harm[i], cp.exp(x))) for i in rows]
    return x + np.log(1 - network.channel.loss) + cp.hstack(spared)


def solved(network, objective):
    """The optimum, and the objective as a function of p."""
    x = cp.Variable(len(network))
    goal = objective(log_saturated(network, x))
    best = cp.Problem(cp.Maximize(goal), [x <= np.log(network.max_p)]).solve(solver=cp.CLARABEL)

    def at(p):
        x.value = np.log(p)
        return goal.value

    return best, at


@pytest.mark.parametrize("seed", range(9))
def test_the_most_headroom_is_cvxpys_and_is_exact(seed):
    network = random_network(seed)
    best, _ = solved(network, lambda rates: cp.min(rates - np.log(network.rates)))
    p = p_for_most_headroom(network)
    bracket = closed_form_bracket(network.replace(p=p))
    assert (p <= network.max_p).all()
    assert bracket.lower == pytest.approx(np.exp(best), rel=1e-6)
    assert bracket.relative_width < 1e-9


@pytest.mark.parametrize(("seed", "alpha"), [(seed, alpha) for seed in range(3) for alpha in (1, 2, 20)])
def test_the_fairest_p_is_cvxpys(seed, alpha):
    network = random_network(seed)
    weights = network.weights * network.counts

    def utility(rates):
        return weights @ rates if alpha == 1 else -cp.log_sum_exp(np.log(weights) + (1 - alpha) * rates) / (alpha - 1)

    best, at = solved(network, utility)
    p = p_for_fairness(network, alpha)
    assert (p <= network.max_p).all()
    assert at(p) == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize(
    ("network", "rate"),
    [
        (graph(3, [(0, 1), (1, 2)]), 0.191603),
        *((graph(size, [(i, (i + 1) % size) for i in range(size)]), 4 / 27) for size in (4, 7, 400)),
        (graph(3000, [(i, i + 1) for i in range(2999)]), 4 / 27),
        (graph(2, [(0, 1)], counts=[10**6] * 2), np.exp(-1) / 2e6),
    ],
)
def test_known_optima(network, rate):
    bracket = closed_form_bracket(network.replace(p=p_for_most_headroom(network)))
    assert bracket.lower == pytest.approx(rate, rel=3e-6) == bracket.upper


def test_each_part_gets_its_own_best_and_a_harmless_row_its_cap():
    network = graph(7, [(0, 1), (2, 3), (3, 4), (2, 4)], rates=[0.1] * 6 + [0], max_p=[1] * 5 + [0.9, 1])
    p, blame = p_and_blame(network)
    assert p == pytest.approx([1 / 2, 1 / 2, 1 / 3, 1 / 3, 1 / 3, 0.9, 0], abs=1e-9)
    assert blame == pytest.approx([0, 0, 1 / 3, 1 / 3, 1 / 3, 0, 0], abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_blame_is_the_elasticity_of_the_headroom(seed):
    network = random_network(seed)

    def log_headroom(rates):
        changed = network.replace(rates=rates)
        return np.log(closed_form_bracket(changed.replace(p=p_for_most_headroom(changed))).lower)

    slopes = [log_headroom(network.rates) - log_headroom(network.rates * (1 + 1e-5 * row)) for row in np.eye(6)]
    assert p_and_blame(network)[1] == pytest.approx(np.array(slopes) / 1e-5, abs=1e-3)


def test_a_large_fair_program_meets_its_optimality_conditions():
    random = np.random.default_rng(0)
    network = graph(400, random.integers(0, 400, (700, 2)).tolist(), loss=0.1, max_p=np.full(400, 0.9))
    p, rows = p_for_fairness(network, 3), np.arange(400)
    harm = network.channel.harm(rows[:, None], rows) - np.eye(400)
    worth = (0.9 * p * (1 - harm * p).prod(axis=1)) ** -2
    gain_over_loss = worth / np.maximum(worth @ (harm * p / (1 - harm * p)), 1e-9)
    assert gain_over_loss[p < 0.9] == pytest.approx(1, rel=1e-7)
    assert (gain_over_loss[p == 0.9] > 1).all()
