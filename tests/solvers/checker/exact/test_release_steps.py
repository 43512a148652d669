"""What the steps of a release prove. Each potential is taken at its word, so that only a guard can stop it."""

import dataclasses
import math
import sys

import numpy as np
import pytest

from regions.model.arrivals import AnyArrivals, Bernoulli
from regions.model.network import Network
from solvers.checker import ledger as ledger_module
from solvers.checker import release
from solvers.checker.evidence import Shown
from solvers.checker.ledger import End, Ledger, Proof
from solvers.checker.release import ReleaseProof, Releases, Step, can_release

LAW = Bernoulli()
# With all busy a device delivers 0.5·0.75³ = 27/128, which keeps up below the loads 2.11, 1.41 and 1.05.
HOPPING = Network(p=[0.5, 0.5, 0.9, 0.5], rates=[0.1, 0.15, 0.0, 0.2], counts=[2, 1, 1, 1], channels=2)
BUSY = 27 / 128


@pytest.fixture(autouse=True)
def asked(monkeypatch):
    """A step's potential is the chance of success that it shows, with the step's sign."""
    calls = []

    def checked(system, potential, reward):
        calls.append((system, reward))
        return potential

    for module in release, ledger_module:
        monkeypatch.setattr(module, "proved_minimum", checked)
    return calls


def step(sign, load, followed, row, served):
    return Step(sign, load, followed, row, sign * served * HOPPING.rates[row] / 0.5)


def shown(*steps):
    return ReleaseProof(steps).shown(HOPPING, LAW)


def assert_just_outside(found, lower, upper):
    assert lower * (1 - 1e-10) < found.lower < lower * (1 - 1e-12)
    assert upper * (1 + 1e-12) < found.upper < upper * (1 + 1e-10)


def test_with_no_step_every_row_is_held():
    assert_just_outside(shown(), BUSY / 0.2, BUSY / 0.1)


def test_the_checker_is_asked_about_the_followed_devices_at_the_steps_load(asked):
    shown(step(-1, 1.5, (0,), 3, 1.2))
    ((system, reward),) = asked
    assert (system.p.tolist(), system.sizes.tolist(), system.held_cost) == ([0.5] * 2, [1, 1], 0)
    assert system.rates == pytest.approx([0.15, 0.15])
    assert system.joint.together[:, 2] == pytest.approx([0, 0, 0.5 * 0.75**2, BUSY])
    assert reward.by_busy_set == pytest.approx([-0.75, -(0.75**2), -(0.75**2), -(0.75**3)])
    assert (reward.silence, reward.backlog.tolist()) == (0, [0, 0])


@pytest.mark.parametrize(("load", "served", "lower"), [(1.3, 1.2, 1.2), (1.2, 1.3, 1.2), (2.0, 2.0, BUSY / 0.15)])
def test_a_row_is_released_below_both_its_service_and_the_steps_load(load, served, lower):
    worse = step(1, 1.1, (0,), 3, 1.1)
    assert_just_outside(shown(step(1, load, (0,), 3, served), worse), lower, BUSY / 0.1)


@pytest.mark.parametrize(("load", "served"), [(1.7, 1.8), (1.8, 1.7)])
def test_every_held_row_must_fall_behind(load, served):
    first, last, worse = step(-1, 1.5, (0,), 3, 1.5), step(-1, load, (0,), 1, served), step(-1, 2.0, (0,), 1, 2.0)
    assert shown(first) == shown(last) == shown()
    assert_just_outside(shown(first, last, worse), BUSY / 0.2, 1.8)


def test_a_step_needs_its_followed_rows_stable_first_and_a_proof_keeps_that_order():
    first, last = step(1, 1.7, (0,), 1, 1.7), step(1, 1.6, (0, 1), 3, 1.6)
    upper, useless = step(-1, 1.65, (0, 1), 3, 1.65), step(-1, 2.0, (0,), 3, 2.0)
    assert shown(last, upper, first).lower < 1.1
    releases, early, aside = Releases(HOPPING, LAW), step(1, 1.3, (0, 1), 3, 1.3), step(1, 1.2, (0,), 3, 1.2)
    for each in aside, early, first, last, useless, upper, dataclasses.replace(last), dataclasses.replace(upper):
        releases.accept(each)
    assert_just_outside(releases.shown(), 1.6, 1.65)
    assert (releases.proof(1).steps, releases.proof(-1).steps) == ((aside, first, last), (first, upper))


def test_a_bound_with_more_rows_followed_says_nothing_while_they_are_held():
    releases = Releases(HOPPING, LAW)
    releases.accept(step(1, 2.0, (0,), 3, 2.0))
    assert releases.keeps_up_below(frozenset({1}), 3) == pytest.approx(BUSY / 0.2)
    assert releases.keeps_up_below(frozenset({0, 1}), 3) == pytest.approx(2.0)


@pytest.mark.parametrize(
    "wrong",
    [
        *({"sign": sign} for sign in (0, 2, -2)),
        *({"followed": rows} for rows in [(), (0, 2), (0, 9), (0, 3), (0, 1, 3)]),
        *({"row": row} for row in (2, -1)),
        *({"load": load} for load in (0.0, -0.5, math.nan, BUSY / 0.1)),
    ],
    ids=str,
)
def test_a_step_is_about_a_held_row_beside_stable_ones(asked, wrong):
    releases, right = Releases(HOPPING, LAW), step(1, 0.5, (0,), 3, 1.2)
    releases.accept(dataclasses.replace(right, **wrong))
    releases.accept(dataclasses.replace(right, load=releases.stable_below(frozenset({0}))))
    assert not asked
    releases.accept(right)
    assert asked


def test_a_small_chance_of_success_has_room_for_the_rounding_in_it():
    p = 1 - 2.0**-30
    found = Releases(Network(p=[p], rates=[1.0], counts=[2], loss=[0.5]), LAW).shown()
    exact, rounding = p * (1 - p) / 2, 10 * sys.float_info.epsilon
    assert exact * 0.999 < found.lower < exact - rounding < exact + rounding < found.upper < exact * 1.001


def test_underflow_and_overflow_prove_nothing_false():
    # The service is 1.5 times the tiniest number, which rounds to twice it.
    found = Releases(Network(p=[1.5e-323], rates=[5e-324], loss=[0.5]), LAW).shown()
    assert found.lower == 0 < 1.5 < found.upper
    found = Releases(Network(p=[0.5], rates=[5e-324], loss=[0.5]), LAW).shown()
    assert 1e308 < found.lower < found.upper == math.inf


@pytest.mark.parametrize(
    ("change", "law", "is_covered"),
    [
        ({"counts": [4, 1, 9, 1], "p": [0.5, 0.5, 0.0, 0.5]}, LAW, True),
        ({"counts": [1, 0, 0, 0]}, LAW, True),
        ({"counts": [5, 1, 1, 1]}, LAW, False),
        ({"counts": [0, 0, 1, 0]}, LAW, False),
        ({"p": [0.5, 0.0, 0.5, 0.5]}, LAW, False),
        ({"channels": 1}, LAW, False),
        ({"attempts": 3}, LAW, False),
        ({}, AnyArrivals(), False),
    ],
)
def test_a_release_is_for_a_few_patient_devices_with_a_known_law(change, law, is_covered):
    network = HOPPING.replace(**change)
    assert can_release(network, law) == is_covered
    assert is_covered or ReleaseProof(()).shown(network, law) == Shown()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_step_is_read_with_its_sign(sign):
    potential = {"table": [0], "linear": [0], "quadratic": [[0]], "squares": [0], "mixed": [[[0]]]}
    (found,) = ReleaseProof.read(
        {"steps": [{"sign": sign, "load": 1.5, "followed": [0], "row": 3, "potential": potential}]}
    ).steps
    assert (found.sign, found.load, found.followed, found.row) == (sign, 1.5, (0,), 3)


@pytest.mark.parametrize(
    ("wrong", "change"),
    [
        ({"rows": (3, 0, 1), "sizes": (1, 2, 1)}, {}),
        ({"rows": (0, 0), "sizes": (1, 1), "backlog_axis": None, "end": End.UPPER}, {}),
        ({"rows": (3, *[0] * 5, 1), "sizes": (1,) * 7}, {"counts": [5, 1, 1, 1], "rates": [0.01, 0.01, 0.0, 0.02]}),
    ],
)
def test_the_ledger_takes_only_a_backlog_of_a_few_single_devices_on_such_a_channel(asked, wrong, change):
    right = Proof(End.LOWER, 1.0, (3, 0, 1, 0), (1,) * 4, 0.0, 0)
    Ledger(HOPPING.replace(**change), LAW).accept(dataclasses.replace(right, **wrong))
    assert not asked
    Ledger(HOPPING, LAW).accept(right)
    assert asked[0][0].rates.tolist() == [0.2, 0.1, 0.15, 0.1]
    assert np.diag(asked[0][0].joint.together)[[1, 2, 4, 8]].tolist() == [0.5] * 4
