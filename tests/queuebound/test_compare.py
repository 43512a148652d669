import pytest

import queuebound as qb
from regions.bounds.registry import BOUNDS
from tests.reference import HEADROOMS

CASE = HEADROOMS[1]
NETWORK = ("compare", "--p", "0.5,0.5,0.5", "--rates", "0.06,0.06,0.3")


def test_the_table(cli):
    answer = cli(*NETWORK, "--json").json
    assert answer["headroom"].pop("jensen") == pytest.approx(0.5 / 0.3 * 0.5**0.4)
    assert answer["headroom"] == pytest.approx(CASE.bounds, abs=1e-6)
    assert answer["standing"]["luo-ephremides"] == "for comparison only"
    assert "closure 1.18724 conjecture" in cli(*NETWORK).text


def test_simulation_is_marked_as_an_estimate(cli):
    result = qb.compare(qb.Network(p=CASE.p, rates=CASE.rates), simulate=True)
    assert result.simulated.mean == pytest.approx(CASE.exact["poisson"], rel=0.01)
    assert "estimate, with a 95% interval" in str(result)


def test_volume_ratios_of_two_queues():
    # At p = ½ the region has area 1/8, and the closure, √λ1 + √λ2 ≤ 1, has area 1/6.
    ratios = qb.compare(qb.Network(p=[0.5, 0.5], rates=[0.1, 0.1]), directions=4000).directions.volume_ratio
    assert ratios["closure"].lower < 4 / 3 < ratios["closure"].upper < 1.36
    assert ratios["outer"].mean == pytest.approx(1)


def test_each_win_has_a_point_that_shows_it():
    network = qb.Network(p=[0.6, 0.7, 0.8], rates=[0.01] * 3)
    wins = qb.compare(network, directions=500, seed=3).directions.wins
    assert ("kompalli-mazumdar", "rao-ephremides") in {(win.winner, win.loser) for win in wins}
    assert all(win.winner != "rao-ephremides" for win in wins)
    for win in wins:
        assert BOUNDS[win.winner](network.p).contains(win.rates)
        assert not BOUNDS[win.loser](network.p).contains(win.rates)


def test_the_seed_decides_the_directions(cli):
    first, again, other = (cli(*NETWORK, "--directions", 100, "--seed", seed, "--json").json for seed in (1, 1, 2))
    assert first == again != other


def test_refusals(cli):
    assert "limit" in cli(*NETWORK, "--directions", 10**7).refusal
    assert "no volume" in cli("compare", "--p", "0,0.5", "--rates", "0,0.1", "--directions", 100).refusal


def test_a_mean_field_that_misses_a_jam_is_called_too_high():
    jams = qb.Network(p=[0.2, 0.01], rates=[1e-4, 1e-4], counts=[100, 3])
    assert "The mean field is too high" in str(qb.compare(jams))
    assert "too high" not in str(qb.compare(qb.optimize(jams).network))
