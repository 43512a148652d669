import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regions.bounds.registry import BOUNDS
from regions.closed_form import closed_form_bracket
from regions.model.network import Network
from tests.reference import HEADROOMS

every_bound = pytest.mark.parametrize("name", BOUNDS)
hard_p = st.sampled_from([1e-9, 0.5, 0.99, 1.0]) | st.floats(0.01, 0.95)
hard_rate = st.sampled_from([0.0, 0.1, 1e-12, 1e-200]) | st.floats(1e-3, 1.0)
rows = st.lists(st.tuples(hard_p, hard_rate, st.integers(1, 2)), min_size=1, max_size=3)


def bracket(p, rates, counts=None):
    network = Network(p=p, rates=rates, counts=counts)
    return closed_form_bracket(network)


def loaded_devices(network_rows):
    return [(Fraction(p), Fraction(rate)) for p, rate, count in network_rows if rate > 0 for _ in range(count)]


def exact_union_headroom(devices):
    """The paper's rows, in exact fractions, over every order."""
    best = Fraction(0)
    for order in set(itertools.permutations(devices)):
        v = [math.prod(1 - p for p, _ in order[j + 1 :]) for j in range(len(order))]
        if all(v):
            loads = [rate / v_j for (_, rate), v_j in zip(order, v, strict=True)]
            best = max(best, 1 / max(loads[j] / p + sum(loads[:j]) for j, (p, _) in enumerate(order)))
    return best


def exact_outer_headroom(devices):
    order = sorted(devices, key=lambda device: device[1] * (1 - device[0]) / device[0])
    limits = [order[0][0] * math.prod(1 - p for p, _ in order[1:]) / order[0][1]]
    for k, (p, rate) in list(enumerate(order))[1:]:
        silence = math.prod(1 - p for p, _ in order[k:])
        limits.append(silence / (rate * (1 - p) / p + sum(rate for _, rate in order[:k])))
    return min(limits)


def inside_by_recursion(name, p, rates):
    """The dominance bounds as they are usually written, one queue after another."""
    p, rates = zip(*sorted(zip(p, rates, strict=True), key=lambda x: x[1] * (1 - x[0]) / x[0]), strict=True)
    silence = np.cumprod([1 - x for x in reversed(p)])[::-1]
    freed = load = sending = 0.0
    for k, rate in enumerate(rates):
        odds = p[k] / (1 - p[k])
        limit = odds * silence[0] * (1 + freed)
        if name == "luo-ephremides":
            limit = max(limit, odds * (silence[k] - load) - odds / 2 * (sending * silence[k] - load))
        if rate >= limit:
            return False
        freed, load, sending = freed + (1 - rate / limit) * odds, load + rate, sending + rate * p[k] / limit
    return True


def jensen_by_search(p, rates):
    """The most load at which, at every level, some share of silence s ≥ rank has s·exp(L/s) ≤ P."""
    rank, q = np.array(sorted((rate * (1 - each) / each, 1 - each) for each, rate in zip(p, rates, strict=True))).T
    shares = np.geomspace(1, 30, 100_001)[:, None] * rank
    load = np.cumsum(-np.log(q) * rank) + np.log(q) * rank
    return (np.cumprod(q[::-1])[::-1] / (shares * np.exp(load / shares))).max(axis=0).min()


@every_bound
@pytest.mark.parametrize("case", HEADROOMS)
def test_reference_headrooms(name, case):
    expected = jensen_by_search(case.p, case.rates) if name == "jensen" else case.bounds[name]
    assert BOUNDS[name](case.p).headroom(case.rates) == pytest.approx(expected, abs=1e-6)


@given(rows)
def test_closed_form_bracket_holds_the_exact_fractions(network_rows):
    devices, found = loaded_devices(network_rows), bracket(*zip(*network_rows, strict=True))
    if not devices:
        assert found.lower == math.inf
        return
    lower, upper = exact_union_headroom(devices), exact_outer_headroom(devices)
    assert lower * Fraction(1 - 1e-10) <= found.lower <= lower
    assert upper <= found.upper <= upper * Fraction(1 + 1e-10)


@given(rows)
def test_bounds_are_nested(network_rows):
    p, rates, counts = zip(*network_rows, strict=True)
    found = {name: bound(p, counts=counts).headroom(rates) for name, bound in BOUNDS.items()}
    for smaller, larger in [
        ("rao-ephremides", "kompalli-mazumdar"),
        ("rao-ephremides", "luo-ephremides"),
        ("luo-ephremides", "outer"),
        ("kompalli-mazumdar", "outer"),
        ("kompalli-mazumdar", "mean-field"),
        ("mean-field", "closure"),
    ]:
        assert found[smaller] <= found[larger] * (1 + 1e-9), (smaller, larger)


@every_bound
def test_a_class_equals_its_devices(name):
    p, rates, counts = [0.02, 0.1, 0.05, 0.3], [0.002, 0.02, 0.001, 0.5], [20, 1, 7, 0]
    one_by_one = BOUNDS[name](np.repeat(p, counts)).headroom(np.repeat(rates, counts))
    assert BOUNDS[name](p, counts=counts).headroom(rates) == pytest.approx(one_by_one, rel=1e-11)


@pytest.mark.parametrize("name", ["rao-ephremides", "luo-ephremides"])
@pytest.mark.parametrize(("largest", "margin"), [(3, 1e-9), (10_000, 1e-6)])
def test_dominance_bounds_match_their_recursions(name, largest, margin):
    rng = np.random.default_rng(largest)
    for _ in range(5):
        counts = rng.integers(largest // 3, largest + 1, 3)
        p, rates = rng.uniform(0.1, 2, 3) / counts.sum(), rng.uniform(0.1, 1, 3)
        edge = np.repeat(rates, counts) * BOUNDS[name](p, counts=counts).headroom(rates)
        assert inside_by_recursion(name, np.repeat(p, counts), edge * (1 - margin))
        assert not inside_by_recursion(name, np.repeat(p, counts), edge * (1 + margin))


@every_bound
@pytest.mark.parametrize("devices", [1, 2, 10**6, 10**12])
def test_like_devices_at_their_best_p(name, devices):
    expected = math.exp((devices - 1) * math.log1p(-1 / devices)) if devices > 1 else 1.0
    assert BOUNDS[name]([1 / devices], counts=[devices]).headroom([1 / devices]) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", sorted(set(BOUNDS) - {"closure"}))
@pytest.mark.parametrize(
    ("p", "rates", "expected"),
    [
        ([0.3, 0.4], [0, 0], math.inf),
        ([0.0, 0.4], [0, 0.1], 4),
        ([0.0, 0.4], [0.1, 0.1], 0),
        ([1.0, 1.0], [0.1, 0.1], 0),
        ([1.0, 1.0], [0.1, 0], 10),
        ([1.0, 0.5], [0.1, 0.1], 2.5),
        ([0.9, 0.9], [0.01, 0.01], 9),
        ([1e-9], [1e-10], 10),
        ([0.5] * 1100, [1e-300] * 1100, 2.0**-100 / 1e-300 * 2.0**-1000),
        ([0.99] * 400, [0.1] * 400, 0),
    ],
)
def test_edge_cases_with_known_exact_headroom(name, p, rates, expected):
    if name == "jensen" and p == [1.0, 0.5]:
        expected = 5  # It does not see the slots that a queue with p = 1 takes.
    assert BOUNDS[name](p).headroom(rates) == pytest.approx(expected, rel=1e-9, abs=0)


@every_bound
def test_many_points_at_once(name):
    points = np.random.default_rng(1).random((30, 3)) * (np.random.default_rng(2).random((30, 3)) < 0.7)
    bound = BOUNDS[name]([0.2, 0.6, 0.4])
    assert bound.headroom(points) == pytest.approx([bound.headroom(point) for point in points], rel=1e-11)


def test_an_underflowed_upper_end_stays_above_zero():
    found = bracket([0.99], [0.1], [400])
    assert found.lower == 0 < found.upper < 1e-300
