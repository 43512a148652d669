"""The closed forms and the crowds' bounds for mean backlogs, against the formulas in docs/theory/."""

import dataclasses
import math
from functools import cache

import numpy as np
import pytest

from regions.intervals import Bracket
from regions.model.arrivals import AnyArrivals, Batches, Dispersed
from regions.model.network import Network
from solvers.checker import coupling
from solvers.checker.backlog_bounds import backlog_bounds
from solvers.checker.coupling import CouplingProof, Silence
from solvers.checker.crowd import Crowd
from solvers.checker.crowd_backlogs import _Queues
from solvers.checker.crowd_checks import CrowdChecks
from tests.precise import assert_above, assert_below, mp
from tests.solvers.checker.exact.formulas import Model, flow, total_cost

BATCH = 3
LAW = Batches(BATCH)
LIGHT = Model((0.1, 0.5, 0.2, 0.05), (0.03, 0.0, 0.02, 0.002), (2, 1, 3, 2))
# The last two rows are too slow against all rivals busy, and the very last is outside the closed form's region.
HEAVY = Model((0.2, 0.3, 0.1, 0.15), (0.01, 0.025, 0.03, 0.09), (3, 2, 2, 1))
MODELS = {
    "light": LIGHT,
    "heavy": HEAVY,
    "busy": Model((0.3, 0.2, 0.1), (0.02, 0.02, 0.045), (3, 2, 1)),
    "lossy": dataclasses.replace(LIGHT, loss=(0.1, 0.0, 0.3, 0.2)),
    "capture": dataclasses.replace(HEAVY, capture=3.0),
    "hopping": Model((0.5, 0.4, 0.1), (0.03, 0.04, 0.05), (4, 3, 1), (0.1, 0.2, 0.05), 3),
    "nearly full": Model((0.3,), (0.3 * (1 - 1e-5),), (1,)),
}


def variance(device):
    return device.rate * (BATCH - device.rate)


def spread(device):
    return device.rate * (1 - device.rate) + variance(device)


def slowest(model, device):
    return device.reach * mp.fprod(1 - other.p for other in model.devices if other is not device)


@cache
def closed_forms(model):
    lower, upper, overlap = {}, {}, min(model.channels, 2)
    for row, place in model.firsts.items():
        device, before = model.devices[place], list(zip(model.weights[:place], model.devices, strict=False))
        lower[row] = spread(device) / (2 * (device.reach - device.rate))
        spare = slowest(model, device) - device.rate
        upper[row] = spread(device) / (2 * spare) if spare > 0 else mp.inf
        own = model.weights[place] / device.p
        if (used := own * device.rate + mp.fsum(w * d.rate for w, d in before)) < 1:
            # The first weight of a row is its largest, and stands for one factor of each square.
            noise = mp.fsum(
                w * model.weights[model.firsts[d.row]] * (variance(d) + overlap * model.channels * d.rate)
                for w, d in before
            )
            jump = used**2 + noise + own**2 * (variance(device) + overlap * device.rate)
            work = mp.fsum(w * upper[d.row] for w, d in before)
            upper[row] = min(upper[row], (used * work + jump / 2) / ((1 - used) * own))
    return lower, upper


@pytest.mark.parametrize(
    "model",
    [
        *MODELS.values(),
        Model((1.0, 0.2), (0.1, 0.15), (1, 1)),
        Model((0.9,), (1e-201,), (200,)),
        Model((0.9,), (0.9 - 1e-7,), (1,), (1e-8,)),
    ],
    ids=[*MODELS, "p = 1", "costly", "lossy and full"],
)
def test_the_closed_forms_are_just_outside_the_formulas(model):
    found, (lower, upper) = backlog_bounds(model.network, LAW), closed_forms(model)
    assert_below([found[row].lower for row in lower], lower.values(), within=1e-4, floor=0)
    assert_above([found[row].upper for row in upper], upper.values(), within=1e-4)
    assert all(found[row] == Bracket(0.0, 0.0) for row in range(len(model.p)) if row not in lower)


@pytest.mark.parametrize("model", [Model((0.9,), (1e-201,), (200,)), Model((1.0,), (1e-26,), (4,), capture=80.0)])
def test_they_leave_room_for_the_rounding_in_a_small_chance_of_silence(model):
    # A cost is off by a rounding of its own size, and one in h·p moves it by the odds.
    roundings = mp.fsum(device.cost if model.capture is None else device.odds for device in model.devices)
    found = backlog_bounds(model.network, LAW)[0].upper
    assert_above([found], closed_forms(model)[1].values(), spare=4 * math.ulp(1.0) * roundings, within=1e-3)


@pytest.mark.parametrize("spare", [-1e-9, 0.0, 1e-15])
def test_a_queue_within_rounding_of_its_service_has_no_upper_end(spare):
    assert backlog_bounds(Model((0.5,), (0.5 - 1e-15,), (1,)).network, LAW)[0].upper == math.inf
    model = Model((0.25, 0.5), (0.0625, 0.4375 * (1 - spare)), (1, 1))
    assert backlog_bounds(model.network, LAW)[1].upper == math.inf


def test_weights_that_overflow_leave_no_upper_end():
    network = Model((0.9, 0.9, 0.5), (1e-320, 2e-320, 1e-310), (200, 200, 1)).network
    assert [bracket.upper for bracket in backlog_bounds(network, LAW)][:2] == [math.inf] * 2


def queues(model, law=LAW):
    return _Queues(Crowd.of(model.network, hold_top=False), law)


def firsts(model):
    return [model.devices[place] for place in model.firsts.values()]


@cache
def root_mean_squares(model):
    heaviest = max(device.p / device.reach for device in model.devices)
    others = model.channels * mp.exp(total_cost(model.devices)) * heaviest

    def norm(device, own, before):
        """The root of (1 − R)·‖V‖² = ‖U‖² + ‖V‖·max E[Δ²] + E[G³]/3, over the weight of the device's own queue."""
        terms = [(own, own, device)] + [(w, model.weights[model.firsts[d.row]], d) for w, d in before]
        used = mp.fsum(w * d.rate for w, _, d in terms)
        noise = mp.fsum(w * most * variance(d) for w, most, d in terms)
        cube = used**3 + 3 * used * noise + mp.fsum(w * most**2 * d.rate * BATCH**2 for w, most, d in terms)
        square = used**2 + noise + min(model.channels, 2) * (own**2 * device.reach + others**2)
        rest = mp.fsum(w * norms[d.row] for w, d in before) ** 2 + cube / 3
        half = square / (2 * (1 - used))
        return (half + mp.sqrt(half**2 + rest / (1 - used))) / own if used < 1 else mp.inf

    norms = {}
    for device, place in zip(firsts(model), model.firsts.values(), strict=True):
        before = list(zip(model.weights[:place], model.devices, strict=False))
        norms[device.row] = min(
            norm(device, 1 / slowest(model, device), []), norm(device, model.weights[place] / device.p, before)
        )
    return list(norms.values())


@pytest.mark.parametrize("name", MODELS)
def test_the_root_mean_squares_are_just_above_the_balance_of_the_cube(name):
    assert_above(
        queues(MODELS[name])._norms(),
        root_mean_squares(MODELS[name]),
        spare=1e-9,
        within=1e-3 if "full" in name else 1e-6,
    )


def test_a_queue_within_rounding_of_its_service_has_no_root_mean_square():
    assert queues(Model((0.3,), (0.3 - 1e-12,), (1,)))._norms() == math.inf


def test_an_unknown_third_moment_leaves_no_bound_on_them():
    assert (queues(LIGHT, Dispersed(2.0))._norms() == math.inf).all()


def given_silence(least_mean=0.8, size=1e-7):
    """Any numbers will do, since the backlogs take them as proved."""
    levels = np.array([1.0, 0.93, 0.85, 0.8, 0.7, 0.5, 0.2])
    return Silence(
        least_mean,
        levels,
        size * np.array([9e3, 800, 70, 6, 0.5, 0.04, 0]),
        size * np.array([0, 0.2, 3, 40, 500, 6e3, 7e4]),
    )


def balance(device, level, extra, otherwise):
    """E Q, if E[Q·(level − y)] is `extra`."""
    spare = device.odds * level - device.rate
    return (spread(device) / 2 + device.odds * extra) / spare if spare > 0 else otherwise


@pytest.mark.parametrize(("spare", "kept"), [(1e-5, 1.0), (1.0, 1e-5)])
def test_the_balance_allows_for_rounding_in_what_it_subtracts(spare, kept):
    model, wrong = Model((0.2,), (0.1,), (1,)), 1 + mp.mpf(5e-10)
    device, found = model.devices[0], queues(model)
    level, missing = 0.4 * (1 + spare), float(spread(device) / 2 / device.odds) * (1 - kept)
    assert_above(found._upper(level, np.ones(1)), [balance(device, level / wrong, wrong, None)], within=1e-3)
    assert_below(
        found._lower(level, np.array([missing])),
        [balance(device, level * wrong, -missing * wrong**4, None)],
        within=1e-3,
    )


def test_the_allowance_grows_with_the_rows_and_their_cost():
    crowd = Crowd.of(Network(p=np.full(20_000, 0.02), rates=np.full(20_000, 1e-9)), hold_top=False)
    assert 4 * 400 * crowd.rounding < _Queues(crowd, LAW).error < 1e-7


@pytest.mark.parametrize(("spare", "is_bounded"), [(5e-10, False), (1.5e-9, False), (1e-6, True)])
def test_the_bound_by_covariance_needs_room_beyond_rounding(spare, is_bounded):
    # L = (λ/3)·log 4 is just below the least chance of silence, 1/4.
    rate = 0.75 / math.log(4) * (1 - spare)
    assert (queues(Model((0.75,), (rate,), (1,))).by_covariance(given_silence())[1] < math.inf) == is_bounded


@cache
def by_tails(model, *numbers):
    silence = given_silence(*numbers)
    levels, lower, upper = list(map(mp.mpf, silence.levels)), [], []

    def norm(means, cells):
        """E[((level − y)⁺)²] is twice the integral of the convex E(z − y)⁺, so the trapezium rule is above it."""
        return mp.sqrt(mp.fsum((levels[j] - levels[j + 1]) * (mp.mpf(means[j]) + means[j + 1]) for j in cells))

    for device, size in zip(firsts(model), root_mean_squares(model), strict=True):
        high, low = ([j for j, y in enumerate(levels) if (y > silence.least_mean) == side] for side in (True, False))
        lower.append(
            max(
                [
                    0,
                    *(
                        balance(device, levels[j], -size * norm(silence.surplus, range(j)), 0)
                        for j in high
                        if size < mp.inf
                    ),
                ]
            )
        )
        upper.append(
            min(
                [
                    mp.inf,
                    *(
                        balance(device, levels[j], size * norm(silence.shortfall, range(j, 6)), mp.inf)
                        for j in low
                        if size < mp.inf
                    ),
                ]
            )
        )
    return lower, upper


@cache
def by_covariance(model, least_mean):
    load, least = flow(model.devices), mp.exp(-total_cost(model.devices))
    if load >= least or model.harm < 1:
        return [0] * len(model.firsts), [mp.inf] * len(model.firsts)
    gain, most = 1 / (least - load), mp.exp(mp.lambertw(-load))
    noise = mp.fsum((d.cost / d.odds) ** 2 * (variance(d) + d.rate) for d in model.devices)
    lower, upper = [], []
    for d in firsts(model):
        together = gain * (d.cost / d.odds * (variance(d) + d.rate) + d.rate * (load + gain * (noise + load**2)))
        lower.append(balance(d, most, -most * 2 * gain * d.rate * (load + gain * load**2), 0))
        upper.append(balance(d, least_mean, least_mean * together, mp.inf))
    return lower, upper


@pytest.mark.parametrize("numbers", [(0.8, 1e-7), (0.82, 1e-11), (0.25, 1e-3)])
@pytest.mark.parametrize("name", ["light", "heavy", "hopping"])
def test_the_bound_by_tails(name, numbers):
    with np.errstate(all="ignore"):
        found = queues(MODELS[name]).by_tails(given_silence(*numbers))
    assert_below(found[0], by_tails(MODELS[name], *numbers)[0], spare=1e-9)
    assert_above(found[1], by_tails(MODELS[name], *numbers)[1], spare=1e-9)


JAMS = Model((0.3, 0.2), (0.03, 0.03), (5, 4))
# L is near 1/e, where Jensen's greatest silence moves faster than L does.
SENSITIVE = Model((0.6, 1e-3), (0.59, 1e-9), (1, 1))
SLOW = Model((0.1, 0.02), (0.05, 0.0199), (3, 1))


@pytest.mark.parametrize("least_mean", [0.8, 0.2])
@pytest.mark.parametrize("model", [LIGHT, HEAVY, MODELS["lossy"], MODELS["capture"], JAMS, SLOW, SENSITIVE])
def test_the_bound_by_covariance(model, least_mean):
    found, (lower, upper) = queues(model).by_covariance(given_silence(least_mean)), by_covariance(model, least_mean)
    assert_below(np.maximum(found[0], 0), [max(each, 0) for each in lower], spare=1e-9)
    assert_above(found[1], upper, spare=1e-9)


@pytest.mark.parametrize("numbers", [(0.82, 1e-11), (0.8, 1e-3)])
@pytest.mark.parametrize("model", [LIGHT, HEAVY])
def test_the_better_of_the_two_is_kept_for_each_row(monkeypatch, model, numbers):
    monkeypatch.setattr(coupling, "silence", lambda *_: given_silence(*numbers))
    rows, lower, upper = CrowdChecks(model.network, LAW).backlogs(CouplingProof(1.0, np.zeros(0), False, True))
    both = by_tails(model, *numbers), by_covariance(model, numbers[0])
    assert rows.tolist() == list(model.firsts)
    assert_below(lower, list(map(max, *(ends[0] for ends in both))))
    assert_above(upper, list(map(min, *(ends[1] for ends in both))))


@pytest.mark.parametrize(
    ("load", "knots", "law"), [(0.9, 1, LAW), (1.1, 1, LAW), (1.0, 2_000, LAW), (1.0, 1, AnyArrivals())]
)
def test_a_crowds_backlogs_need_a_sound_proof_at_the_networks_own_load(load, knots, law):
    assert CrowdChecks(LIGHT.network, law).backlogs(CouplingProof(load, np.full(knots, 0.3), False, True)) is None
