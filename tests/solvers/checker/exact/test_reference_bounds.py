"""A crowd's sums, and the bounds on a reference's tails."""

import math
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from regions.model.network import Network
from solvers.checker import reference as reference_module
from solvers.checker.crowd import Crowd
from solvers.checker.reference import Lattice, Reference
from tests.precise import assert_above, mp
from tests.solvers.checker.exact.formulas import Model, excess, split_law, tail_bound, total_cost

ROWS = (0.2, 0.9, 0.05, 0.1, 0.3), (0.1, 0.0, 0.01, 0.005, 0.03), (2, 1, 3, 2, 1)


@pytest.mark.parametrize("hold_top", [True, False])
@pytest.mark.parametrize("channel", [{}, {"loss": (0.1, 0.0, 0.2, 0.3, 0.4), "channels": 3}, {"capture": 3.0}], ids=str)
def test_a_crowd_is_the_loaded_rows_in_ascending_rank(channel, hold_top):
    model = Model(*ROWS, **channel)
    crowd, followed = Crowd.of(model.network, hold_top=hold_top), model.devices[: -2 if hold_top else None]
    assert np.repeat(crowd.rows, crowd.counts.astype(int)).tolist() == [device.row for device in followed]
    for name, found in {
        "p": crowd.p,
        "rate": crowd.rates,
        "rank": crowd.rank,
        "cost": crowd.cost,
        "odds": crowd.odds,
    }.items():
        assert np.allclose(found, [float(getattr(followed[model.firsts[row]], name)) for row in crowd.rows], 1e-14, 0)
    assert crowd.top_rank == pytest.approx(float(model.devices[-1].rank), rel=1e-14)
    assert crowd.held_cost == pytest.approx(float(total_cost(model.devices[len(followed) :])), rel=1e-14)
    assert (crowd.channels, crowd.is_thinned) == (model.channels, bool(channel))


@pytest.mark.parametrize(("gap", "followed"), [(0.0, [0]), (1e-15, [0]), (1e-11, [0, 1])])
def test_only_ranks_within_rounding_of_the_top_are_held_with_it(gap, followed):
    network = Network(p=[0.1] * 3, rates=[0.01, 0.02 * (1 - gap), 0.02])
    assert Crowd.of(network, hold_top=True).rows.tolist() == followed


@pytest.mark.parametrize(
    ("name", "inside", "outside", "others"),
    [
        ("rates", [0.01, 0.02], [0.0, 0.0], {}),
        ("rates", [0.01, 0.02], [0.02, 0.02], {}),
        ("rates", [1e-80, 0.02], [1e-81, 0.02], {}),
        ("rates", [0.01, 1e79], [0.01, 1e80], {}),
        ("p", [0.1, 1e-80], [0.1, 1e-81], {}),
        ("p", [0.999, 0.1], [1.0, 0.1], {}),
        ("p", [0.9, 0.1], [0.91, 0.1], {"capture": 20, "fading": "rayleigh"}),
        ("p", [0.5, 0.1], [0.501, 0.1], {"channels": 2}),
        ("loss", [0.9, 0.0], [1.0, 0.0], {}),
        ("counts", [4744, 1], [4745, 1], {}),
    ],
)
def test_where_the_bounds_on_crowds_stop(name, inside, outside, others):
    for values in inside, outside:
        network = Network(**{"p": [0.1, 0.1], "rates": [0.01, 0.02], name: values}, **others)
        with np.errstate(all="raise"):
            assert (Crowd.of(network, hold_top=True) is not None) == (values is inside)


@pytest.mark.parametrize("rows", [3, 4_000])
def test_the_slack_covers_the_rounding_in_a_running_sum(rows):
    crowd = Crowd.of(Network(p=np.full(rows, 0.1), rates=np.full(rows, 0.01)), hold_top=False)
    error = abs(Fraction(crowd.running(crowd.p)[-1]) / (rows * Fraction(0.1)) - 1)
    assert 0 < 8 * error < crowd.rounding < 1e-15 * (rows + 100)
    reference = Reference(crowd)
    assert crowd.rounding * reference.cost[-1] ** 2 < reference.slack < 1e-5


def test_the_slack_grows_with_the_cost_of_those_held():
    crowd = Crowd.of(Network(p=[0.1, 0.1], rates=[0.01, 0.02], counts=[9, 10]), hold_top=True)
    assert Reference(crowd).slack > 3 * crowd.rounding * (1 - 19 * math.log(0.9)) ** 2


# Each list of rows is a band: their costs are within a factor of 4 of its first, or below a 64th of the largest.
BANDED = [
    (Model((0.1, 0.04), (0.02, 0.01), (9, 14)), [[0, 1]]),
    (
        Model(
            (0.3, 0.1, 0.05, 0.01, 0.004, 0.0005), (0.0001, 0.0002, 0.0003, 0.002, 0.0009, 0.0002), (1, 2, 3, 30, 9, 9)
        ),
        [[0, 1], [2], [3], [4, 5]],
    ),
    (Model((0.5, 1e-4), (0.4, 1e-5), (1, 40)), [[0], [1]]),
    (Model((0.5, 1e-4), (1e-9, 3e-5), (1, 40)), [[0], [1]]),
    (Model((0.1, 0.04), (0.02, 0.01), (9, 14), channels=2), [[0, 1]]),
]
SCALE, TILTS, DEVIATIONS = 1.3, (0.5, 2.0, 7.0, 400.0), (-3, -0.5, 0, 0.5, 3, 9, 60, 3_000)


@cache
def expected_tails(case):
    model, bands = BANDED[case]
    distances, bounds = [], []
    for followed in (model.devices[:end] for end in [*model.firsts.values(), None]):
        own = [(model.devices[model.firsts[rows[0]]].cost, [d for d in followed if d.row in rows]) for rows in bands]
        bound = tail_bound(own, SCALE, TILTS if model.channels == 1 else ())
        distances.append([float(2 * bound(0) or 0.01) * each for each in DEVIATIONS])
        bounds += map(bound, distances[-1])
    return np.array(distances), bounds


@pytest.mark.parametrize("case", range(len(BANDED)))
def test_the_tails_are_just_above_the_bounds_by_variance_and_by_bennett(monkeypatch, case):
    monkeypatch.setattr(reference_module, "_TILTS", np.array(TILTS))
    distances, bounds = expected_tails(case)
    found = Reference(Crowd.of(BANDED[case][0].network, hold_top=False)).beyond(
        SCALE, np.arange(len(distances)), distances
    )
    assert_above(found.ravel(), bounds, spare=1e-10, within=1e-4, floor=1e-200)
    assert (found > 0).all()


def test_bennetts_bound_is_not_lost_by_cancellation_among_countless_devices(monkeypatch):
    monkeypatch.setattr(reference_module, "_TILTS", np.array([7.0]))
    for count in range(3 * 10**14, 10**15, 10**14):
        crowd = Crowd.of(Network(p=[1e-16], rates=[5e-17], counts=[count]), hold_top=False)
        deviation = mp.sqrt(count) * mp.mpf(1e-16) / 2
        step = 7 / deviation * 1e-16
        exact = mp.exp(count / 4 * (mp.expm1(step) - step) - 49 - 1) * deviation / 7
        found = Reference(crowd).beyond(1.0, np.array([1]), np.array([[float(7 * deviation)]]))
        assert exact < found[0, 0]


def test_the_tilts_come_near_the_best_one():
    model, deviations = BANDED[0][0], np.array([2.0, 4.0, 8.0])
    reference = Reference(Crowd.of(model.network, hold_top=False))
    found = reference.beyond(SCALE, np.array([2]), 0.16 * deviations[None])[0]
    assert_above(found, best_tails(tuple(0.16 * deviations)), spare=-1e-3, within=0.3)


@cache
def best_tails(distances):
    devices = BANDED[0][0].devices
    return list(map(tail_bound([(devices[0].cost, devices)], SCALE, np.arange(0.5, 6, 0.05)), distances))


def test_the_variance_of_devices_that_are_nearly_always_busy_is_not_lost_by_cancellation():
    for rate in np.linspace(0.01, 0.09, 9):
        crowd = Crowd.of(Network(p=[0.1], rates=[rate]), hold_top=False)
        scale = (1 - 1e-15) / crowd.rank[0]
        busy = Fraction(scale) * Fraction(rate) * (1 / Fraction(0.1) - 1)
        assert crowd.cost[0] ** 2 * busy * (1 - busy) < Reference(crowd).variances(scale, 1)[0] < 1e-14


LATTICED = Model((0.3, 0.02, 0.11), (0.01, 0.004, 0.04), (2, 1, 2))
SCALES, FOLLOWED, LEVELS = (
    (1.0, 2.5, 4.0, 4.5, 5.0),
    ((3, 2), (0, 3), (1, 3), (1, 0), (0, 0)),
    (-0.2, 0.0, 0.13, 0.5, 0.95, 2.0),
)


@cache
def expected_excesses(scale, rows, step):
    law = split_law(LATTICED.devices[: [0, 2, 3, 5][rows]], scale, mp.mpf(step))
    return [excess(law, level) for level in LEVELS]


def test_the_lattice_has_the_law_of_the_split_costs():
    lattice = Lattice(Crowd.of(LATTICED.network, hold_top=False), np.array(SCALES), np.array(FOLLOWED))
    assert 0.01 < lattice._step < 0.1
    for index, (scale, followed) in enumerate(zip(SCALES, FOLLOWED, strict=True)):
        for rows, found in zip(followed, lattice.above(index, np.array([LEVELS] * 2)), strict=True):
            assert_above(found, expected_excesses(scale, rows, lattice._step), spare=1e-10, floor=1e-200)
            assert (found > 0).all()
