"""`simulate` and `sweep` with the keywords and flags of the channel and the devices."""

import numpy as np
import pytest

import queuebound as qb
from queuebound.files.sweep_checkpoint import fingerprint
from regions.conflicts import rivalry

TWO = ["--p", "0.5,0.4", "--rates", "0.1,0.15"]
BACKOFF = ["--rates", "0.1,0.15", "--min-window", "4", "--max-window", "16"]


def labels(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_flags_are_the_keywords(cli):
    flags = ["--channels", "2", "--attempts", "2", "--buffer", "3", "--slots", "20000"]
    network = qb.Network(rates=[0.1, 0.15], min_window=4, max_window=16)
    result = qb.simulate(network, channels=2, attempts=2, buffer=3, slots=20_000)
    queues = cli("simulate", *BACKOFF, *flags, "--json").json["queues"]
    assert queues == result.to_dict()["queues"]
    assert queues == cli("sweep", *BACKOFF, *flags, "--loads", "1", "--json").json["points"][0]["queues"]
    shares = [queues[0][key]["mean"] for key in ("delivered", "dropped_by_attempts", "dropped_by_buffer")]
    assert sum(shares) == pytest.approx(1)
    text = cli("simulate", *BACKOFF, *flags).text
    assert text.startswith("The share of packets delivered is least at")
    assert "2 channels, one drawn for each attempt; backoff in windows of 4 to 16" in text


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["simulate", *TWO, "--attempts", "0"], "1 or more"),
        (["simulate", *TWO, "--min-window", "4"], "one or the other"),
        (["simulate", *TWO, "--buffer", "4", "--initial-backlog", "5"], "no more than the buffer"),
        (["simulate", *TWO, "--channels", "2", "--dominant"], "the dominant system does not cover hopping"),
        (["simulate", *BACKOFF, "--order", "1,2"], "the dominant system does not cover backoff"),
        (["simulate", *TWO, "--attempts", "3", "--threshold"], "these have a retry limit"),
        (["sweep", *BACKOFF, "--directions", "3"], "these have backoff"),
        (["sweep", *BACKOFF, "--p-values", "0.1"], "p or backoff"),
    ],
)
def test_what_makes_no_sense_is_refused(cli, arguments, reason):
    assert reason in cli(*arguments).refusal


def test_a_log_is_replayed_with_backoff(cli, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("time,device\n" + "".join(f"{second},a\n{second},b\n" for second in range(0, 2000, 2)))
    answer = cli("simulate", "--replay", log, "--slot", "100ms", "--min-window", "4", "--attempts", "2", "--json").json
    # Both always collide at first, and then again if they pick the same of 4 slots.
    assert answer["queues"][0]["delivered"]["mean"] == pytest.approx(0.75, abs=0.02)


def test_a_checkpoint_is_tied_to_the_channel_and_the_devices(cli, tmp_path):
    network = qb.Network(p=[0.5, 0.4], rates=[0.1, 0.15])
    changes = [{}, {"channels": 2}, {"channels": 3}, {"loss": 0.1}, {"labels": ["a", "b"]}, {"attempts": [2, np.inf]}]
    changes += [{"conflicts": [(0, 1)]}, {"conflicts": [(1, 0)]}, {"buffer": 2}, {"p": None, "min_window": 2}]
    changes += [{"capture": 3, "fading": "rayleigh"}, {"capture": 3, "power": [0, 9]}, {"capture": 3, "power": [9, 0]}]
    assert len({fingerprint(network.replace(**change)) for change in changes}) == len(changes)
    assert fingerprint(network.replace(airtime=0.1, loss=0, power=[1, 2], labels="a")) == fingerprint(network)

    sweep = ["sweep", *TWO, "--loads", "1,2", "--slots", "2000", "--checkpoint", tmp_path / "points.jsonl", "--json"]
    first, again = (cli(*sweep, "--attempts", "2").json for _ in range(2))
    assert again == first | {"resumed": 2}
    assert "another network, channel or kind of device" in cli(*sweep, "--attempts", "3").refusal


def test_a_sweep_shows_the_bounds_of_its_own_channel():
    result = qb.sweep(qb.Network(p=[0.6, 0.6], rates=[1, 1]), directions=3, channels=2, slots=200_000)
    middle = result.points[1]
    assert middle.headroom.mean * middle.direction[0] == pytest.approx(0.6 * 0.7, rel=0.02)
    assert result.table()["proved_upper"][2] * middle.direction[0] == pytest.approx(0.6 * 0.7)
    assert not middle.bounds
    assert labels(result.figure()) == ["proved stable below", "proved unstable above", "simulated (estimate)"]


def test_a_network_too_large_for_a_proof_is_still_simulated(monkeypatch):
    monkeypatch.setattr(rivalry, "MAX_ROWS", 1)
    network = qb.Network(p=[0.5, 0.5], rates=[0.1, 0.1], conflicts=[(0, 1)])
    assert "the run settled" in str(qb.simulate(network, slots=20_000))
    result = qb.sweep(network, directions=[[1, 1]], slots=100_000)
    assert result.points[0].proved is None
    assert labels(result.figure()) == ["simulated (estimate)"]


def test_a_sweeps_figure_has_every_row_and_what_is_dropped():
    result = qb.sweep(qb.Network(p=[0.2] * 9, rates=[0.02] * 9), loads=[1, 2], attempts=2, slots=20_000)
    figure = result.figure()
    assert [axes.get_ylabel() for axes in figure.axes] == ["share delivered", "mean delay in slots"]
    assert "the other 3, least to most" in labels(figure)
    assert not any("proved" in label for label in labels(figure))


def test_the_backlog_figure_is_for_each_device():
    result = qb.simulate(qb.Network(p=[0.01], rates=[0.001], counts=[50]), initial_backlog=3, slots=1000)
    assert result.figure().axes[0].lines[0].get_ydata()[0] == 3
