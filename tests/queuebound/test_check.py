import subprocess
import sys

import pytest

import queuebound as qb
from tests.conftest import ROOT

UNDECIDED = ("check", "--p", "0.5,0.5,0.5", "--rates", "0.066,0.066,0.33")


@pytest.mark.parametrize(
    ("p", "rates", "verdict", "bottleneck"),
    [
        ([0.2, 0.3, 0.4], [0.05, 0.08, 0.1], "stable", "1"),
        ([0.5, 0.5, 0.5], [0.066, 0.066, 0.33], "undecided", "3"),
        ([0.5, 0.5, 0.5], [0.1, 0.1, 0.4], "unstable", "3"),
        ([0.5, 0.5], [0.25, 0.25], "undecided", "1"),
        ([0.2, 0.3], [0.14, 0.24], "undecided", "1"),
        ([0.5], [0.5 - 1e-9], "stable", "1"),
        ([0.5], [0.5 + 1e-9], "unstable", "1"),
        ([0.5, 0.0], [0.1, 1e-9], "unstable", "2"),
        ([0.5, 0.0], [0.1, 0.0], "stable", "1"),
        ([1.0, 1.0], [1e-9, 1e-9], "unstable", "1"),
        ([1.0], [0.99], "stable", "1"),
        ([0.3, 0.3], [0.0, 0.0], "stable", None),
        ([0.99] * 400, [1e-9] * 400, "unstable", "1"),
        ([1e-320, 0.5], [1e300, 1e-300], "unstable", "1"),
    ],
)
@pytest.mark.parametrize("arrivals", ["any", "poisson"])
def test_verdicts(p, rates, verdict, bottleneck, arrivals):
    result = qb.check(qb.Network(p=p, rates=rates), arrivals=arrivals, tolerance=0.2)
    assert (result.verdict, result.bottleneck) == (verdict, bottleneck)
    assert str(result).lower().startswith(verdict)
    assert (result.order is not None) == (verdict == "stable")


def test_json_keys(cli):
    answer = cli("check", "--p", "0.2,30%,2/5", "--rates", "0.05,0.08,0.1", "--json").json
    assert answer["headroom"] == pytest.approx({"lower": 1.891892, "upper": 1.953488}, abs=1e-6)
    assert answer["estimate"] == pytest.approx(1.904762, abs=1e-6)
    assert (answer["verdict"], answer["bottleneck"], answer["order"]) == ("stable", "1", ["3", "2", "1"])


def test_an_unbounded_headroom_is_null(cli):
    assert cli("check", "--p", "0.5", "--rates", "0", "--json").json["headroom"] == {"lower": None, "upper": None}


def test_the_order_proves_stability():
    network = qb.Network(p=[0.6, 0.7, 0.8], rates=[0.3, 0.02, 0.01])
    order = qb.check(network).order
    assert qb.stability_region(network.p).piece(order).contains(network.rates)
    assert not qb.stability_region(network.p).piece(order[::-1]).contains(network.rates)


def test_independence_settles_what_the_closed_forms_leave(cli):
    assert cli(*UNDECIDED, "--require-stable").status == 1
    assert "--arrivals poisson or bernoulli may settle it" in cli(*UNDECIDED).text
    assert cli(*UNDECIDED, "--require-stable", "--arrivals", "poisson", "--tolerance", "0.01").status == 0


def test_tightening_is_suggested_only_where_it_can_work():
    assert "--arrivals" in str(qb.check(qb.Network(p=[0.03] * 30, rates=[0.00045 * (row + 1) for row in range(30)])))
    assert "--arrivals" not in str(qb.check(qb.Network(p=[0.03], rates=[0.01], counts=[30])))


def test_advice(cli):
    # Two equal queues carry p(1 − p) each: 0.09 at p = 0.9 and 0.25 at the best p.
    retunable = cli("check", "--p", "0.9,0.9", "--rates", "0.2,0.2").text
    assert "must fall by more than 55.1%" in retunable
    assert "Retuning is enough: at the best p the headroom is 1.25" in retunable
    assert "The model: slots; one collision channel; devices that never drop a packet." in retunable
    assert (
        "even then the load must fall by more than 16.7%" in cli("check", "--p", "0.9,0.9", "--rates", "0.3,0.3").text
    )


@pytest.mark.parametrize(
    ("p", "rates", "conjectured"),
    [("0.5,0.5", "0.3,0.3", False), ("0.3,0.3,0.3", "0.2,0.2,0.2", True), ("0.3,0.3,0.3", "0.4,0.4,0.4", False)],
)
def test_advice_rules_out_every_p_only_on_proof(cli, p, rates, conjectured):
    # The region of two queues is known, and no channel carries more than one packet a slot.
    text = cli("check", "--p", p, "--rates", rates).text
    assert ("Retuning is not enough:" in text) != conjectured
    assert ("is a conjecture" in text) == conjectured


def test_advice_names_the_caps_that_limit_retuning():
    # Two equal queues carry p(1 − p) each: 0.09 at the cap, though p = 0.5 would carry this load.
    network = qb.Network(p=[0.1, 0.1], rates=[0.2, 0.2], max_p=[0.1, 0.1])
    assert "at the best p within the caps the headroom is 0.45" in " ".join(str(qb.check(network)).split())


@pytest.mark.filterwarnings("error")
def test_an_interval_too_long_for_a_float():
    network = qb.Network(p=[0.5, 0.5], rates=[0.1, 1e-320], slot=0.05)
    assert "every forever" not in str(qb.check(network))


def test_answers_in_the_users_units(cli):
    assert "every 10 s every 4.01 s" in cli("check", "--p", "0.5,0.5", "--rates", "6/min,6/min", "--slot", "1s").text


@pytest.mark.parametrize(
    "command",
    [
        ["check"], ["delay"], ["capacity"], ["compare"], ["region"], ["tails", "aloha"], ["simulate", "--slots", "1e3"],
        ["report", "--static", "--time-limit", "0.1", "--out", "report.html"],
    ],
    ids=lambda command: command[0],
)  # fmt: skip
def test_a_conclusion_about_windows_says_what_it_is_about(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "windows.csv").write_text("count,rate,window\n1,0.01,7\n")
    _, conclusion, *rest = (" ".join(part.split()) for part in cli(*command, "windows.csv").out.split("\n\n"))
    assert "is about p = 2/(W + 1)" in conclusion
    assert "before every attempt" in conclusion
    assert "is about p" not in " ".join(rest)


def test_a_chosen_p_is_no_window(cli):
    table = ROOT / "examples" / "meters.csv", "--slot", "50ms"
    assert cli("check", *table, "--json").json["p_from_windows"] is True
    assert cli("capacity", *table, "--grow", "meter", "--retune", "--json").json["p_from_windows"] is False


def test_windows_are_called_an_approximation(cli):
    assert "approximation" in cli("check", ROOT / "examples" / "meters.csv", "--slot", "50ms").text
    assert "approximation" not in cli(*UNDECIDED).text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--p", "0.5,1.5", "--rates", "0.1,0.1"), "p: entry 2 is 1.5"),
        (("--p", "0.5,nan", "--rates", "0.1,0.1"), "'nan'"),
        (("--p", "0.5", "--rates", "-0.1"), "negative"),
        (("--p", "0.5,0.5", "--rates", "0.1"), "p has 2 values but rates has 1"),
        (("--rates", "0.1"), "no attempt probabilities"),
        (("--p", "0.5", "--rates", "12/h"), "--slot"),
        (("--p", "0.5", "--rates", "1.5", "--arrivals", "bernoulli"), "at most 1"),
        (("--p", "0.5", "--rates", "0.1", "--tolerance", "0"), "tolerance is 0"),
        (("--p", "0.5", "--rates", "0.1", "--certificate", "proof.txt"), ".json"),
        ((), "no network"),
    ],
)
def test_refusals(cli, arguments, cause):
    assert cause in cli("check", *arguments).refusal


def test_the_closed_form_loads_no_heavy_library():
    code = """
import sys
from queuebound.cli.main import main
try:
    main(["check", "--p", "0.5,0.5", "--rates", "0.1,0.1", "--json"])
finally:
    print(sorted({"scipy", "cvxpy", "numba", "matplotlib", "polytope"} & set(sys.modules)))"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1] == "[]"


def test_a_scripts_own_solvers_module_is_named(tmp_path):
    (tmp_path / "solvers.py").write_text("raise SystemExit('must not run')")
    run = subprocess.run([sys.executable, "-c", "import queuebound"], cwd=tmp_path, capture_output=True, text=True)
    assert "ImportError" in run.stderr
    assert str(tmp_path / "solvers.py") in run.stderr
