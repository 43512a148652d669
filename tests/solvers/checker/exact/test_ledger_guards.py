"""What the ledger makes of a proof. Each wrong one differs from an accepted one in a single respect."""

import dataclasses
import math
from fractions import Fraction

import numpy as np
import pytest

from regions.intervals import Bracket
from regions.model.arrivals import AnyArrivals, Bernoulli, Dispersed
from regions.model.network import Network
from solvers.checker import ledger as ledger_module
from solvers.checker.coupling import CouplingProof
from solvers.checker.covariance import CovarianceProof
from solvers.checker.crowd_checks import CrowdChecks
from solvers.checker.evidence import Evidence, Shown
from solvers.checker.ledger import End, Ledger, PartProof, Proof
from solvers.checker.potential import Potential
from solvers.checker.split import open_ledger

# Ranks 0.06, 0.06 and 0.3. The closed forms give 25/24 and about 1.19, and a chain the headroom 1.140271.
THREE = Network(p=[0.5, 0.5, 0.5], rates=[0.06, 0.06, 0.3])
# Ranks 0.04, 0.045, 0.09 and 0.12, with a row that has no traffic in between.
FIVE = Network(p=[0.25, 0.5, 0.9, 0.4, 0.2], rates=[0.04, 0.04, 0.0, 0.03, 0.0225], counts=[1, 2, 1, 1, 1])
LONE = Network(p=[0.5], rates=[0.25])


def potential(axes=1, linear=0.0, quadratic=0.0):
    mixed = (np.zeros((axes, 1)),) * axes
    return Potential(
        np.zeros((1,) * axes), np.full(axes, linear), np.full((axes, axes), quadratic), np.zeros(axes), mixed
    )


def state(ledger):
    certificate = ledger.certificate()
    return certificate.headroom, certificate.proofs, list(ledger.backlogs())


def changes(ledger, proof):
    before = state(ledger)
    ledger.accept(proof)
    return state(ledger) != before


def assert_just_below(found, exact):
    assert exact * (1 - 1e-10) < found < exact * (1 - 1e-12)


@pytest.fixture
def claim(monkeypatch):
    """Makes proofs whose potential is taken at its word for the mean reward, so that only the ledger can stop them."""
    means = {}

    def checked(system, potential, reward):
        make.asked = system, reward
        return means[potential]

    def make(end, mean, load, rows, sizes=None, axis=None):
        proof = Proof(End[end.upper()], load, rows, sizes or (1,) * len(rows), potential(), axis)
        means[proof.potential] = mean if end == "lower" else -mean
        return proof

    monkeypatch.setattr(ledger_module, "proved_minimum", checked)
    return make


def lone_backlog(end, rate, service, load=1.0):
    """Q²/(2(μ − λ)) and a linear term make Q + drift the same in every state: the mean, λ(1 − λ)/(μ − λ)."""
    sign = 1 if end == "lower" else -1
    weight = sign / (service - rate) * (1 - sign * 1e-9)
    return Proof(End[end.upper()], load, (0,), (1,), potential(1, weight * (1 - 2 * rate) / 2, weight), 0)


@pytest.mark.parametrize("end", ["lower", "upper"])
def test_a_true_potential_gives_a_lone_queues_backlog(monkeypatch, end):
    monkeypatch.setattr(ledger_module, "backlog_bounds", lambda *_: [Bracket(0.0, 9.0)])
    ledger = Ledger(LONE, Bernoulli())
    ledger.accept(lone_backlog(end, 0.25, 0.5))
    assert 0.75 in ledger.backlogs()[0]
    assert getattr(ledger.backlogs()[0], end) == pytest.approx(0.75)


def test_a_true_potential_for_another_system_says_nothing_of_the_backlog():
    """With its rival held busy the first queue has the backlog 0.6, and at twice the load 0.533. It has 0.2833."""
    ledger = Ledger(Network(p=[0.5, 0.5], rates=[0.1, 0.1]), Bernoulli())
    assert not changes(ledger, lone_backlog("lower", 0.1, 0.25))
    assert not changes(Ledger(Network(p=[0.5], rates=[0.1]), Bernoulli()), lone_backlog("lower", 0.2, 0.5, 2.0))


@pytest.mark.parametrize(("end", "load"), [("lower", 1.2), ("upper", 1.0)])
def test_a_true_linear_potential_gives_the_threshold_of_two_queues(monkeypatch, end, load):
    """The first queue leaves 1/2 − 0.1·load of the slots silent, and the second needs 0.3 of them."""
    monkeypatch.setattr(
        ledger_module, "closed_form_bracket", lambda n: Bracket(5.0, 5.0) if len(n) == 1 else Bracket(0.5, 9.0)
    )
    ledger, end = Ledger(Network(p=[0.5, 0.5], rates=[0.1, 0.3]), Bernoulli()), End[end.upper()]
    ledger.accept(Proof(end, load, (0,), (1,), potential(linear=-2.0 * end)))
    assert ledger.headroom.lower == (1.2 if end is End.LOWER else 0.5)
    assert ledger.headroom.upper == pytest.approx(9.0 if end is End.LOWER else 0.4 / 0.3)


def test_each_level_starts_from_its_row_of_the_closed_form():
    ledger = Ledger(FIVE, Bernoulli())
    assert ledger.by_rank() == [1, 3, 4, 0]
    assert ledger.rank(0) == 3 * Fraction(0.04)
    # λ/(p·v) for the last device of the row, and λ/v for each before it.
    rows = {
        1: 0.04 / 0.18 * 2,
        3: 0.03 / 0.24 + 0.12 / 0.36,
        4: 0.15 + 0.12 / 0.36 + 0.05,
        0: 0.16 + 0.12 / 0.36 + 0.08,
    }
    for row, utilisation in rows.items():
        assert_just_below(ledger.closed_form_limits[row], 1 / utilisation)
        assert ledger.level_limit(row) >= ledger.closed_form.lower


def test_the_checker_is_asked_about_the_followed_rows_at_the_proofs_load(claim):
    Ledger(FIVE, Bernoulli()).accept(claim("upper", 0.5, 2.0, (3, 1), (1, 2)))
    system, reward = claim.asked
    assert (system.p.tolist(), system.rates.tolist(), system.sizes.tolist()) == ([0.4, 0.5], [0.06, 0.08], [1, 2])
    assert system.held_cost == pytest.approx(-math.log(0.75 * 0.8))
    assert (reward.silence, reward.backlog.tolist()) == (-1, [0, 0])


def test_held_rows_count_with_all_their_devices(claim):
    Ledger(THREE.replace(counts=[1, 1, 3]), Bernoulli()).accept(claim("upper", 0.5, 1.0, (0, 1)))
    assert claim.asked[0].held_cost == pytest.approx(math.log(8))


def test_a_lower_end_is_the_silence_over_the_rank_and_at_most_the_load(claim):
    ledger = Ledger(THREE, Bernoulli())
    ledger.accept(first := claim("lower", 0.66, 1.13, (0, 1)))
    assert_just_below(ledger.headroom.lower, 0.66 * 0.5 / 0.3)
    assert ledger.certificate().proofs == (first,)
    assert not changes(ledger, claim("lower", 0.65, 1.13, (0, 1)))
    ledger.accept(claim("lower", 0.7, 1.12, (0, 1)))
    assert ledger.headroom == Bracket(1.12, ledger.closed_form.upper)
    assert not changes(ledger, claim("lower", 0.8, 1.12, (0, 1)))


def test_an_upper_end_is_the_silence_over_the_lowest_held_rank_and_at_least_the_load(claim):
    ledger = Ledger(FIVE, Bernoulli())
    ledger.accept(first := claim("upper", 0.28, 1.8, (1, 3), (2, 1)))
    assert_just_below(0.28 * 0.6 / 0.09 * (1 + 1.5e-11), ledger.headroom.upper * (1 + 1e-12))
    assert ledger.certificate().proofs == (first,)
    assert not changes(ledger, claim("upper", 0.281, 1.8, (1, 3), (2, 1)))
    ledger.accept(claim("upper", 0.1, 1.8, (1, 3), (2, 1)))
    assert_just_below(1.8, ledger.headroom.upper)
    assert ledger.headroom.lower == ledger.closed_form.lower
    assert not changes(ledger, claim("upper", 0.1, 1.8, (1, 3), (2, 1)))


def test_a_lower_end_needs_every_level_below_it_first(claim):
    """The closed form proves the levels of rows 1, 3, 4 and 0 up to 2.25, 2.18, 1.875 and 1.744."""
    ledger = Ledger(FIVE, Bernoulli())
    middle, top = claim("lower", 0.9, 1.89, (1, 3), (2, 1)), claim("lower", 0.9, 1.88, (1, 3, 4), (2, 1, 1))
    assert not changes(ledger, top)
    assert not changes(ledger, dataclasses.replace(top, load=ledger.level_limit(4)))
    ledger.accept(claim("lower", 0.9, 1.8, (1, 3, 4), (2, 1, 1)))
    ledger.accept(dataclasses.replace(middle, potential=claim("lower", 0.3, 1, ()).potential))
    assert (ledger.level_limit(4), ledger.headroom.lower) == (1.89, 1.8)
    ledger.accept(top)
    assert ledger.headroom.lower == 1.88
    assert [len(proof.rows) for proof in ledger.certificate().proofs] == [2, 3]
    assert open_ledger(FIVE, Bernoulli(), ledger.certificate().proofs).headroom == ledger.headroom


@pytest.mark.parametrize(
    "wrong",
    [
        {"rows": (1, 4), "sizes": (2, 1)},
        {"rows": (3,), "sizes": (1,)},
        {"sizes": (1, 1)},
        {"sizes": (3, 1)},
        {"rows": (1, 3, 3), "sizes": (2, 1, 1)},
        {"rows": (1, 1, 3), "sizes": (2, 0, 1)},
        {"rows": (1, 1, 3), "sizes": (3, -1, 1)},
        {"sizes": (2, 1, 1)},
        {"rows": (1, 3, 3), "sizes": (2, 1)},
        {"rows": (1, 3, 2), "sizes": (2, 1, 1)},
        {"rows": (1, -2)},
        {"rows": (1, 5)},
        {"rows": (), "sizes": ()},
        {"rows": (1, 3, 4, 0), "sizes": (2, 1, 1, 1)},
        {"load": 0.0},
        {"load": -1.0},
        {"load": math.inf},
        {"load": math.nan},
    ],
    ids=str,
)
def test_a_proof_must_follow_whole_rows_of_the_lowest_ranks_at_a_real_load(claim, wrong):
    ledger, proof = Ledger(FIVE, Bernoulli()), claim("upper", 0.28, 0.5, (1, 3), (2, 1))
    assert not changes(ledger, dataclasses.replace(proof, **wrong))
    assert not hasattr(claim, "asked")
    assert changes(ledger, proof)


def test_a_rows_devices_may_have_an_axis_each(claim):
    assert changes(Ledger(FIVE, Bernoulli()), claim("upper", 0.28, 1.0, (1, 3, 1)))


@pytest.mark.parametrize(
    ("network", "is_checked"),
    [
        ({"p": [0.5, 0.5], "rates": [0.1, 0.1]}, True),
        ({"p": [0.5, 0.5], "rates": [0.1, math.nextafter(0.1, 0)]}, False),
        # Floating point ties these ranks, but 0.2 is a little above a fifth.
        ({"p": [0.5, 0.2], "rates": [0.25, 0.0625]}, False),
        ({"p": [1.0, 0.5], "rates": [0.1, 0.1]}, True),
        ({"p": [0.5, 1.0], "rates": [0.1, 0.1]}, False),
        ({"p": [0.5, 0.0], "rates": [0.1, 0.1]}, False),
        ({"p": [0.5, 0.5], "rates": [1e-9, 2e-9], "counts": [1, 1009]}, True),
        ({"p": [0.5, 0.5], "rates": [1e-9, 2e-9], "counts": [1, 1010]}, False),
    ],
)
def test_the_held_row_must_be_of_no_lower_rank_and_leave_some_silence(claim, network, is_checked):
    Ledger(Network(**network), Bernoulli()).accept(claim("upper", math.inf, 1.0, (0,)))
    assert hasattr(claim, "asked") == is_checked


@pytest.mark.parametrize("law", [AnyArrivals(), Dispersed(2.0)], ids=str)
def test_a_potential_needs_the_whole_law_of_independent_arrivals(claim, law):
    assert not changes(Ledger(THREE, law), claim("lower", 0.66, 1.13, (0, 1)))


def test_a_potential_for_one_channel_says_nothing_of_a_lossy_one(claim):
    assert not changes(Ledger(THREE.replace(loss=0.001), Bernoulli()), claim("lower", 0.66, 1.13, (0, 1)))


@pytest.mark.parametrize("end", ["lower", "upper"])
def test_a_backlog_is_shared_among_the_devices_of_its_axis(claim, end):
    ledger = Ledger(FIVE, Bernoulli())
    before, sign = list(ledger.backlogs()), 1 if end == "lower" else -1
    ledger.accept(proof := claim(end, 0.3, 1.0, (0, 3, 1, 4), (1, 1, 2, 1), 2))
    assert (claim.asked[1].silence, claim.asked[1].backlog.tolist()) == (0, [0, 0, sign, 0])
    found = getattr(ledger.backlogs()[1], end)
    assert_just_below(*(found, 0.15)[::sign])
    assert ledger.backlogs() == [before[0], dataclasses.replace(before[1], **{end: found}), *before[2:]]
    assert (ledger.certificate().proofs, ledger.certificate().backlogs) == ((proof,), tuple(ledger.backlogs()))
    for no_better in 0.3, 0.3 - sign * 0.01:
        assert not changes(ledger, claim(end, no_better, 1.0, (0, 3, 1, 4), (1, 1, 2, 1), 2))


@pytest.mark.parametrize(
    "wrong",
    [{"rows": (0, 1), "sizes": (1, 1)}, {"load": 1.01}, {"load": 0.99}, {"backlog_axis": -1}, {"backlog_axis": 3}],
    ids=str,
)
def test_a_backlog_needs_the_whole_network_at_its_own_load(claim, wrong):
    ledger, proof = Ledger(THREE, Bernoulli()), claim("lower", 0.5, 1.0, (0, 1, 2), axis=0)
    assert not changes(ledger, dataclasses.replace(proof, **wrong))
    assert not hasattr(claim, "asked")
    assert changes(ledger, proof)


def test_a_backlog_needs_stability_first_and_the_certificate_keeps_that_order(claim):
    ledger = Ledger(THREE.replace(rates=THREE.rates * 1.1), Bernoulli())
    backlog = claim("upper", 50.0, 1.0, (0, 1, 2), axis=2)
    ledger.accept(claim("lower", 0.9, 1.0, (0, 1)))
    assert not changes(ledger, backlog)
    assert (ledger.headroom.lower, ledger.backlogs(), ledger.certificate().backlogs) == (1, [], None)
    ledger.accept(stable := claim("lower", 0.9, 1.01, (0, 1)))
    ledger.accept(backlog)
    assert ledger.certificate().proofs == (stable, backlog)


def test_backlogs_need_independent_arrivals():
    assert Ledger(THREE, AnyArrivals()).backlogs() == []


def evidence(**shown):
    class Given(Evidence):
        read = None

        def shown(self, network, law):
            return Shown(**shown)

    return Given()


def test_evidence_only_tightens():
    ledger = Ledger(THREE, Bernoulli())
    assert not changes(ledger, evidence())
    assert not changes(ledger, evidence(lower=ledger.headroom.lower, upper=ledger.headroom.upper))
    ledger.accept(backlog := evidence(backlogs={2: Bracket(2.0, 3.0)}))
    ledger.accept(lower := evidence(lower=1.1, upper=2.0))
    ledger.accept(upper := evidence(lower=0.5, upper=1.15))
    assert (ledger.headroom, ledger.backlogs()[2]) == (Bracket(1.1, 1.15), Bracket(2.0, 3.0))
    assert ledger.certificate().proofs == (lower, upper, backlog)


def test_evidence_shows_nothing_by_default_and_no_backlog_without_stability():
    ledger = Ledger(THREE.replace(rates=THREE.rates * 1.1), Bernoulli())
    assert not changes(ledger, evidence(backlogs={2: Bracket(2.0, 3.0)}))
    assert (Shown().lower, Shown().upper) == (0, math.inf)


def test_a_certificate_has_only_the_best_proof_of_each_end_and_potentials_last(monkeypatch, claim):
    monkeypatch.setattr(CrowdChecks, "proves_stable", lambda *_: True)
    ledger = Ledger(FIVE, Bernoulli())
    ledger.accept(evidence(upper=1.95))
    ledger.accept(upper := claim("upper", 0.1, 1.9, (1,), (2,)))
    ledger.accept(evidence(lower=1.8))
    ledger.accept(lower := CovarianceProof(1.85, np.zeros((0, 3))))
    assert ledger.certificate().proofs == (lower, upper)


@pytest.mark.parametrize("holds", [True, False])
def test_a_crowds_proof_raises_the_lower_end_to_its_load_if_it_holds(monkeypatch, holds):
    monkeypatch.setattr(CrowdChecks, "proves_stable", lambda *_: holds)
    ledger = Ledger(THREE, Bernoulli())
    for load, is_higher in (1.1, True), (1.1, False), (1.05, False):
        assert changes(ledger, CouplingProof(load, np.zeros(0), False)) == (holds and is_higher)
    assert ledger.headroom.lower == (1.1 if holds else ledger.closed_form.lower)


@pytest.mark.parametrize(("scale", "is_found"), [(1.0, True), (1.0, False), (1.1, True)])
def test_a_crowds_backlogs_narrow_those_of_a_stable_network(monkeypatch, scale, is_found):
    found = np.array([2, 0]), np.array([2.0, 0.0]), np.array([math.inf, 0.5])
    monkeypatch.setattr(CrowdChecks, "backlogs", lambda *_: found if is_found else None)
    ledger = Ledger(THREE.replace(rates=THREE.rates * scale), Bernoulli())
    before = list(ledger.backlogs())
    assert changes(ledger, CouplingProof(1.0, np.zeros(0), False, for_backlogs=True)) == (scale == 1 and is_found)
    if scale == 1 and is_found:
        assert ledger.backlogs() == [Bracket(before[0].lower, 0.5), before[1], Bracket(2.0, before[2].upper)]


def on_two_channels(lone_rate):
    return Network(p=[0.5] * 4, rates=[0.06, lone_rate, 0.06, 0.3], channel=["a", "b", "a", "a"])


def test_a_proof_counts_for_its_own_fixed_channel_only(claim):
    ledger, proof = open_ledger(on_two_channels(0.25), Bernoulli()), claim("lower", 0.7, 1.12, (0, 1))
    for misplaced in proof, PartProof(1, proof), PartProof(-2, proof), PartProof(2, proof):
        assert not changes(ledger, misplaced)
    assert not changes(ledger, PartProof(-1, evidence(lower=1.9, upper=1.95)))
    assert not changes(Ledger(THREE, Bernoulli()), PartProof(0, proof))
    ledger.accept(PartProof(0, proof))
    assert ledger.headroom == Bracket(1.12, ledger.closed_form.upper)
    assert [(each.part, each.proof) for each in ledger.certificate().proofs] == [(0, proof)]


def test_fixed_channels_have_backlogs_only_if_all_are_stable():
    ledger = open_ledger(on_two_channels(0.25), Bernoulli())
    assert ledger.certificate().backlogs is None
    first, second, third = Ledger(THREE, Bernoulli()).backlogs()
    assert ledger.backlogs() == [first, Ledger(LONE, Bernoulli()).backlogs()[0], second, third]
    assert ledger.certificate().backlogs == tuple(ledger.backlogs())
    overloaded = open_ledger(on_two_channels(0.6), Bernoulli())
    assert (overloaded.backlogs(), overloaded.certificate().backlogs) == ([], None)
    assert 0.5 / 0.6 in overloaded.headroom
