import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import queuebound as qb
from tests.conftest import ROOT
from tests.reference import HEADROOMS


def saturated_rates(p):
    return p / (1 - p) * np.prod(1 - p)


@pytest.mark.parametrize("case", HEADROOMS)
def test_the_best_p_reaches_the_closure(case):
    result = qb.optimize(qb.Network(rates=case.rates))
    assert result.headroom.lower == pytest.approx(case.bounds["closure"], abs=1e-6)
    assert result.p.sum() == pytest.approx(1)


@pytest.mark.parametrize("seed", range(5))
def test_caps_match_the_convex_program(seed):
    rng = np.random.default_rng(seed)
    rates, caps = rng.uniform(0.01, 0.1, 5), rng.uniform(0.05, 0.5, 5)
    # In the log odds z, the saturated rate is z − Σ log(1 + e^z).
    z = cp.Variable(5)
    goal = cp.Maximize(cp.min(z - np.log(rates)) - cp.sum(cp.logistic(z)))
    best = np.exp(cp.Problem(goal, [z <= np.log(caps / (1 - caps))]).solve())
    result = qb.optimize(qb.Network(rates=rates), max_p=caps)
    assert (result.p <= caps).all()
    assert result.headroom.lower == pytest.approx(best, rel=1e-6)


@given(st.lists(st.tuples(st.floats(1e-6, 1), st.floats(0.01, 1), st.floats(0.01, 1)), min_size=1, max_size=5))
def test_no_p_within_the_caps_proves_more(rows):
    rates, caps, shares = map(np.array, zip(*rows, strict=True))
    rival = qb.check(qb.Network(p=caps * shares, rates=rates)).headroom.lower
    assert qb.optimize(qb.Network(rates=rates, max_p=caps)).headroom.upper >= rival


@pytest.mark.parametrize(
    ("network", "p"),
    [
        ({"rates": [0.3]}, [1]),
        ({"rates": [0.3, 0]}, [1, 0]),
        ({"rates": [0, 0]}, [0, 0]),
        ({"rates": [1e-7], "counts": [10**6]}, [1e-6]),
        ({"rates": [1e-200, 1e-200]}, [0.5, 0.5]),
        ({"rates": [0.5, 0.5e-12]}, [1 / (1 + 1e-6), 1e-6 / (1 + 1e-6)]),
        ({"rates": [0.3], "max_p": [0.4]}, [0.4]),
    ],
)
def test_closed_form_cases(network, p):
    result = qb.optimize(qb.Network(**network))
    assert result.p == pytest.approx(p, rel=1e-9)
    assert result.feasible
    assert "stable" in str(result)


def test_proportional_fairness(cli):
    arguments = ("optimize", "--rates", "0.01,0.01,0.01", "--objective", "proportional", "--weights", "1,2,5", "--json")
    assert cli(*arguments).json["p"] == pytest.approx([1 / 8, 2 / 8, 5 / 8])
    assert cli(*arguments, "--max-p", "0.5").json["p"] == pytest.approx([1 / 8, 2 / 8, 0.5])


@pytest.mark.parametrize("alpha", [1, 1.5, 2, 6])
@pytest.mark.parametrize("cap", [1, 0.22])
def test_alpha_fairness_matches_direct_search(alpha, cap):
    weights, counts = np.array([1.0, 2.0, 7.0]), [2, 1, 1]

    def loss(p):
        rates, each = saturated_rates(np.repeat(p, counts)), np.repeat(weights, counts)
        return -each @ np.log(rates) if alpha == 1 else np.log(each @ rates ** (1 - alpha))

    direct = minimize(loss, [0.2] * 3, bounds=[(0.01, min(cap, 0.9))] * 3, method="SLSQP", tol=1e-14).x
    network = qb.Network(rates=[0.01] * 3, counts=counts, weights=weights)
    assert qb.optimize(network, objective="alpha-fair", alpha=alpha, max_p=cap).p == pytest.approx(direct, abs=1e-5)


def test_alpha_fairness_among_a_million_like_devices():
    network = qb.Network(rates=[1e-7, 1e-7], counts=[10**6, 3 * 10**6])
    assert qb.optimize(network, objective="alpha-fair", alpha=50).p == pytest.approx([2.5e-7] * 2, rel=1e-7)


def test_an_overload_is_only_called_impossible_on_proof(cli):
    assert cli("optimize", "--rates", "0.3,0.3").text.startswith("No p can carry this load: the most headroom is 0.83")
    three = cli("optimize", "--rates", "0.2,0.2,0.2")
    assert three.text.startswith("No p can carry this load with proof")
    assert "conjecture" in three.text
    assert cli("optimize", "--rates", "0.2,0.2,0.2", "--json").json["feasible"] is False
    assert "max_p of 0" in cli("optimize", "--rates", "0.1,0.1", "--max-p", "0,1").text


def test_the_tuned_table_checks_with_the_same_headroom(cli, tmp_path):
    tuned = cli("optimize", ROOT / "examples/meters.csv", "--slot", "50ms", "--out", tmp_path / "t.csv", "--json").json
    assert cli("check", tmp_path / "t.csv", "--json").json["headroom"] == tuned["headroom"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--objective", "alpha-fair", "--alpha", "0.5"), "not convex"),
        (("--alpha", "2"), "only --objective alpha-fair"),
        (("--weights", "1,2"), "only --objective delay, proportional"),
        (("--objective", "proportional", "--weights", "0,0"), "weight"),
        (("--max-p", "0.1,0.2,0.3"), "max_p has 3"),
        (("--max-p", "2"), "max_p: entry 1 is 2"),
    ],
)
def test_refusals(cli, arguments, cause):
    assert cause in cli("optimize", "--rates", "0.1,0.1", *arguments).refusal


def test_too_many_rows_for_alpha_fairness_are_refused():
    with pytest.raises(qb.LimitError, match="10,000"):
        qb.optimize(qb.Network(rates=np.full(10_001, 1e-6)), objective="alpha-fair")


def test_the_main_job_on_a_real_log(cli, real_data, tmp_path):
    net, tuned = tmp_path / "net.csv", tmp_path / "tuned.csv"
    assert cli("rates", real_data("aircraft.jsonl"), "--slot", "120ms", "--device-column", "icao24", "--out", net).text
    assert cli("optimize", net, "--out", tuned).text
    assert cli("check", tuned, "--json").json["verdict"] == "stable"
    headroom = cli("compare", tuned, "--json").json["headroom"]
    assert list(headroom.values()) == pytest.approx([headroom["closure"]] * 7)
