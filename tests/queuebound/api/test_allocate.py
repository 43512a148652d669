"""The allocate command. For two queues at p = 1/2 the boundary is λ1 + λ2 = 1/2."""

import pytest

import queuebound as qb

HALVES = ("allocate", "--p", "0.5,0.5", "--weights", "1,3")


def test_json_names_the_order(cli):
    answer = cli(*HALVES, "--min-rates", "0.1,0", "--json").json
    assert answer["value"] == pytest.approx(1.3)
    assert answer["rates"] == pytest.approx([0.1, 0.4])
    assert answer["order"] == ["1", "2"]


def test_rates_in_units_of_time_become_a_table(cli, tmp_path):
    run = cli(*HALVES, "--max-rates", "1/s,2/s", "--slot", "100ms", "--out", tmp_path / "best.csv")
    assert "so they are stable" in run.text
    assert qb.read_network(tmp_path / "best.csv").rates == pytest.approx([0.1, 0.2])


def test_floors_that_cannot_be_met_are_an_answer(cli, tmp_path):
    floors = ("--min-rates", "0.4,0.4")
    text = cli(*HALVES, *floors, "--out", tmp_path / "best.csv").text
    assert "floors cannot be met" in text
    assert "are proved unstable" in text
    assert not list(tmp_path.iterdir())
    answer = cli(*HALVES, *floors, "--json").json
    assert (answer["status"], answer["value"], answer["rates"], answer["order"]) == ("infeasible", None, None, None)
    assert answer["floor_headroom"]["lower"] == pytest.approx(0.625)


def test_floors_between_the_bounds_are_not_called_unstable(cli):
    run = cli("allocate", "--p", "0.5,0.5,0.5", "--weights", "1,1,1", "--min-rates", "0.06,0.06,0.35")
    assert "are not proved unstable" in run.text
