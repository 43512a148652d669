"""What a witness proves for unequal powers or a conflict graph, against the formulas written out row by row."""

import dataclasses
import itertools
import math
import sys
from functools import cache

import numpy as np
import pytest

from regions.conflicts import witness as witness_module
from regions.conflicts.checks import Inner, Outer
from regions.conflicts.rivalry import Rivalry
from regions.conflicts.witness import Traffic, Witness
from regions.intervals import Bracket
from regions.model.network import Network
from tests.precise import assert_above, assert_below, headrooms, mp
from tests.regions.conflicts.small_graphs import GRAPHS, RING, ROUGH, ROWS, Graph, pair

CLOSE = {"spare": 4 * sys.float_info.epsilon, "within": 1e-10, "floor": 0}


@cache
def inner_loads(graph, shares):
    loads = []
    for row, share in enumerate(map(mp.mpf, shares)):
        below = [rival for rival in graph.rows if shares[rival] < share]
        by_jensen = mp.fprod(graph.spared(row, [rival]) ** (shares[rival] / share) for rival in below)
        by_union = 1 - mp.fsum(
            graph.faced(row, rival) * graph.hit(row, rival) * shares[rival] / share for rival in below
        )
        served = share * graph.alone(row) * graph.spared(row, set(graph.rows) - set(below)) * max(by_jensen, by_union)
        loads.append(served / graph.rates[row])
    return loads


def inner(graph, shares):
    return Inner(Rivalry.of(graph.network), np.array(graph.p)).loads(np.array([graph.rates]), np.array([shares]))[0]


@pytest.mark.parametrize("shares", [(1.0, 0.6, 0.3, 0.9), (0.2, 0.2, 1.0, 0.05)])
@pytest.mark.parametrize("graph", [*GRAPHS, Graph((0.4, 0.3, 0.3, 0.4), ROWS[1], (5, 6, 4, 5), RING)])
def test_the_inner_loads_are_just_below_the_formula(graph, shares):
    assert_below(inner(graph, shares), inner_loads(graph, shares), **CLOSE)


def test_shares_above_1_count_as_1_and_rows_without_traffic_for_nothing():
    assert_below(inner(GRAPHS[0], (7.0, 0.6, 1.5, 0.9)), inner_loads(GRAPHS[0], (1.0, 0.6, 1.0, 0.9)), **CLOSE)
    *found, idle = inner(dataclasses.replace(GRAPHS[0], rates=(0.02, 0.03, 0.04, 0.0)), (1.0, 0.6, 0.3, 0.9))
    assert_below(found, inner_loads(GRAPHS[0], (1.0, 0.6, 0.3, 1e-99))[:3], **CLOSE)
    assert idle == math.inf


@cache
def outer_limits(graph, held, load, steps):
    """Busy periods are nested, and a row's share is the least that its quietest times can serve."""

    def stretches(row, busy):
        edges = sorted({0, 1, *busy}, reverse=True)
        return [
            (top - foot, graph.spared(row, [k for k in graph.rows if busy[k] >= top]))
            for top, foot in itertools.pairwise(edges)
        ]

    def least_share(row, busy):
        need, share = mp.mpf(load) * graph.rates[row] / graph.alone(row), 0
        for length, spared in stretches(row, busy):
            if need < length * spared:
                return share + need / spared
            need, share = need - length * spared, share + length
        return 1 if need else 0

    busy = [int(row in held) for row in graph.rows]
    for _ in range(steps + 1):
        busy = [1 if row in held else least_share(row, busy) for row in graph.rows]
    return [
        graph.alone(row) * mp.fsum(a * b for a, b in stretches(row, busy)) / graph.rates[row] if row in held else 0
        for row in graph.rows
    ]


def outer(graph, sets, load, steps):
    held = np.array([np.isin(graph.rows, each) for each in sets])
    bound = Outer(Rivalry.of(graph.network), np.array(graph.p), steps)
    return bound.limits(np.array([graph.rates] * len(sets)), held, np.full(len(sets), load))


@pytest.mark.parametrize(("load", "steps"), [(1.5, 0), (1.5, 2), (3.5, 1)])
@pytest.mark.parametrize("graph", GRAPHS)
def test_the_outer_limits_are_just_above_the_formula(graph, load, steps):
    sets = (0,), (1, 2), (3,)
    for held, found in zip(sets, outer(graph, sets, load, steps), strict=True):
        assert_above(found, outer_limits(graph, held, load, steps), **CLOSE)


@pytest.mark.parametrize("size", [33, 45])
def test_bands_only_raise_the_limits_of_many_rows(size):
    rates = tuple(0.001 + 0.0001 * (row * 7 % size) for row in range(size))
    star = Graph((0.02,) * size, rates, (1,) * size, tuple((leaf, hub) for leaf in range(2, size) for hub in (0, 1)))
    assert_above(outer(star, [(0, 1)], 1.0, 0)[0][:2], star_limits(star), within=0.01)


@cache
def star_limits(star):
    edges = [1, *sorted((mp.mpf(rate) / 0.02 for rate in star.rates[2:]), reverse=True), 0]
    spared = mp.fsum(
        (top - foot) * (1 - mp.mpf(0.02)) ** busy for busy, (top, foot) in enumerate(itertools.pairwise(edges))
    )
    return [0.02 * spared / rate for rate in star.rates[:2]]


@pytest.mark.parametrize("graph", ROUGH)
def test_rounding_is_allowed_for_where_it_counts_most(graph):
    spare = sys.float_info.epsilon * (4e7 if graph.power else 4_000)
    for shares in (1.0, 1.0), (0.9, 1.0):
        assert_below(inner(graph, shares)[:1], inner_loads(graph, shares)[:1], spare=spare, within=1e-4, floor=0)
    assert_below(
        inner(graph, (0.999, 1.0))[1:],
        inner_loads(graph, (0.999, 1.0))[1:],
        spare=0 if graph.power else spare,
        within=1e-4,
        floor=0,
    )
    assert_above(
        outer(graph, [(0, 1)], 0.0, 0)[0], outer_limits(graph, (0, 1), 0.0, 0), spare=spare, within=1e-4, floor=0
    )


def test_the_union_bound_allows_for_cancellation():
    graph, shares = pair((1.0, 0.5), (0.1, 0.1)), (1 - 1e-9, 1.0)
    assert_below(inner(graph, shares)[1:], inner_loads(graph, shares)[1:], spare=1e-6, within=1e-3, floor=0)


@pytest.mark.parametrize("graph", ROUGH[3:])
def test_so_do_the_union_bound_and_the_nearest_single_channels_for_a_rounding_in_h(graph):
    limits, shares = {"spare": 3e-7, "within": 1e-4, "floor": 0}, (1 - 1e-9, 1.0)
    assert_below(inner(graph, shares)[1:], inner_loads(graph, shares)[1:], **limits)
    level = dataclasses.replace(graph, rates=(1e-3, 1e-3), power=(0, 0))
    found = bracket(level, (1e-9, 1.0), clique=[0, 1])
    assert_below([found.lower], on_one_channel(level, (0, 1), max)[:1], **limits)
    assert_above([found.upper], [min(on_one_channel(level, (0, 1), min)[1:])], **limits)


@pytest.mark.parametrize("steps", [0, 1])
def test_a_rival_that_is_nearly_always_busy_is_not_rounded_up(steps):
    graph = Graph((0.5, 1.0), (0.1, 1 - 1e-9), (1, 1), ((1, 0),))
    found = outer(graph, [(0,)], 1.0, steps)[0]
    assert_above(found, outer_limits(graph, (0,), 1.0, steps), spare=1e-5, within=1e-3, floor=0)


@pytest.mark.parametrize("packets", [4, 5])
def test_a_rate_that_would_lose_its_digits_on_the_single_channel_is_left_out(packets):
    graph = pair((1e-280, 1e-280), (packets * 5e-324,) * 2, channels=3)
    assert mp.mpf(1e-280) / graph.rates[0] in bracket(graph, clique=[0, 1])


def test_the_slack_grows_with_a_rows_rivals():
    star = Network(p=np.full(3_001, 0.1), rates=np.ones(3_001), conflicts=[(leaf, 0) for leaf in range(1, 3_001)])
    assert 3_000 * sys.float_info.epsilon < Rivalry.of(star).slack < 1e-12


EXTREMES = [
    pair(p, rates, counts)
    for p, counts in [
        ((0.5, 0.7), (1, 1)),
        ((1e-320, 0.7), (1, 1)),
        ((1e-295, 0.7), (1, 1)),
        ((0.7, 0.5), (1, 1_070)),
        ((1.0, 0.3), (1, 1)),
    ]
    for rates in [(1e-322, 3e-322), (1e-322, 0.1), (0.1, 1e-295), (1e300, 1e-300), (1e308, 1e308), (3e22, 0.1)]
]


@pytest.mark.parametrize("graph", EXTREMES)
def test_nothing_false_comes_of_overflow_or_underflow(graph):
    loose = {"spare": 0, "within": 0, "floor": math.inf}
    for shares in (1.0, 1.0), (0.5, 1.0):
        assert_below(inner(graph, shares), inner_loads(graph, shares), **loose)
    for load in 1e-300, 0.3, 1e300:
        for held, found in zip([(0,), (1,)], outer(graph, [(0,), (1,)], load, 1), strict=True):
            assert_above(found, outer_limits(graph, held, load, 1), **loose)
    with np.errstate(over="ignore"):
        found, exact = bracket(graph, clique=[0, 1]), headrooms(graph.p, graph.rates, graph.counts)
    assert 0 <= found.lower <= exact[0]
    assert min(exact[1:]) <= found.upper


def bracket(graph, shares=None, load=0.0, steps=0, **rows):
    shares = np.ones(len(graph.p)) if shares is None else np.array(shares)
    return Traffic(graph.network).bracket(
        Witness(shares, load=load, steps=steps, **{key: np.array(each, int) for key, each in rows.items()})
    )


@cache
def on_one_channel(graph, rows, choose):
    """Each row harms all as it does its worst victim, or its least, and a packet of its own weighs to match."""
    hits = [
        choose([graph.hit(victim, row) for victim in rows if graph.faced(victim, row)] or [graph.p[row]])
        for row in rows
    ]
    hits = [hit or (1e-30 if choose is max else 0) for hit in hits]
    rates = [graph.rates[row] * hit / graph.alone(row) for row, hit in zip(rows, hits, strict=True)]
    return headrooms(tuple(hits), tuple(rates), tuple(graph.counts[row] for row in rows))


@pytest.mark.parametrize("shares", [(1.0, 1.0, 1.0, 1.0), (0.7, 0.8, 0.5, 0.4), (0.01, 1.0, 1.0, 1.0)])
@pytest.mark.parametrize(
    ("graph", "parts"), [*((graph, [(0, 1, 2, 3)]) for graph in GRAPHS[:4]), (GRAPHS[4], [(0, 2), (1, 3)])]
)
def test_the_lower_end_is_the_worst_parts_better_bound(graph, parts, shares):
    loads = inner_loads(graph, shares)
    exact = min(max(min(loads[row] for row in part), on_one_channel(graph, part, max)[0]) for part in parts)
    assert_below([bracket(graph, shares).lower], [exact], **CLOSE)


def test_shares_of_the_wrong_shape_count_as_all_1():
    one_way = Graph((0.5, 0.5), (0.3, 0.01), (1, 1), ((0, 1),))
    assert bracket(one_way, [0.5]).lower == pytest.approx(0.5 / 0.3)


@pytest.mark.parametrize("compared", [1, 1_000])
def test_parts_that_are_not_compared_still_count(monkeypatch, compared):
    monkeypatch.setattr(witness_module, "_MOST_PARTS_TO_COMPARE", compared)
    apart = Graph((0.5, 0.5, 0.5), (0.1, 0.4, 0.2), (2, 1, 1), ())
    assert bracket(apart, (0.01, 0.8, 1.0)).lower == pytest.approx(1.0 if compared == 1 else 1.25)


@pytest.mark.parametrize(
    ("links", "parts"),
    [
        ([(4, 0), (1, 3)], [0, 1, 2, 1, 0]),
        ([(4, 3), (3, 2), (1, 2), (0, 4)], [0] * 5),
        ([(0, 4), (1, 3), (3, 4)], [0, 0, 1, 0, 0]),
    ],
)
def test_parts_are_connected_by_harm_in_either_direction(links, parts):
    assert Rivalry.of(Network(p=[0.5] * 5, rates=[0.1] * 5, conflicts=links)).parts.tolist() == parts


def each_alone(graph):
    return min(graph.alone(row) / graph.rates[row] for row in graph.rows)


@pytest.mark.parametrize("clique", [(), (0, 1), (2, 3), (3,), (0, 1, 2, 3)])
@pytest.mark.parametrize("graph", GRAPHS)
def test_a_clique_obeys_the_outer_bounds_of_its_kindest_channel(graph, clique):
    exact = min(each_alone(graph), *on_one_channel(graph, clique, min)[1:])
    assert_above([bracket(graph, clique=[*clique, *clique[:1], -1, 4]).upper], [exact], **CLOSE)


@pytest.mark.parametrize(("load", "steps"), [(0.0, 0), (1.5, 8), (5.0, 1)])
def test_held_rows_bound_the_headroom_by_the_last_to_fall_behind_and_by_the_load(load, steps):
    graph = dataclasses.replace(GRAPHS[0], rates=(0.02, 0.003, 0.04, 0.01))
    unfollowed = dataclasses.replace(graph, rates=(0.02, 0.0, 0.04, 0.01))
    found = bracket(graph, held=[3, 0, 1, 9], followed=[3, 0, 2, 2, -3], load=load, steps=steps)
    assert_above([found.upper], [max(load, *outer_limits(unfollowed, (0, 3), load, steps))], **CLOSE | {"spare": 0})


@pytest.mark.parametrize(
    "wrong", [{"held": [2]}, {"held": []}, {"load": -0.1}, {"load": math.nan}, {"steps": -1}, {"steps": 9}], ids=str
)
def test_a_witness_that_holds_no_followed_row_or_is_out_of_range_leaves_each_rows_own_bound(wrong):
    graph, right = GRAPHS[0], {"held": [1], "followed": [0, 1, 3], "load": 1.0}
    assert bracket(graph, **right).upper < 0.99 * each_alone(graph)
    assert_above([bracket(graph, **right | wrong).upper], [each_alone(graph)], **CLOSE)


@pytest.mark.parametrize(
    ("change", "headroom"),
    [
        ({"rates": (0.0, 0.0, 0.0)}, math.inf),
        ({"p": (0.5, 0.0, 0.5)}, 0.0),
        ({"loss": (0.0, 1.0, 0.0)}, 0.0),
        ({"p": (0.5, 1.0, 1.0)}, 0.0),
        ({"p": (1.0, 1.0, 1.0)}, 0.0),
        ({"p": (1.0, 0.5, 0.5), "counts": (2, 1, 1)}, 0.0),
        ({"p": (1.0, 1.0, 0.5)}, None),
        ({"p": (1.0, 0.5, 1.0)}, None),
        ({"p": (0.5, 1.0, 1.0), "channels": 2}, None),
        ({"p": (0.5, 0.0, 0.5), "rates": (0.1, 0.0, 0.1)}, None),
    ],
)
def test_a_row_is_shut_out_only_if_it_is_never_heard_or_in_a_pair_that_always_collides(change, headroom):
    graph = dataclasses.replace(Graph((0.5,) * 3, (0.1,) * 3, (1, 1, 1), ((0, 1), (1, 2), (2, 1))), **change)
    found = bracket(graph)
    assert found.upper > 0 if headroom is None else found == Bracket(headroom, headroom)
