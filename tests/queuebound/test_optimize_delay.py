"""`optimize` gives advice about delay that a simulation of the tuned table confirms."""

import numpy as np
import pytest

import queuebound as qb
from tests import truncated_chain
from tests.conftest import ROOT

METERS = (ROOT / "examples" / "meters.csv", "--slot", "50ms")


def meters(**changes):
    return qb.read_network(METERS[0], slot=0.05).replace(**changes)


def simulated_delays(table, slots=20_000_000):
    return [queue.delay for queue in qb.simulate(qb.read_network(table), slots=slots, seed=1).queues]


def test_the_default_points_out_the_alarm(cli):
    answer = cli("optimize", *METERS, "--json").json
    assert answer["delays"] == pytest.approx([2110, 25_300, 423], rel=0.003)
    text = cli("optimize", *METERS).text
    assert "'alarm' waits about 21.1 min, far longer than it need: 2" in text
    assert "would cost 0.5% of the headroom" in text


def test_a_limit_on_the_alarm_costs_half_a_percent(cli, tmp_path):
    rows = METERS[0].read_text().splitlines()
    (table := tmp_path / "limits.csv").write_text(
        "\n".join(map(",".join, zip(rows, ["max_delay", "", "2s", ""], strict=True)))
    )
    answer = cli("optimize", table, "--slot", "50ms", "--out", tmp_path / "tuned.csv", "--json").json
    assert answer["headroom"]["lower"] == pytest.approx(1.8248, abs=1e-4)
    assert (answer["delays"], answer["limits_met"]) == (pytest.approx([2124, 40, 426], rel=2e-3), True)
    for seen, told in zip(simulated_delays(tmp_path / "tuned.csv"), answer["delays"], strict=True):
        assert seen.mean == pytest.approx(told, rel=0.04)


def test_the_least_mean_delay_of_the_meters():
    result = qb.optimize(meters(), objective="delay")
    assert 1.2 <= result.headroom.lower < 1.201
    assert result.delays == pytest.approx([757, 241, 236], rel=0.01)


def test_meters_that_jam_are_retuned_to_a_short_delay(cli, tmp_path):
    (table := tmp_path / "meters.csv").write_text("count,interval,window\n1000,15min,32\n")
    assert cli("optimize", table, "--slot", "50ms", "--json").json["delays"][0] * 0.05 == pytest.approx(56, abs=1)
    flags = ("--objective", "delay", "--out", tmp_path / "tuned.csv", "--json")
    answer = cli("optimize", table, "--slot", "50ms", *flags).json
    assert answer["delays"][0] * 0.05 < 15
    assert simulated_delays(tmp_path / "tuned.csv")[0].mean == pytest.approx(answer["delays"][0], rel=0.02)


@pytest.mark.parametrize("min_headroom", [None, 1.5])
def test_limits_that_clash_are_named_with_the_nearest(min_headroom):
    result = qb.optimize(meters(max_delay=[300, 40, 1e6]), min_headroom=min_headroom)
    assert (result.limits_met, result.clashing) == (False, ("meter", "alarm"))
    assert result.nearest_max_delay[0] / 300 == pytest.approx(result.nearest_max_delay[1] / 40)
    assert result.nearest_max_delay[2] == 1e6
    assert "'meter' within 15 s, 'alarm' within 2 s. The nearest that can be met are" in " ".join(str(result).split())
    for factor, met in (1.001, True), (0.99, False):
        assert (
            qb.optimize(meters(max_delay=result.nearest_max_delay * factor), min_headroom=min_headroom).limits_met
            is met
        )


def test_a_cap_that_rules_a_limit_out_eases_that_limit_alone():
    result = qb.optimize(meters(max_delay=[2000, 40, np.inf], max_p=[1, 0.01, 1]))
    assert (result.clashing, result.p[1]) == (("alarm",), pytest.approx(0.01))
    assert result.nearest_max_delay[:2] == pytest.approx([2000, 40 * 3.25], rel=0.01)


def test_a_limit_for_few_queues_is_met_on_the_chain():
    result = qb.optimize(qb.Network(rates=[0.1, 0.12, 0.1], max_delay=[5, np.inf, np.inf]))
    proved = qb.delay(result.network, tolerance=1e-3, time_limit=600).queues[0].delay
    assert 4.95 < proved.lower <= proved.upper < 5.01


def test_a_headroom_out_of_reach_gives_the_most_there_is():
    result = qb.optimize(meters(), objective="delay", min_headroom=3)
    assert result.p == pytest.approx(qb.optimize(meters()).p)
    assert "No p is proved to have a headroom of 3" in str(result)


def test_narrow_delays_are_proved_and_others_marked():
    pair = qb.optimize(qb.Network(rates=[0.1, 0.1]))
    exact = truncated_chain.mean_backlogs(pair.p, [0.1, 0.1], "poisson", 25)[0] / 0.1
    assert all(mean in bracket for mean, bracket in zip(exact, pair.delay_brackets, strict=True))
    assert "about 11.8 s" in str(qb.optimize(meters(), objective="delay"))


def test_the_figure_shows_the_trade_with_todays_p(cli, tmp_path):
    result = qb.optimize(meters(), objective="delay")
    trade = result.trade_off()
    assert (np.diff(trade.headrooms) < 0).all()
    assert (np.diff(trade.delays) < 0).all()
    assert np.interp(1.2, trade.headrooms[::-1], trade.delays[::-1]) == pytest.approx(result.mean_delay, rel=0.01)
    assert trade.now == pytest.approx(
        (1.33559, np.average([2880, 523, 1759], weights=[1000 / 300, 50 / 3600, 40 / 60])), rel=1e-3
    )
    assert "Wrote" in cli("optimize", *METERS, "--plot", tmp_path / "trade.svg").text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--min-headroom", "1.5"), "only --objective delay and limits on delay"),
        (("--objective", "delay", "--min-headroom", "1"), "above 1"),
        (("--max-delay", "0"), "above 0"),
    ],
)
def test_bad_flags_are_refused(cli, flags, cause):
    assert cause in cli("optimize", *METERS, *flags).refusal


def test_a_handful_of_devices_is_not_driven_into_long_collisions():
    network = qb.Network(rates=[0.05, 0.015, 0.008, 0.007])
    result, most_headroom = qb.optimize(network, objective="delay"), qb.optimize(network)
    queues = qb.simulate(result.network, slots=3_000_000, seed=5).queues
    seen = np.average([queue.delay.mean for queue in queues], weights=network.rates)
    assert result.mean_delay == pytest.approx(seen, rel=0.05)
    assert seen < 0.5 * most_headroom.mean_delay
