"""Allocations, against one linear program for each order."""

import numpy as np
import pytest

import queuebound as qb
from regions.geometry.exchange import import_polytope
from tests.known_regions import best_value, exact_headroom


def instance(seed):
    rng = np.random.default_rng(seed)
    size = 1 + seed % 4
    p = [rng.uniform(0.02, 0.9, size), rng.choice([1e-9, 0.5, 0.99], size), rng.uniform(0.05, 0.4, size)][seed % 3]
    scale = rng.random(size) * p
    scale *= qb.stability_region(p).headroom(scale)
    floors = scale * rng.uniform(0, 1.1, size) * (rng.random(size) < 0.6)
    caps = np.where(rng.random(size) < 0.6, scale * rng.uniform(1.1, 4, size), 2.0)
    rows = rng.uniform(-0.5, 1, (2, size)) / scale
    return p, rng.uniform(0.1, 1, size) / p, floors, caps, rows, rows @ scale * rng.uniform(0.5, 1.2, 2)


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("seed", range(24))
def test_value_is_the_best_over_all_orders(seed, constrained):
    p, weights, floors, caps, *constraint = instance(seed)
    constraint = constraint if constrained else []
    result = qb.allocate(p, weights=weights, min_rates=floors, max_rates=caps, constraint=constraint or None)
    expected = best_value(p, weights, floors, caps, *constraint)
    if expected is None:
        assert (result.status, result.rates) == ("infeasible", None)
        return
    assert result.value == pytest.approx(expected, rel=1e-6, abs=0)
    assert (floors <= result.rates).all()
    assert (result.rates <= caps).all()
    assert not result.rates.any() or exact_headroom(p, result.rates) >= 1 - 1e-12
    assert qb.stability_region(p).piece(result.order).headroom(result.rates) >= 1 - 1e-12


def test_floors_far_below_any_solvers_tolerance_still_count():
    """Eleven floors take half of all slots while all twelve queues send, which leaves the last queue half its rate."""
    floor = 0.5 * 0.99 * 0.01**11
    result = qb.allocate([0.99] * 12, weights=[0] * 11 + [1], min_rates=[floor] * 11 + [0])
    assert result.value == pytest.approx(0.495)


@pytest.mark.parametrize(
    ("p", "floors", "rates"),
    [
        ([1, 0.5], [0, 0], [1, 0]),
        ([1, 0.5], [0, 0.1], [0.4, 0.1]),
        ([1, 1], [0, 0.1], [0, 1]),
        ([0, 0.5], [0, 0], [0, 0.5]),
        ([0, 0], [0, 0], [0, 0]),
        ([0.5, 0.5], [0.25, 0.25], [0.25, 0.25]),
    ],
)
def test_hard_cases_by_hand(p, floors, rates):
    assert qb.allocate(p, weights=[2, 1], min_rates=floors).rates == pytest.approx(rates)


def test_a_polytope_is_a_constraint():
    """With λ1 ≤ λ2 the best point is the corner where both queues are saturated."""
    below_the_diagonal = import_polytope().Polytope(np.array([[1.0, -1.0]]), np.zeros(1))
    result = qb.allocate([0.5, 0.5], weights=[3, 1], constraint=below_the_diagonal)
    assert result.status == "optimal"
    assert result.rates == pytest.approx([0.25, 0.25])


def test_running_out_of_time_is_not_called_optimal_or_infeasible():
    p = np.linspace(0.2, 0.6, 8)
    steps = np.eye(8)[:-1] - np.eye(8)[1:]
    result = qb.allocate(p, weights=np.arange(8, 0, -1), constraint=(steps, np.zeros(7)), time_limit=1e-9)
    assert result.status == "feasible"
    assert "not shown to be the best" in str(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1]}, "p has 2 values but weights has 1"),
        ({"weights": [1, np.nan]}, "weights: entry 2 is nan"),
        ({"max_rates": [1, -np.inf]}, "max_rates: entry 2 is -inf"),
        ({"min_rates": [0, 0.2], "max_rates": [np.inf, 0.1]}, "min_rates: entry 2 is 0.2"),
        ({"constraint": ([[1, 1, 1]], [1])}, "2 columns"),
        ({"constraint": ([[1, np.nan]], [1])}, "finite"),
        ({"constraint": "x + y < 1"}, "polytope.Polytope"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(qb.InputError, match=message):
        qb.allocate([0.5, 0.5], **({"weights": [1, 1]} | options))


def test_limits():
    with pytest.raises(qb.LimitError, match="limit of 16"):
        qb.allocate([0.1] * 17, weights=[1] * 17)
    with pytest.raises(qb.LimitError, match="limit of 12"):
        qb.allocate([0.1] * 13, weights=[1] * 13, constraint=([[1] * 13], [1]))
