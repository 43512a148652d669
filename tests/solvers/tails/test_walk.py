import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from regions.inputs import InputError, LimitError
from solvers.tails.drift import bounds_from_figures
from solvers.tails.linear_program import best_weights, checked_weights, rules_out
from solvers.tails.reentrant import ReentrantLine, reentrant_bounds
from solvers.tails.walk import Walk
from solvers.tails.walk_bounds import walk_bounds
from tests.solvers.tails import chains


def birth_and_death(up, down):
    return {(): {(1,): up, (0,): 1 - up}, (0,): {(1,): up, (-1,): down, (0,): 1 - up - down}}


def tandem(arrival, first, second):
    faces = {}
    for face in [(), (0,), (1,), (0, 1)]:
        law = {(1, 0): arrival, (-1, 1): first * (0 in face), (0, -1): second * (1 in face)}
        faces[face] = law | {(0, 0): max(0, 1 - sum(law.values()))}
    return faces


def random_faces(rng):
    faces = {}
    for face in [(), (0,), (1,), (0, 1)]:
        steps = list(itertools.product(*(range(-(index in face), 3) for index in range(2))))
        odds = np.array([rng.random() * 12.0 ** -sum(step) for step in steps])
        faces[face] = dict(zip(steps, odds / odds.sum(), strict=True))
    return faces


@pytest.mark.parametrize(("up", "down"), [(0.3, 0.7), (0.499, 0.5), (1e-9, 0.9), (1e-12, 2e-12)])
def test_a_birth_and_death_chain_has_its_geometric_law(up, down):
    bounds, ratio = walk_bounds(Walk(birth_and_death(up, down))).overall, up / down
    for size in (0, 1, 7):
        assert bounds.lower(size) <= ratio ** (size + 1) <= bounds.upper(size)
    assert bounds.mean.lower == pytest.approx(ratio / (1 - ratio), rel=1e-9)
    assert bounds.mean.relative_width < 1e-12
    size = bounds.level(1e-6)
    assert math.floor(math.log(1e-6) / math.log(ratio)) in size
    assert size.upper - size.lower <= 3


@pytest.mark.parametrize("seed", range(6))
def test_random_walks_hold_the_truncated_chain(seed):
    faces = random_faces(np.random.default_rng(seed))
    findings = walk_bounds(Walk(faces))
    states, law = chains.walk(faces, [45, 45])
    assert findings.verdict == "stable"
    chains.assert_holds(findings.overall, states @ findings.function.weights, law)
    for bounds, lengths in zip(findings.each, states.T, strict=True):
        chains.assert_holds(bounds, lengths, law)


def test_the_weights_have_the_most_drift_for_their_jump():
    faces = tandem(0.15, 0.4, 0.45)

    def merit(weights):
        drifts = [sum(p * np.dot(step, weights) for step, p in law.items()) for face, law in faces.items() if face]
        return -max(drifts) / max(abs(np.dot(step, weights)) for step in faces[0, 1])

    function = walk_bounds(Walk(faces)).function
    assert function.drift / function.max_jump == pytest.approx(merit(function.weights))
    assert merit(function.weights) >= max(merit([1, second]) for second in np.linspace(0, 2, 401))


def test_a_stable_tandem_can_have_no_linear_function():
    # Jackson's theorem: the queues are independent and geometric.
    findings = walk_bounds(Walk(tandem(0.2, 0.45, 0.35)))
    assert (findings.verdict, findings.search) == ("undecided", "none exists")
    states = np.indices((80, 80)).reshape(2, -1).T
    law = np.prod([0.2 / 0.45, 0.2 / 0.35] ** states, axis=1)
    for bounds, values in zip([*findings.each, findings.overall], [*states.T, states.sum(axis=1)], strict=True):
        chains.assert_holds(bounds, values, law / law.sum())


@pytest.mark.parametrize(("up", "verdict"), [(0.6, "unstable"), (0.4, "undecided")])
def test_a_walk_that_does_not_drift_down(up, verdict):
    findings = walk_bounds(Walk(birth_and_death(up, 0.4)))
    assert (findings.verdict, findings.search) == (verdict, "none exists")


def test_a_walk_that_never_leaves_the_origin():
    assert walk_bounds(Walk({(): {(0,): 1}, (0,): {(1,): 0.2, (-1,): 0.8}})).overall.level(1e-6).upper == 0


def test_a_wrong_proposal_is_not_believed():
    means = [(Fraction(-1), Fraction(2)), (Fraction(1), Fraction(-3))]
    assert checked_weights(np.array([1.0, 0.5]), means) is None
    assert checked_weights(np.array([1.0, 0.4]), means) == (1, Fraction(2, 5))
    assert not any(rules_out(np.array(mixture), means) for mixture in ([0.5, 0.5], [0.0, 0.0], [-1.0, -1.0]))


def test_a_function_too_fine_for_the_solver_is_not_said_to_be_absent():
    means = [(Fraction(-1), Fraction(math.pi)), (Fraction(1), -Fraction(math.pi) - Fraction(1, 10**40))]
    assert best_weights(means, np.eye(2)) == ("none found", None)


@pytest.mark.parametrize(
    ("faces", "complaint"),
    [
        ({(): {(1,): 1}}, "the face with '1' busy has no steps"),
        ({(): {(-1,): 1}, (0,): {(-1,): 1}}, "could leave the orthant"),
        ({(): {(1,): 1}, (0,): {(-2,): 1}}, "could leave the orthant"),
        ({(): {(0.5,): 1}, (0,): {(-1,): 1}}, "whole number"),
        ({(): {(1,): 0.9}, (0,): {(-1,): 1}}, "sum to 0.9"),
        ({(): {(1,): 1}, (0,): {(-1, 0): 1}}, "a number for each"),
        ({(): {(1,): 1}, (1,): {(-1,): 1}}, "coordinates from 0 to 0"),
        ({(): {(1,): "x"}}, "must hold numbers"),
        ([], "must map each face"),
    ],
)
def test_a_bad_walk_is_refused(faces, complaint):
    with pytest.raises(InputError, match=complaint):
        Walk(faces)


def test_too_many_coordinates_are_refused():
    with pytest.raises(LimitError):
        Walk({(): {(0,) * 11: 1}})


def test_the_general_bounds_are_the_published_formulas():
    # A walk that goes up with probability 0.3 and down with 0.7, whose tail is (3/7)^(x + 1).
    bounds = bounds_from_figures(
        {"drift": 0.4, "max_jump": 1, "max_rise_probability": 0.3}
        | {"max_drift": 0.4, "min_rise": 1, "min_rise_probability": 0.3}
    )
    for m in range(6):
        assert bounds.upper(2 * m) == bounds.upper(2 * m + 1.99) == pytest.approx((3 / 7) ** (m + 1))
        assert bounds.lower(m / 2) == bounds.lower(m / 2 + 0.49) == pytest.approx((3 / 11) ** (m + 1))
    assert (bounds.mean.lower, bounds.mean.upper) == pytest.approx((0.3 / 1.6, 1.5))
    chains.assert_holds(bounds, np.arange(60.0), 4 / 7 * (3 / 7) ** np.arange(60))


def test_the_exception_set_shifts_the_bound():
    # The walk is pushed up as far as 5, and only then drifts down.
    def moves(states):
        yield 1, np.where(states[:, 0] <= 5, 0.9, 0.3)
        yield -1, np.where(states[:, 0] <= 5, 0.1, 0.7)

    states, law = chains.stationary([60], moves)
    figures = {"drift": 0.4, "max_jump": 1, "max_rise_probability": 0.9}
    chains.assert_holds(bounds_from_figures(figures | {"exception": 5}), states[:, 0], law)
    with pytest.raises(AssertionError):
        chains.assert_holds(bounds_from_figures(figures), states[:, 0], law)


POLICIES = {
    "first stage first": lambda states: (states > 0).argmax(axis=1),
    "last stage first": lambda states: states.shape[1] - 1 - (states[:, ::-1] > 0).argmax(axis=1),
    "longest first": lambda states: states.argmax(axis=1),
}


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(("arrival", "service"), [(1, [3, 5]), (2e-3, [40, 5e-3])])
def test_a_reentrant_line_holds_its_chain_under_any_policy(arrival, service, policy):
    findings = reentrant_bounds(ReentrantLine(arrival=arrival, service=service))
    states, law = chains.reentrant(arrival, service, POLICIES[policy], 70)
    load = arrival / service[0] + arrival / service[1]
    work = states @ [load, arrival / service[1]]
    chains.assert_holds(findings.overall, work, law)
    assert findings.overall.mean.upper == pytest.approx(work @ law, rel=1e-6)
    for bounds, lengths in zip(findings.each, states.T, strict=True):
        chains.assert_holds(bounds, lengths, law)
    for m in range(1, 8):
        assert findings.overall.upper(2 * load * m + 1e-9) <= load ** (m + 1) * (1 + 1e-6)
        assert findings.overall.lower(load * m / 2 - 1e-9) >= (load / (2 - load)) ** m * (1 - 1e-6)


def test_a_line_at_exactly_full_load_is_unstable():
    assert reentrant_bounds(ReentrantLine(arrival=0.1, service=[0.3, 0.3, 0.3])).verdict == "unstable"
