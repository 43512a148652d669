"""The coupling bound, against the sweep of docs/theory/crowds.md written out knot by knot."""

import dataclasses
import math
from functools import cache

import numpy as np
import pytest

from regions.model.arrivals import AnyArrivals, Correlated, Poisson
from solvers.checker import coupling, reference
from solvers.checker.coupling import CouplingProof, Silence
from solvers.checker.crowd_checks import CrowdChecks
from tests.precise import assert_above, assert_below, mp
from tests.solvers.checker.exact.formulas import Model, excess, flow, split_law, tail_bound, total_cost

CUTS, TILTS = (1.0, 0.45), (1.0, 3.0)
MANY = Model((0.012, 0.02, 0.015, 0.03), (0.001, 0.004, 0.006, 0.02), (20, 10, 6, 2))
JAMMING = Model((0.04, 0.05, 0.03), (0.003, 0.007, 0.006), (24, 12, 2))
FEW = Model((0.2, 0.1, 0.15), (0.02, 0.04, 0.09), (2, 2, 1))
# The first row succeeds more often than a reference of much silence could offer it.
EAGER = Model((0.6, 0.3, 0.1), (0.05, 0.05, 0.03), (1, 1, 1))
# The first device is nearly always busy, so counting it as always busy is the better cut for levels below its cost.
CROWDED = Model((0.42, 0.09, 0.01), (0.195, 0.003, 0.007), (1, 1, 1))
CASES = {
    "crowded": (CROWDED, 1.0, 10, False),
    "jamming, with knots above 1 only": (Model((0.08, 0.03), (0.001, 0.003), (60, 2)), 0.8, 3, False),
    "many": (MANY, 1.0, 12, False),
    "many, overloaded": (MANY, 1.45, 9, False),
    "jamming": (JAMMING, 0.8, 16, False),
    "few": (FEW, 1.1, 7, False),
    "few, by lattice": (FEW, 1.1, 7, True),
    "few, with no knots": (FEW, 1.0, 1, False),
    "eager": (EAGER, 1.0, 8, False),
    "hopping": (dataclasses.replace(FEW, channels=2), 1.2, 6, True),
}


@pytest.fixture(autouse=True)
def few_choices(monkeypatch):
    """Any tilts give a proof, and any cuts if the first leaves the reference whole and none adds to it."""
    assert coupling._CUTS[0] == coupling._CUTS.max() == 1
    monkeypatch.setattr(coupling, "_CUTS", np.array(CUTS))
    monkeypatch.setattr(reference, "_TILTS", np.array(TILTS))
    monkeypatch.setattr(reference, "_POINTS_A_DEVICE", 3)


def followed(model):
    return [device for device in model.devices if device.row != model.devices[-1].row]


@cache
def proof_of(name):
    model, load, cells, by_lattice = CASES[name]
    return load, float(total_cost(followed(model))) * (np.arange(1, cells) / cells) ** 1.2, by_lattice


def references(model, scale, by_lattice, slack):
    """For each cut: K, the mean of K + Z, and a bound on E(K + Z − x)⁺ as a function of x."""
    devices = followed(model)
    for cut in CUTS:
        own = [device for device in devices if scale * device.rank < cut]
        always, mean = total_cost(devices) - total_cost(own) + slack, scale * flow(own)
        tail = tail_bound([(max(d.cost for d in devices), own)], scale, TILTS if model.channels == 1 else ())
        law = (
            split_law(own, scale, total_cost(devices) / len(devices) / 3)
            if by_lattice and model.channels == 1
            else None
        )

        def bound(x, always=always, mean=mean, tail=tail, law=law):
            return min(tail(x - slack - always - mean), excess(law, x - slack - always) if law else mp.inf)

        yield always - slack, always + mean, bound


@cache
def swept(name, slack=0):
    """`slack` is by how much each sum of costs may be wrong."""
    model, (load, knots, by_lattice) = CASES[name][0], proof_of(name)
    devices = followed(model)
    quiet = mp.exp(total_cost(devices) - total_cost(model.devices))
    x = [mp.mpf(0), *map(mp.mpf, knots), total_cost(devices) + slack]
    y, top = [mp.exp(-each) for each in x], len(x) - 1
    chords = [(x[j + 1] * y[j + 1] - x[j] * y[j]) / (y[j] - y[j + 1]) for j in range(top)] + [-x[top]]
    short, deficit = [each - y[top] for each in y], [a * b for a, b in zip(x, y, strict=True)]

    def deeper(j):
        return mp.fsum((chords[i - 1] - chords[i]) * short[i] for i in range(j, top + 1))

    for k in range(top, -1, -1):
        if k < top:
            short[k] = min(short[k], short[k + 1] + y[k] - y[k + 1])
        if max(device.odds for device in devices) * quiet * y[k] > 1:
            continue
        cuts = list(references(model, load / (quiet * y[k]), by_lattice, slack))
        for always, _, bound in cuts:
            if always + chords[k] > 0:
                short[k] = min(short[k], (y[k] * bound(x[k]) + deeper(k + 1)) / (always + chords[k]))
        for j in (j for j in range(k) if x[j] >= min(mean for _, mean, _ in cuts)):
            for always, _, bound in cuts:
                carried = max(1 - (always + chords[k]) * y[j] / y[k], 0) * short[k]
                short[j] = min(short[j], y[j] * (bound(x[j]) + deeper(k + 1) / y[k]) + carried)
        _, mean, bound = cuts[0]
        deficit[k] = min(deficit[k], y[k] * (bound(x[k]) + x[k] - mean + 3 * slack))
    expansions = [
        y[j]
        - (load / quiet * flow(devices) * (1 + slack) - x[j] * y[j] + deeper(j)) / chords[j - 1]
        - mp.fsum((1 / chords[i] - 1 / chords[i - 1]) * deficit[i] for i in range(1, j))
        for j in range(1, top + 1)
        if x[j] < 1
    ]
    surplus = [min(deficit[j] / (1 - x[j]) if x[j] < 1 else mp.inf, 1 - y[j]) for j in range(top + 1)]
    return Silence(max(*expansions, 0, *(a - b for a, b in zip(y, short, strict=True))), y, short, surplus)


def below_top(model):
    return CrowdChecks(model.network, Poisson()).below_top


@pytest.mark.parametrize("name", CASES)
def test_the_law_of_silence_is_just_on_the_safe_side_of_the_sweep(name):
    found, exact = coupling.silence(below_top(CASES[name][0]), CouplingProof(*proof_of(name))), swept(name)
    assert np.allclose(found.levels, np.array(exact.levels, float), 1e-11, 0)
    assert found.levels[-1] < exact.levels[-1] * (1 - 1e-14)
    assert_below([found.least_mean], [exact.least_mean], spare=1e-12)
    assert_above(found.shortfall, exact.shortfall)
    assert_above(found.surplus, exact.surplus, spare=1e-10, floor=1e-10)
    # A level is itself rounded, which counts for much in a small surplus.
    assert found.surplus[0] > 2 * math.ulp(1.0)


@pytest.mark.parametrize("name", ["many", "few, by lattice"])
def test_sums_of_costs_are_moved_to_the_safe_side_by_their_slack(name):
    rough = below_top(CASES[name][0])
    rough.slack = 1e-4
    found, exact = coupling.silence(rough, CouplingProof(*proof_of(name))), swept(name, rough.slack)
    assert_above(found.shortfall[:-1], exact.shortfall[:-1], spare=1e-10, floor=1e-9)
    assert_above(found.surplus, exact.surplus, floor=0.1)
    assert_below([found.least_mean], [exact.least_mean], floor=1e-3)


@pytest.mark.parametrize(("spare", "is_used"), [(-1e-3, False), (1e-13, False), (1e-6, True)])
def test_a_reference_needs_offers_and_busy_shares_that_are_below_1_by_more_than_rounding(spare, is_used):
    def at(knot):
        return coupling._Knots(below_top(EAGER), CouplingProof(1.0, np.array([knot]), False))

    # The first device has the odds 1.5, and the held device is silent with the chance 0.9.
    assert at(math.log(1.5 * 0.9) + spare).usable[1] == is_used
    scale = float(1 / EAGER.devices[1].rank) * (1 - spare)
    assert coupling._Knots(below_top(EAGER), CouplingProof(scale * 0.9, np.zeros(0), False)).rows[0, 0] == 1 + is_used


def test_a_device_that_is_counted_as_always_busy_is_still_idle_now_and_then():
    exactly = below_top(Model((0.9, 0.01), (0.01, 0.001), (1, 1)))
    exactly.slack, idle = 0.0, 9e-13
    knots = coupling._Knots(exactly, CouplingProof((1 - idle) * 0.1 * 0.99 * 900, np.array([1e-3]), False))
    assert knots.rows[-1, 0] == 0
    assert knots.sweep()[2][-1] > 0.1 * math.log(10) * idle


def test_an_expansion_about_a_flat_chord_allows_for_the_rounding_in_its_slope():
    knots = coupling._Knots(below_top(JAMMING), CouplingProof(0.8, np.array([0.9997, 0.9998]), False))
    # With these shortfalls the expansion about the last knot is its level, and that about the other is worthless.
    balanced = 0.9998 * math.exp(-0.9998) - float(0.8 * flow(followed(JAMMING)) / mp.mpf(0.97) ** 2)
    found = knots.least_mean(np.array([9.0, 9.0, balanced, 0.0]), np.zeros(4))
    assert 1e3 * math.ulp(1.0) / 2.5e-4**2 < math.exp(-0.9998) - found < 1e-3


def test_knots_that_are_repeated_out_of_order_or_out_of_range_are_dropped():
    load, knots, _ = proof_of("few")
    damaged = np.array([math.nan, -0.1, 0.0, *knots[::-1], knots[0], 0.7, math.inf])
    found = coupling.silence(below_top(FEW), CouplingProof(load, damaged, False))
    assert_above(found.shortfall, swept("few").shortfall)


def test_a_slope_within_rounding_of_0_is_not_divided_by():
    """The chords about X = 1 are nearly flat, and floating point loses their slopes."""
    knots = np.sort([*proof_of("jamming")[1], *(1 + 2e-16 * np.arange(-9, 9))])
    with np.errstate(divide="raise", invalid="raise"):
        found = coupling.silence(below_top(JAMMING), CouplingProof(0.8, knots, False))
    assert found.least_mean == pytest.approx(float(swept("jamming").least_mean), rel=0.02)


@pytest.mark.parametrize(("most", "name"), [(4, "few, by lattice"), (3, "few")])
def test_the_lattice_is_for_few_devices(monkeypatch, most, name):
    monkeypatch.setattr(coupling, "MAX_LATTICE_DEVICES", most)
    found = coupling.silence(below_top(FEW), CouplingProof(*proof_of("few, by lattice")))
    assert_above(found.shortfall, swept(name).shortfall)


@pytest.mark.parametrize(
    ("load", "knots", "is_checked"),
    [
        (1.66, 1_000, True),
        (1.67, 1, False),
        (1.0, 1_001, False),
        (0.0, 1, False),
        (-1.0, 1, False),
        (math.nan, 1, False),
    ],
)
def test_a_proof_needs_a_load_that_the_top_rank_could_carry_alone(load, knots, is_checked):
    proof = CouplingProof(load, np.full(knots, 0.3), False)
    assert (coupling.silence(below_top(FEW), proof) is not None) == is_checked
    assert not CrowdChecks(FEW.network, Poisson()).proves_stable(proof)


@pytest.mark.parametrize(("spare", "is_proved"), [(-1e-3, False), (1e-12, False), (1e-7, True)])
def test_the_silence_must_be_above_the_top_rank_by_more_than_rounding(monkeypatch, spare, is_proved):
    needed = 1.2 * 0.09 / 0.15
    monkeypatch.setattr(coupling, "silence", lambda *_: Silence(needed * (1 + spare), None, None, None))
    assert coupling.proves_stable(below_top(FEW), CouplingProof(1.2, np.zeros(0), False)) == is_proved


@pytest.mark.parametrize(
    ("law", "change", "is_proved"),
    [
        (Poisson(), {}, True),
        (AnyArrivals(), {}, False),
        (Correlated(1.0), {}, False),
        (Poisson(), {"attempts": 3}, False),
    ],
)
def test_the_bound_needs_independent_arrivals_and_patient_devices(law, change, is_proved):
    assert CrowdChecks(MANY.network.replace(**change), law).proves_stable(CouplingProof(*proof_of("many"))) == is_proved
