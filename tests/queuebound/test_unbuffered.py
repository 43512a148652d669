import csv
import json
import math

import pytest

import queuebound as qb
from queuebound.present.words.unbuffered import power_of_ten
from tests.solvers.unbuffered import slides

BISTABLE = ("unbuffered", "--nodes", 100, "--rate", 0.3, "--retry", 0.065)


# From a separate calculation in 400-digit arithmetic.
@pytest.mark.parametrize(
    ("nodes", "rate", "retry", "throughput", "backlog", "empty", "sign_changes"),
    [
        (10, 0.3, 0.2, 0.273758483642, 0.737153584163, "0.640409255323", [0]),
        (100, 0.3, 0.05, 0.288788812839, 3.59259578353, "0.134918359564", [3]),
        (100, 0.3, 0.065, 0.0101397496207, 96.61501105, "7.82606977078e-13", [2, 37, 96]),
        (200, 0.25, 0.1, 1.56779740846e-8, 199.99998745, "7.11138882779e-534", [0, 21, 199]),
    ],
)
def test_reference_values(cli, nodes, rate, retry, throughput, backlog, empty, sign_changes):
    answer = cli("unbuffered", "--nodes", nodes, "--rate", rate, "--retry", retry, "--json").json
    assert answer["throughput"] == pytest.approx(throughput, rel=1e-11, abs=0)
    assert answer["mean_backlog"] == pytest.approx(backlog, rel=1e-11)
    assert answer["log10_stationary"][0] == pytest.approx(float(slides.PRECISE.log10(empty)), abs=1e-11)
    assert answer["delay"] == pytest.approx(1 + backlog / throughput)
    assert answer["dropped"] == pytest.approx(1 - throughput / rate)
    assert [point["backlog"] for point in answer["equilibria"]] == sign_changes
    assert answer["bistable"] == (answer["collapse"] is not None) == (len(sign_changes) == 3)


def test_a_time_to_collapse_past_the_range_of_a_float(cli):
    command = ("unbuffered", "--nodes", 32, "--rate", 1e-26, "--retry", 0.9, "--slot", "100ms")
    collapse = cli(*command, "--json").json["collapse"]
    with slides.PRECISE.workdps(800):
        expected = slides.passage_time(slides.transition_matrix(32, 1e-26, 0.9), collapse["backlog"])
    assert expected > 1e308
    assert collapse["slots"] is collapse["seconds"] is None
    assert collapse["log10_slots"] == pytest.approx(float(slides.PRECISE.log10(expected)), abs=1e-10)
    assert collapse["log10_seconds"] == pytest.approx(collapse["log10_slots"] - 1)
    years = expected / 10 / 31_557_600
    assert f"{slides.PRECISE.nstr(expected, 4)} slots ({slides.PRECISE.nstr(years, 4)} years)" in cli(*command).text


def test_digits_that_round_up_to_ten_carry_into_the_exponent():
    assert power_of_ten(999.999999) == "1.000e+1000"


def test_a_hundred_thousand_nodes_rest_at_the_fluid_equilibrium():
    result = qb.unbuffered(10**5, rate=0.3, retry=4e-5)
    accepted = 0.3 * (1 - result.mean_backlog / 10**5)
    attempts = accepted + 4e-5 * result.mean_backlog
    assert attempts * math.exp(-attempts) == pytest.approx(accepted, rel=1e-4)


def test_the_tuned_probability_lasts_and_a_larger_one_does_not(cli):
    answer = cli(
        "unbuffered", "--nodes", 100, "--rate", "6/s", "--slot", "50ms", "--min-collapse", "1year", "--json"
    ).json
    assert answer["collapse"]["seconds"] >= 31_557_600
    assert qb.unbuffered(100, rate=0.3, retry=answer["retry"] * 1.0001, slot=0.05).collapse.seconds < 31_557_600
    assert answer["working"]["delay"] < qb.unbuffered(100, rate=0.3).delay


def test_the_ends_of_the_model():
    alone, stubborn = qb.unbuffered(1, rate=0.5, retry=0.5), qb.unbuffered(5, rate=0.1, retry=1)
    assert (alone.throughput, alone.delay) == (pytest.approx(1 - math.exp(-0.5)), 1)
    assert (stubborn.throughput, stubborn.delay, stubborn.stationary[5]) == (0, math.inf, 1)


def test_the_stationary_law_is_fixed_by_the_transition_matrix():
    result = qb.unbuffered(30, rate=0.3, retry=0.2)
    assert result.stationary @ result.transition_matrix() == pytest.approx(result.stationary, rel=1e-12)
    with pytest.raises(qb.LimitError):
        qb.unbuffered(5001, rate=0.3, retry=0.2).transition_matrix()


def test_the_infinite_population_with_a_listed_law(cli):
    command = ("unbuffered", "--arrivals", "0.8,0.15,0.05", "--retry", 0.1, "--slots", 2000)
    answer = cli(*command, "--json").json
    assert answer["rate"] == pytest.approx(0.25)
    assert answer["critical_backlog"] == max(n for n in range(99) if (0.8 * n / 9 + 0.15) * 0.9**n >= 0.25)
    assert answer["throughput"] is None
    assert cli(*command, "--json").json == answer
    assert f"past {answer['critical_backlog']} the drift stays positive" in cli(*command).text


def test_single_arrivals_never_start_a_collision(cli):
    assert (
        "stays empty"
        in cli("unbuffered", "--arrivals", "bernoulli", "--rate", 0.3, "--retry", 0.1, "--slots", 200).text
    )


def test_files(cli, tmp_path):
    cli(*BISTABLE, "--out", tmp_path / "law.csv", "--plot", tmp_path / "drift.svg")
    rows = list(csv.DictReader((tmp_path / "law.csv").read_text().splitlines()))
    assert sum(int(row["backlog"]) * float(row["probability"]) for row in rows) == pytest.approx(96.61501105)
    assert "Tipping point at 37" in (tmp_path / "drift.svg").read_text("utf-8")
    cli(*BISTABLE, "--out", tmp_path / "all.json")
    assert json.loads((tmp_path / "all.json").read_text())["collapse"]["backlog"] == 38


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--nodes 0 --rate 0.3", "nodes is 0"),
        ("--nodes 2000000 --rate 0.3", "past the limit"),
        ("--nodes 9", "no rate was given"),
        ("--nodes 9 --rate 0", "is 0.0, but it must be"),
        ("--nodes 9 --rate 0.3 --retry 0", "retry is 0.0"),
        ("--nodes 9 --rate 0.3 --retry 150%", "retry is 1.5"),
        ("--nodes 9 --rate 0.3 --min-collapse 1h", "needs --slot"),
        ("--nodes 9 --rate 0.3 --retry 0.1 --min-collapse-slots 9", "not both"),
        ("--nodes 9 --rate 0.3 --arrivals bernoulli", "must be poisson"),
        ("--nodes 9 --rate 0.3 --plot x.csv", "extension"),
        ("--rate 0.3 --min-collapse-slots 9", "needs a number of nodes"),
        ("--arrivals 0.5,0.4", "add up to 0.9"),
        ("--arrivals 0.5,0.5 --rate 0.3", "the mean of arrivals is 0.5"),
    ],
)
def test_bad_input(cli, arguments, message):
    assert message in cli("unbuffered", *arguments.split()).refusal


@pytest.mark.parametrize(
    ("retry", "names"),
    [(0.065, ["Working", "Tipping point", "Collapsed"]), (0.01, ["Working"]), (0.9, ["Collapsed"])],
)
def test_figure_tells_collapse_from_work(retry, names):
    marks, labels = (
        qb.unbuffered(100, rate=0.3 if retry < 0.5 else 1, retry=retry).figure().axes[0].get_legend_handles_labels()
    )
    assert [label.split(" at ")[0] for label in labels] == names
    assert len({mark.get_color() for mark in marks}) == len(names)
