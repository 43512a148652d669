"""`proved_minimum` against every outcome of a slot, enumerated in exact fractions."""

import dataclasses
import math
import sys
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from solvers.checker import drift
from tests.solvers.checker.exact.enumeration import (
    EVERYTHING,
    GROWING,
    PARTS,
    Case,
    enumerated,
    least,
    least_slopes,
    levelled,
    moved,
    weights,
)

EPSILON = sys.float_info.epsilon
SHAPES = [((3, 2), (1, 1)), ((1, 3), (1, 1)), ((1, 2), (2, 1)), ((1,), (3,))]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("caps", "sizes"), SHAPES)
def test_the_minimum_is_just_below_that_of_all_states(caps, sizes, seed):
    case = levelled(Case(caps, sizes, EVERYTHING, seed, batch=1 + seed % 3), 1e-6)
    assert least(case) - 1e-10 < case.proved() < least(case)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("caps", "sizes"), [((4, 3), (1, 1)), ((2, 2, 2), (1, 1, 1)), ((1, 2), (2, 1))])
def test_so_is_that_of_a_table_with_linear_terms(caps, sizes, seed):
    case = Case(caps, sizes, weights(silence=1, table=1, linear=2), seed, batch=1 + seed % 3)
    assert least(case) - 1e-11 < case.proved() < least(case)


def test_a_table_is_least_beyond_its_cap_if_departures_from_the_cap_raise_it():
    # One queue with p = 1/2 and no arrivals. From the length 2 on, a departure leaves the entry as it is.
    lone = Case((2,), (1,), (), p=(0.5,), rates=(0.0,), held_cost=0.0)
    assert lone.proved(table=np.array([8.0, 0.0]), silence=1) == pytest.approx(0.5)
    assert lone.proved(table=np.array([0.0, 8.0]), silence=1) == pytest.approx(0.5 - 4)


def test_a_queue_that_always_sends_is_served_when_alone():
    case = levelled(Case((2, 1), (1, 2), EVERYTHING, p=(1.0, 1.0)), 1e-6)
    assert least(case) - 1e-10 < case.proved() < least(case)


REGIMES = [{}, {"p": (1e-6, 1e-6)}, {"rates": (1e-6, 1e-6)}, {"rates": (0.9, 0.9), "p": (0.9, 0.9), "batch": 1000}]


@pytest.mark.parametrize("regime", REGIMES, ids=["ordinary", "shy", "quiet", "bursty"])
@pytest.mark.parametrize(("caps", "sizes"), [((2, 2), (1, 1)), ((1, 2), (2, 1))])
@pytest.mark.parametrize("part", PARTS)
def test_each_term_leaves_room_for_its_rounding(part, caps, sizes, regime):
    case = Case(caps, sizes, weights(**{part: 1e6}), **regime)
    case = levelled(case, 1e-3) if part in GROWING else case
    assert 32 * EPSILON * largest_terms(case) < least(case) - Fraction(case.proved()) < 1e-2


@cache
def largest_terms(case):
    return max(size for _, size in enumerated(case).values())


@pytest.mark.parametrize(
    ("part", "coefficient", "exact"),
    [("linear", [1.0], 3_000), ("quadratic", [[1.0]], (3_000**2 + 750) / 2), ("squares", [1.0], 3_000 / 2)],
)
def test_so_does_each_term_of_a_large_pool_that_never_sends(part, coefficient, exact):
    pool = Case((1,), (4_000,), (), p=(0.0,), rates=(0.75,), batch=1)
    assert 32 * EPSILON * exact < exact - pool.proved(**{part: np.array(coefficient)}) < 1e-9 * exact
    if part == "quadratic":
        assert pool.proved(quadratic=np.ones((1, 1)), backlog=np.array([-3_000 * (1 - 12_000 * EPSILON)])) == -math.inf


@pytest.mark.parametrize("part", ["quadratic", "squares"])
def test_so_does_the_variance_of_large_batches(part):
    lone, exact = Case((1,), (1,), (), p=(0.0,), rates=(0.5,), batch=10**7), 0.5 * 10**7 / 2
    assert 32 * EPSILON * exact < exact - lone.proved(**{part: np.ones((1,) * (1 + (part == "quadratic")))}) < 1e-5


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("regime", REGIMES[:3], ids=["ordinary", "shy", "quiet"])
@pytest.mark.parametrize("part", GROWING)
def test_a_slope_that_is_negative_or_within_rounding_of_it_proves_nothing(part, regime, axis):
    case = Case((2, 2), (1, 1), weights(**{part: 1e6}), **regime)
    rounding = 32 * EPSILON * steepest(case, axis)
    for spare, is_proved in (-1.0, False), (rounding, False), (1e-3, True):
        backlog = np.array([spare if i == axis else 1e-3 for i in range(2)])
        assert (case.proved(backlog=backlog - np.array(least_slopes(case), float)) > -math.inf) == is_proved


@cache
def steepest(case, axis):
    values = enumerated(case)
    return float(max(abs(values[moved(state, axis, 1)][0] - values[state][0]) for state in values if state[axis] == 2))


@pytest.mark.parametrize("part", [*GROWING, "backlog"])
def test_one_growing_term_is_enough_to_need_the_slopes(part):
    flat = Case((2, 2), (1, 1), ())
    one = {"quadratic": np.diag([1.0, 0]), "mixed": (np.array([[0.0, 0], [1, -1]]), np.zeros((2, 2)))}
    assert flat.proved(**{part: one.get(part, np.array([1.0 if part == "squares" else -1.0, 0]))}) == -math.inf


@pytest.mark.parametrize("caps", [(2,), (1,)])
def test_underflow_is_allowed_for(caps):
    lone, tiniest = Case(caps, (1,), ()), 5e-324
    # 0.7 of the tiniest number rounds up to all of it, and a slope of -0.27 of it to 0.
    assert Fraction(lone.proved(silence=tiniest)) < Fraction(tiniest) * Fraction(7, 10)
    assert lone.proved(quadratic=np.array([[2 * tiniest]])) == -math.inf
    assert Case(2 * caps, (1, 1), ()).proved(quadratic=np.diag([tiniest, 0])) == -math.inf
    assert lone.proved(squares=np.array([tiniest])) == -math.inf


@pytest.mark.parametrize(
    ("changes", "roundings"),
    [
        ({"caps": (400,)}, 400),
        ({"sizes": (9_000,)}, 9_000),
        ({"held_cost": 600.0}, 600),
        ({"caps": (1,) * 12}, 3 * 12**2),
    ],
)
def test_the_allowance_grows_with_the_number_of_roundings(changes, roundings):
    axes = len(changes.get("caps", [1]))
    case = dataclasses.replace(Case((1,), (1,) * axes, (), p=(0.5,) * axes, rates=(0.1,) * axes), **changes)
    assert roundings * EPSILON < -1 - case.proved(silence=-1) < 100 * roundings * EPSILON


@pytest.mark.parametrize(
    "change",
    [
        {"table": np.zeros(6)},
        {"table": np.zeros(3), "mixed": (np.zeros((2, 3)),)},
        {"linear": np.zeros(3)},
        {"linear": np.array([np.nan, 0.0])},
        {"linear": np.array([1e101, 0.0])},
        {"quadratic": np.array([[0.0, 1e-3], [0.0, 0.0]])},
        {"mixed": (np.array([[0.0, 1e-3, 0.0], [0.0, 0.0, 0.0]]), np.zeros((2, 2)))},
        {"table": np.zeros((0, 2)), "mixed": (np.zeros((2, 0)), np.zeros((2, 2)))},
    ],
)
def test_a_malformed_potential_proves_nothing(change):
    case = Case((3, 2), (1, 1), weights(backlog=1))
    assert case.proved() == pytest.approx(0, abs=1e-9)
    assert case.proved(**change) == -math.inf


@pytest.mark.parametrize(
    ("change", "is_proved"),
    [
        ({"rates": (0.0, 1.0)}, True),
        ({"rates": (0.1, 1.001)}, False),
        ({"rates": (0.1, -0.001)}, False),
        ({"sizes": (1, 2)}, False),
    ],
)
def test_rates_run_from_0_to_1_and_a_pool_has_no_table(change, is_proved):
    assert (dataclasses.replace(Case((3, 2), (1, 1), ()), **change).proved() > -math.inf) == is_proved


@pytest.mark.parametrize(("caps", "sizes", "states"), [((3, 2), (1, 1), 6), ((1, 2), (4, 1), 15)])
def test_the_limit_on_states(monkeypatch, caps, sizes, states):
    for limit in states, states - 1:
        monkeypatch.setattr(drift, "MAX_STATES", limit)
        assert (Case(caps, sizes, ()).proved() > -math.inf) == (limit == states)
