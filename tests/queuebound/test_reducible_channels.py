"""Hopping, loss, fixed channels and capture among equal powers, against a chain that enumerates each slot."""

import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq, linprog, minimize

import queuebound as qb
from regions.model.arrivals import Bernoulli
from solvers.checker.coupling import silence
from solvers.checker.crowd_backlogs import crowd_backlogs
from solvers.checker.ledger import Ledger
from solvers.crowds.knots import coupling_proof
from tests import channel_chain

KINDS = {
    "hopping": {"channels": 3},
    "loss": {"loss": [0.1, 0.3, 0.2]},
    "capture": {"capture": 5.0, "fading": "rayleigh"},
    "all three": {"channels": 2, "loss": [0.2, 0.0, 0.1], "capture": 3.0, "fading": "rayleigh"},
}
FIXED = {"labels": ["a", "b", "a"], "channels": 2, "loss": [0.1, 0.3, 0.2]}
P, RATES = np.array([0.3, 0.45, 0.4]), np.array([0.02, 0.03, 0.1])
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
with_fixed = pytest.mark.parametrize("kind", [*KINDS.values(), FIXED], ids=[*KINDS, "fixed"])


def first(kind, size):
    return {key: value[:size] if isinstance(value, list) else value for key, value in kind.items()}


def threshold(p, rates, kind, cap):
    """The last queue is the bottleneck."""

    def surplus(load):
        return channel_chain.largest_rate(p, load * rates, len(p) - 1, cap, **kind) - load * rates[-1]

    return brentq(surplus, 0.01, p[-1] / rates[-1], rtol=1e-9)


@every_kind
def test_two_queues_are_exact(kind):
    p, rates, kind = P[:2], np.array([0.02, 0.1]), first(kind, 2)
    headroom = qb.check(qb.Network(p=p, rates=rates, **kind)).headroom
    assert headroom.relative_width < 1e-12
    assert headroom.lower == pytest.approx(threshold(p, rates, kind, 60), rel=1e-7)


@with_fixed
def test_three_queues_are_bracketed(kind):
    result, exact = qb.check(qb.Network(p=P, rates=RATES, **kind)), threshold(P, RATES, kind, 14)
    assert result.headroom.lower * (1 - 1e-7) <= exact <= result.headroom.upper * (1 + 1e-7)
    assert (result.bottleneck, result.estimate) == ("3", pytest.approx(exact, rel=0.01))


@with_fixed
def test_the_vertices_are_the_saturated_rates_of_each_subset(kind):
    region = qb.stability_region(qb.Network(p=P, rates=RATES, **kind))
    subsets = [some for size in range(4) for some in itertools.combinations(range(3), size)]
    expected = np.array([channel_chain.service_rates(P, some, **kind) for some in subsets])
    assert sorted(region.vertices().round(12).tolist()) == sorted(expected.round(12).tolist())
    points = np.random.default_rng(0).random((100_000, 3)) * expected.max(axis=0)
    inside = region.contains(points)
    assert region.volume() == pytest.approx(inside.mean() * expected.max(axis=0).prod(), rel=0.01)
    assert region.surface().volume() == pytest.approx(region.volume())
    assert (inside[:500] == np.any([piece.contains(points[:500]) for piece in region.pieces()], axis=0)).all()
    corners = region.mesh().vertices[region.mesh().faces]
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(region.volume())


@with_fixed
@pytest.mark.parametrize(
    "options", [{}, {"order": [2, 0, 1]}, {"slice": [1, 2]}, {"slice": [2, 0]}, {"bound": "jensen"}]
)
def test_a_region_is_written_and_read_back(kind, options, tmp_path):
    result = qb.region(qb.Network(p=P, rates=RATES, **kind), **options)
    result.save(tmp_path / "region.json")
    points = np.random.default_rng(1).random((20, result.region.dimension))
    assert qb.read_region(tmp_path / "region.json").headroom(points) == pytest.approx(result.region.headroom(points))
    if not result.approximate:
        assert result.region.headroom(result.vertices[1:]) == pytest.approx(1)


@pytest.mark.parametrize("kind", [KINDS["all three"], FIXED])
def test_a_pieces_inequalities_are_written_for_the_true_rates(kind, tmp_path):
    result = qb.region(qb.Network(p=P, rates=RATES, **kind), order=[0, 1, 2])
    result.save(tmp_path / "piece.ine", rational="labels" not in kind)
    lines = (tmp_path / "piece.ine").read_text().splitlines()[4:-1]
    rows = np.array([[float(Fraction(number)) for number in line.split()] for line in lines])
    saturated = channel_chain.service_rates(P, (0, 1, 2), **kind)
    assert rows[:3] @ [1, *saturated] == pytest.approx(0, abs=1e-12)


@with_fixed
@pytest.mark.parametrize("alpha", [None, 1, 3])
def test_optimize_matches_a_direct_search_over_saturated_rates(kind, alpha):
    def loss(p):
        served = channel_chain.service_rates(p, (0, 1, 2), **kind)
        return -np.log(served).sum() if alpha == 1 else np.log((served ** (1 - alpha)).sum())

    network = qb.Network(rates=RATES, **kind)
    if alpha is None:
        result = qb.optimize(network)
        spare = {"type": "ineq", "fun": lambda x: channel_chain.service_rates(x[1:], (0, 1, 2), **kind) / RATES - x[0]}
        found = minimize(lambda x: -x[0], [1, *P], bounds=[(0, 99), *[(0.01, 1)] * 3], constraints=spare, tol=1e-10)
        assert result.headroom.lower == pytest.approx(-found.fun, rel=1e-6)
    else:
        p = qb.optimize(network, objective="alpha-fair", alpha=alpha).p
        grid = itertools.product(*(np.minimum(each * np.array([0.999, 1, 1.001]), 1) for each in p))
        assert loss(p) <= min(map(loss, grid)) + 1e-12


@with_fixed
def test_allocate_is_the_best_of_a_linear_program_for_each_piece(kind):
    network, weights, caps = qb.Network(p=P, rates=RATES, **kind), np.array([3, 1, 2]), [0.1, 0.3, 0.15]
    pieces, bounds = qb.stability_region(network).pieces(), [(0, cap) for cap in caps]
    best = max(-linprog(-weights, piece.rows, np.ones(3), bounds=bounds).fun for piece in pieces)
    assert qb.allocate(network, weights=weights, max_rates=caps).value == pytest.approx(best)


@every_kind
def test_the_bounds_on_crowds_hold_on_a_chain(kind):
    ledger = Ledger(qb.Network(p=P, rates=RATES, **kind), Bernoulli())
    law, reference = channel_chain.stationary_law(P, RATES, (8, 8, 16), **kind), ledger.crowd.whole
    states, crowd = np.indices(law.shape).reshape(3, -1).T, reference.crowd
    y, found = np.exp(-((states[:, crowd.rows] > 0) @ crowd.cost)), silence(reference, coupling_proof(reference, 1.0))
    assert 0.95 * (law.ravel() @ y) < found.least_mean <= law.ravel() @ y
    assert (found.shortfall >= np.maximum(found.levels[:, None] - y, 0) @ law.ravel() - 1e-12).all()
    means, (lower, upper) = law.ravel() @ states, crowd_backlogs(crowd, Bernoulli(), found)
    assert ((lower <= means[crowd.rows]) & (means[crowd.rows] <= upper)).all()
    assert all(mean in bracket for mean, bracket in zip(means, ledger.backlogs(), strict=True))


@pytest.mark.parametrize("seed", range(6))
def test_with_hopping_two_devices_succeed_together_no_more_than_independent_ones(seed):
    p, kind = np.random.default_rng(seed).uniform(0.2, 0.5, 4), {**KINDS["all three"], "loss": None}
    kind = kind if seed % 2 else KINDS["hopping"]
    law, each = channel_chain.departures(p, range(4), **kind), channel_chain.service_rates(p, range(4), **kind)
    for i, k in itertools.combinations(range(4), 2):
        assert sum(chance for leavers, chance in law.items() if {i, k} <= set(leavers)) <= each[i] * each[k]


def test_a_fleet_on_eight_channels(cli):
    assert cli("capacity", "--rates", "1/5min", "--slot", "114ms", "--channels", "8", "--json").json["count"] == {
        "lower": 7745,
        "upper": 7745,
    }
    text = cli("throughput", "--queues", "4", "--channels", "8").text
    assert f"up to {(7 / 8) ** 3:.6g} packets" in text
    assert "8 channels, one drawn for each attempt" in text


@pytest.mark.parametrize("kind", [{"channels": 8}, {"loss": [0.1, 0.2, 0.3] * 2, "labels": list("aaabbb")}])
def test_large_networks_are_tightened_and_certified(kind, tmp_path):
    scale = kind.get("channels", 1)
    p, rates = np.array([6e-4, 2e-3, 2e-3] * 2) * scale, np.array([8e-5, 1e-5, 4e-4, 7e-5, 1e-5, 3e-4]) * scale
    network = qb.Network(p=p, rates=rates, counts=[500, 50, 40] * 2, **kind)
    result = qb.check(network, arrivals="poisson", time_limit=600)
    assert result.headroom.relative_width < qb.check(network).headroom.relative_width / 10
    assert result.estimate in result.headroom
    for answer in result, qb.delay(network, tolerance=0.9):
        answer.save_certificate(path := tmp_path / "proof.json")
        assert qb.verify(path).valid
        document = json.loads(path.read_text())
        document["claims"][0]["channel"]["loss"] = [0.35] * 6
        path.write_text(json.dumps(document))
        assert not qb.verify(path).valid


def test_a_row_that_is_never_heard_is_unstable():
    result = qb.check(qb.Network(p=[0.2, 0.3], rates=[0.01, 0.01], loss=[0, 1]))
    assert (result.verdict, result.bottleneck, result.best_headroom.upper) == ("unstable", "2", 0)
    assert "never heard" in str(result)


def test_equal_powers_without_fading_capture_nothing():
    plain = qb.Network(p=P, rates=RATES)
    assert qb.check(plain, capture=0).headroom == qb.check(plain, capture=6, power=[-90, -88, -87]).headroom
    assert qb.check(plain, capture=6).headroom == qb.check(plain).headroom


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--loss", "1.2"), "a probability from 0 to 1"),
        (("--loss", "0.1,0.1,0.1"), "loss has 3"),
        (("--channels", "0"), "channels is 0"),
        (("--capture", "-3dB"), "a margin from 0"),
        (("--fading", "rayleigh"), "only matters with capture"),
        (("--capture", "3", "--fading", "rice"), "one of none, rayleigh"),
        (("--power", "-80,-90"), "only matters with capture"),
        (("--radius", "5"), "--conflicts GRAPH"),
    ],
)
def test_a_bad_channel_is_refused(cli, flags, cause):
    assert cause in cli("check", "--p", "0.2,0.3", "--rates", "0.1,0.1", *flags).refusal


def test_rows_and_nodes_must_match(cli, tmp_path):
    (graph := tmp_path / "links.csv").write_text("source,target\n1,2\n2,3\n")
    assert "node '3' has no row" in cli("check", "--p", "0.2,0.3", "--rates", "0.1,0.1", "--conflicts", graph).refusal
    four = ",".join(["0.1"] * 4)
    assert "row '4' has no node" in cli("check", "--p", four, "--rates", four, "--conflicts", graph).refusal


def test_a_million_devices_on_two_channels():
    headroom = qb.optimize(qb.Network(rates=[1e-7, 2e-7], counts=[10**6] * 2, channel=["a", "b"])).headroom
    assert headroom.lower == pytest.approx(5 / math.e, rel=1e-6)
