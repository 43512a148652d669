"""The closed-form bracket against its three formulas, device by device in 60 digits."""

import math
import sys

import numpy as np
import pytest

from regions.bounds.jensen import jensen_headroom
from regions.bounds.kompalli_mazumdar import kompalli_mazumdar_headroom
from regions.bounds.outer import outer_headroom
from regions.closed_form import closed_form_bracket
from regions.inputs import InputError
from regions.intervals import Bracket
from regions.model.network import Network
from regions.ranks import Ranked, rank_order, ranks
from tests.precise import headrooms, mp

EPSILON = sys.float_info.epsilon


def drawn(seed, p=(0.02, 0.6), rates=(0.01, 0.1), most=3, rows=3):
    rng = np.random.default_rng(seed)
    p, rates = (np.exp(rng.uniform(*np.log(ends), rows)) for ends in (p, rates))
    return tuple(p.tolist()), tuple(rates.tolist()), tuple(rng.integers(1, most + 1, rows).tolist())


def bracket(p, rates, counts=None, **channel):
    return closed_form_bracket(Network(p=p, rates=rates, counts=counts, **channel))


def assert_encloses(found, exact, spare=16 * EPSILON, width=1e-10):
    """With `spare` left over, since another machine's exp and log may round the other way."""
    inner, outer = exact[0], min(exact[1:])
    assert inner * (1 - width) < found.lower < inner * (1 - spare)
    assert outer * (1 + spare) < found.upper < outer * (1 + width)


EDGES = [
    ((1.0, 0.3, 0.2), (0.1, 0.05, 0.02), (1, 2, 1)),
    ((1.0, 0.3), (0.3, 0.001), (1, 2)),
    ((1.0,), (0.3,), (1,)),
    ((0.0, 0.3, 1.0, 0.4), (0.0, 0.05, 0.0, 0.1), (1, 2, 2, 1)),
    ((0.9, 0.3, 0.4), (1e300, 0.05, 0.1), (0, 2, 1)),
    ((0.5, 0.5), (0.1, 0.1), (2, 1)),
    # So many send that a middle level binds.
    ((0.1, 0.12, 0.001), (0.01, 0.013, 0.00012), (30, 2, 1)),
]
STUCK = [
    ((0.0, 0.3), (0.1, 0.1), (1, 1)),
    ((0.0, 0.3, 0.0), (0.1, 0.1, 0.1), (2, 1, 1)),
    ((0.0, 0.3), (0.01, 0.1), (1, 1)),
    ((1.0, 0.3), (0.1, 0.1), (2, 1)),
    ((1.0, 1.0), (0.1, 0.2), (1, 1)),
]
ORDINARY = [*EDGES, *map(drawn, range(6))]


@pytest.mark.parametrize(("p", "rates", "counts"), ORDINARY + STUCK)
def test_each_formula_at_several_points_at_once(p, rates, counts):
    points = [rates, tuple(rate / 37 for rate in rates), (0.0, *rates[1:]), (0.0,) * len(p)]
    ranked = Ranked.of(np.array(p), np.array(counts), np.array(points))
    found = np.transpose([formula(ranked) for formula in (kompalli_mazumdar_headroom, outer_headroom, jensen_headroom)])
    assert np.allclose(found, np.array([headrooms(p, point, counts) for point in points], float), rtol=1e-12, atol=0)
    assert 1 <= ranked.rates[0].max() < 2
    assert not np.any([ranked.p[3], ranked.counts[3], ranked.rates[3]])


@pytest.mark.parametrize("network", ORDINARY)
def test_the_bracket_encloses_the_formulas(network):
    assert_encloses(bracket(*network), headrooms(*network), width=1e-12)


@pytest.mark.parametrize(
    "ranges",
    [
        {"p": (0.9, 0.99), "most": 80},
        {"p": (1e-290, 1e-280)},
        {"p": (1e-3, 1e-2), "rates": (1e-290, 1e-280)},
        {"p": (1e-3, 1e-2), "rates": (1e280, 1e290)},
        {"p": (1e-3, 1e-2), "rows": 60, "most": 1},
    ],
    ids=["costly", "tiny p", "tiny rates", "huge rates", "many rows"],
)
def test_the_bracket_encloses_them_where_floating_point_errs_to_the_wrong_side(ranges):
    errors = []
    for network in (drawn(seed, **ranges) for seed in range(8)):
        exact = headrooms(*network)
        assert_encloses(bracket(*network), exact)
        p, rates, counts = map(np.array, network)
        errors.append(kompalli_mazumdar_headroom(Ranked.of(p, counts, rates[None]))[0] / exact[0] - 1)
    assert max(errors) > 0


def test_a_huge_class_has_room_for_the_rounding_in_its_logarithms():
    exact = mp.mpf(1e-15) * (1 - mp.mpf(1e-15)) ** (10**15 - 1)
    assert_encloses(bracket([1e-15], [1.0], [10**15]), [exact] * 3, spare=8 * EPSILON * math.log(1e15))


def test_a_tiny_rate_may_set_the_headroom():
    for seed in range(4):
        (p, other_p), (rate, _), _ = drawn(seed, rows=2)
        network = (p * 1e-290, other_p), (rate * 1e-280, 1.0), (1, 1)
        # Each of the two logarithms may be off by a few roundings of its own size.
        assert_encloses(bracket(*network), headrooms(*network), spare=5 * EPSILON * math.log(10) * (290 + 280))


@pytest.mark.parametrize("network", STUCK)
def test_a_queue_that_is_never_served_leaves_no_headroom(network):
    assert bracket(*network) == Bracket(0.0, 0.0)


def test_no_traffic_leaves_all_of_it():
    assert bracket([0.0, 1.0], [0.0, 0.1], [1, 0]) == Bracket(math.inf, math.inf)


@pytest.mark.parametrize(
    "network",
    [
        ((0.5, 0.7), (1e10, 1e-310), (1, 1)),
        ((1e-310, 0.5), (1e-10, 3e-10), (1, 1)),
        ((1e-310, 0.5), (3e10, 1e10), (1, 1)),
        ((3e-308, 0.5), (1.0, 1e-320), (1, 1)),
        ((1e-300, 1e-300), (1e300, 1e-300), (1, 1)),
    ],
)
def test_numbers_too_far_apart_keep_only_the_bound_of_a_queue_alone(network):
    alone, found = min(mp.mpf(p) / rate for p, rate, _ in zip(*network, strict=True)), bracket(*network)
    assert found.lower == 0
    assert alone * (1 + EPSILON) < found.upper <= max(4 * alone, sys.float_info.min)


@pytest.mark.parametrize("count", [1040, 1075, 1100, 10**15])
def test_a_headroom_that_underflows_is_not_rounded_up_or_to_nothing(count):
    found = bracket([0.5], [0.3], [count])
    assert found.lower == 0
    assert mp.mpf(0.5) ** count / 0.3 < found.upper < 1e-300


def test_a_headroom_that_overflows_keeps_a_finite_lower_end():
    found = bracket([0.5], [1e-320])
    assert 1e308 < found.lower < found.upper == math.inf


@pytest.mark.parametrize("seed", range(3))
def test_hopping_and_loss_are_one_channel_with_other_p_and_rates(seed):
    p, rates, counts = drawn(seed)
    heard = tuple(mp.mpf(rate) / (1 - mp.mpf(loss)) for rate, loss in zip(rates, [0.1, 0.0, 0.7], strict=True))
    found = bracket(p, rates, counts, channels=3, loss=[0.1, 0.0, 0.7])
    assert_encloses(found, headrooms(p, heard, counts, mp.mpf(1) / 3))


@pytest.mark.parametrize("margin", [61, 73, 87, 99])
@pytest.mark.parametrize("network", [((1.0,), (0.1,), (20,)), ((1.0, 0.01), (0.1, 1e-14), (1, 1))])
def test_rounding_in_the_chance_of_capture_is_allowed_for_where_little_is_left_of_q(network, margin):
    found, harm = bracket(*network, capture=margin, fading="rayleigh"), 1 / (1 + mp.mpf(10) ** (-mp.mpf(margin) / 10))
    for roundings in -4, 0, 4:
        exact = headrooms(*network, harm * (1 + roundings * EPSILON))
        assert_encloses(found, exact, width=1e-14 * 10 ** (margin / 10) * sum(network[2]))


def test_fixed_channels_have_the_headroom_of_the_worst():
    found = bracket([0.5, 0.4, 0.5], [0.1, 0.2, 0.3], channel=["a", "b", "a"])
    assert_encloses(found, headrooms((0.5, 0.5), (0.1, 0.3), (1, 1)))


def test_devices_that_the_formulas_do_not_cover_are_refused():
    with pytest.raises(InputError, match="does not cover"):
        bracket([0.5, 0.5], [0.1, 0.1], attempts=3)


def test_ranks_at_the_edges():
    p, rates = np.array([0.0, 1.0, 0.25, 0.0, 0.5]), np.array([0.5, 0.5, 2.0, 0.0, 0.0])
    assert ranks(p, rates).tolist() == [math.inf, 0, 6, 0, 0]
    assert rank_order(p, rates).tolist() == [3, 4, 1, 2, 0]


@pytest.mark.parametrize("distinct", [10_007, 10_006, 5_003, 3])
def test_a_long_list_is_sorted_with_ties_in_the_order_given(distinct):
    rates = 20_000.0 - np.arange(10_007) * 7_919 % distinct
    order = rank_order(np.full(rates.size, 0.5), np.array([rates, rates, rates]))
    assert (np.diff(rates[order] * rates.size + order) > 0).all()
