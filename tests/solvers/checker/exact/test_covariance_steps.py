"""The covariance bound: its inequality, the greatest value of its dual function, and the order of its steps."""

import math
from functools import cache

import numpy as np
import pytest

from regions.model.arrivals import AnyArrivals, Correlated
from solvers.checker import covariance
from solvers.checker.covariance import CovarianceProof, Inequality, Levels
from solvers.checker.crowd_checks import CrowdChecks
from tests.precise import assert_above, assert_below, mp
from tests.solvers.checker.exact.formulas import Model, flow, total_cost

# Ranks 0.099, 0.196, 0.398 and 0.693; all are silent with the chance 0.426.
ROWS = (0.01, 0.02, 0.005, 0.01), (0.001, 0.004, 0.002, 0.007), (30, 15, 30, 10)
PLAIN, LOSSY = Model(*ROWS), Model(*ROWS, loss=(0.3, 0.1, 0.0, 0.35))
LAW = Correlated(2.5)


def levels(model=PLAIN):
    return CrowdChecks(model.network, LAW).levels


def first(model, rows):
    return model.devices[: list(model.firsts.values())[rows]]


@cache
def exact_inequality(model, load, rows):
    own, rate = first(model, rows), load * mp.fsum(device.rate for device in model.devices)
    quiet = mp.exp(total_cost(own) - total_cost(model.devices))
    heaviest = max(device.p / device.reach for device in first(model, 3))
    noise = max(device.odds for device in own) / 2 * (LAW.ratio * rate + rate**2 + load * flow(own)) * heaviest**2
    return total_cost(own), load * flow(own) / quiet, noise / quiet, quiet


@pytest.mark.parametrize("rows", [1, 2, 3])
@pytest.mark.parametrize("model", [PLAIN, LOSSY])
def test_the_inequality_is_that_of_the_rows_followed(model, rows):
    found, (reach, gain, noise, quiet) = levels(model).inequality(0.9, rows), exact_inequality(model, 0.9, rows)
    assert_above([found.reach, found.noise], [reach, noise], within=1e-11, floor=0)
    assert [found.gain, found.quiet] == pytest.approx([float(gain), float(quiet)], rel=1e-14)


def dual(x, inequality, balance, spread):
    h = x - inequality.gain * np.exp(x)
    return x + balance * h - spread * (x * h - inequality.noise * np.exp(x))


MULTIPLIERS = [(-1.5, 0.9), (-3.0, 40.0), (30.0, 0.0), (-30.0, 0.01), (2.0, 1e4), (0.0, 0.5)]


@pytest.mark.parametrize(("balance", "spread"), MULTIPLIERS)
@pytest.mark.parametrize("shape", [(1.1, 0.28, 0.01), (0.2, 0.01, 0.002), (4.0, 0.9, 0.0), (2.0, 0.1, 3.0)])
def test_a_coarse_grid_is_raised_by_all_that_curvature_can_hide(monkeypatch, shape, balance, spread):
    monkeypatch.setattr(covariance, "_CELLS", 3)
    inequality, x = Inequality(*shape, 1.0), np.linspace(0, shape[0], 301)
    values = dual(x, inequality, balance, spread)
    # The second differences of a grid 100 times as fine.
    hidden = np.abs(np.diff(values, 2)).max() * 100**2 / 8
    assert inequality.most_mean(balance, spread) >= max(values.max(), values[::100].max() + hidden)


@pytest.mark.parametrize("cells", [2, 3])
@pytest.mark.parametrize("reach", [0.02, 0.04, 0.06])
def test_that_is_needed_in_full_for_a_peak_halfway_between_two_points(monkeypatch, reach, cells):
    monkeypatch.setattr(covariance, "_CELLS", cells)
    inequality = Inequality(reach, 100.0, 0.0, 1.0)
    assert inequality.most_mean(0.01, 0.0) > dual(math.log(1.01), inequality, 0.01, 0.0)


@pytest.mark.parametrize(("balance", "spread"), MULTIPLIERS)
def test_the_fine_grid_is_close_to_the_greatest_value(balance, spread):
    inequality = Inequality(1.1, 0.28, 0.01, 1.0)
    greatest = dual(np.linspace(0, 1.1, 10_001), inequality, balance, spread).max()
    assert greatest < inequality.most_mean(balance, spread) < greatest + 1e-7 * (1 + abs(balance) + spread)


@pytest.mark.parametrize(("reach", "balance"), [(1.0, 0.0), (90.0, 0.0), (1e-6, 1e9)])
def test_rounding_is_allowed_for_where_the_grid_hides_nothing(reach, balance):
    greatest = (1 + balance) * reach
    assert Inequality(reach, 0.0, 0.0, 1.0).most_mean(balance, 0.0) > greatest + 1e-10 * (1 + reach) ** 2 * (
        1 + balance
    )


@pytest.mark.parametrize(
    ("balance", "spread"), [(0.0, -1e-9), (math.nan, 1.0), (0.0, math.nan), (-2e12, 0.0), (0.0, 2e12)]
)
def test_a_negative_or_enormous_multiplier_bounds_nothing(balance, spread):
    assert Inequality(1.1, 0.28, 0.01, 1.0).most_mean(balance, spread) == math.inf


@pytest.mark.parametrize(("balance", "spread"), [(0.0, 0.0), (-1e6, 0.0), (0.0, 1e6)])
def test_the_silence_is_the_flow_over_the_mean_which_a_rounding_in_h_may_raise(monkeypatch, balance, spread):
    monkeypatch.setattr(Inequality, "most_mean", lambda *_: 0.25)
    own = first(PLAIN, 1)
    mean = 0.25 + 1e-13 * (abs(balance) + spread * total_cost(own))
    assert_below([levels().least_silence(0.9, 1, balance, spread)], [0.9 * flow(own) / mean], within=1e-6)


@pytest.mark.parametrize("rows", [1, 2, 3])
@pytest.mark.parametrize("spare", [-1e-3, 1e-11, 1e-7])
def test_a_row_is_proved_or_contracts_only_with_more_than_rounding_to_spare(rows, spare):
    own, expected = first(PLAIN, rows), rows - (spare < 1e-9)
    assert levels().proved_rows(0.9, float(0.9 * own[-1].rank * (1 + spare))) == expected
    assert levels().contracting_rows(float(mp.exp(-total_cost(PLAIN.devices)) / flow(own) / (1 + spare))) == expected


def test_a_long_networks_slack_comes_on_top_of_that():
    rough, own = levels(), first(PLAIN, 3)
    rough.slack, silence = 1e-4, mp.exp(-total_cost(PLAIN.devices))
    assert rough.proved_rows(0.9, float(0.9 * own[-1].rank * (1 + 5e-5))) == 2
    assert rough.contracting_rows(float(silence / flow(own) / (1 + 1.5e-4))) == 2
    load = float(silence / PLAIN.devices[-1].rank / (1 + 5e-5))
    assert not covariance.proves_stable(rough, CovarianceProof(load, np.zeros((0, 3))))


def proves(load, steps, law=LAW, **changes):
    return CrowdChecks(PLAIN.network.replace(**changes), law).proves_stable(
        CovarianceProof(load, np.array(steps, float))
    )


@pytest.fixture
def _taken_at_its_word(monkeypatch):
    """A step's first multiplier is the silence that it shows."""
    monkeypatch.setattr(Levels, "least_silence", lambda self, load, rows, balance, spread: balance)


@pytest.mark.usefixtures("_taken_at_its_word")
@pytest.mark.parametrize(
    ("load", "steps", "is_proved"),
    [
        (1.0, [[3, 0.7, 0]], True),
        (1.0, [[3, 0.693 * (1 + 1e-11), 0]], False),
        (1.0, [[3, 0.7, 0], [1, 0.1, 0]], True),
        (0.6, np.zeros((0, 3)), True),
        (0.62, np.zeros((0, 3)), False),
        (1.1, [[3, 0.8, 0]], False),
        (1.1, [[2, 0.45, 0], [3, 0.8, 0]], True),
        (1.1, [[2, 0.43, 0], [3, 0.8, 0]], False),
        # L·u passes 1 with the third row.
        (2.9, [[1, 1.2, 0], [2, 2.1, 0]], True),
        (2.9, [[1, 1.2, 0], [3, 2.1, 0]], False),
        (1.0, [[0, 0.7, 0]], False),
        (1.0, [[4, 0.7, 0]], False),
        (1.0, [[3, 0.7, 0]] * 500, True),
        (1.0, [[3, 0.7, 0]] * 501, False),
        (1.0, [3, 0.7, 0], False),
        (1.0, [[3, 0.7]], False),
        (0.0, np.zeros((0, 3)), False),
        (-1.0, np.zeros((0, 3)), False),
        (math.inf, [[1, math.inf, 0]], False),
    ],
)
def test_a_step_follows_only_rows_that_are_already_stable_and_contract(load, steps, is_proved):
    assert proves(load, steps) == is_proved


@pytest.mark.parametrize(
    ("law", "change", "is_proved"),
    [
        (LAW, {}, True),
        (AnyArrivals(), {}, False),
        (LAW, {"channels": 2}, False),
        (LAW, {"p": [0.01, 0.0, 0.01, 0.01]}, False),
    ],
)
def test_the_bound_needs_a_known_variance_and_one_channel(law, change, is_proved):
    assert proves(0.9, [[3, -1.2, 0.5]], law, **change) == is_proved
