import json
import re
import subprocess
import sys

import pytest

import queuebound as qb
from tests.conftest import ROOT

NETWORK = ("--p", "0.5,0.5,0.5", "--rates", "0.066,0.066,0.33", "--arrivals", "poisson", "--time-limit", "600")
RELEASED = ROOT / "examples" / "certificate.json"


def tampered(tmp_path, change, source=RELEASED):
    document = json.loads(source.read_text())
    change(document["claims"][0])
    path = tmp_path / "tampered.json"
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize(
    "command",
    [
        ("check", *NETWORK),
        ("check", *NETWORK[:4]),
        ("compare", *NETWORK),
        ("throughput", "--p", "0.2,0.5,0.6", *NETWORK[4:]),
        ("capacity", "--p", "0.3,0.4", "--rates", "0.057,0.25", "--grow", "1", *NETWORK[4:]),
        ("delay", "--p", "0.3,0.5", "--rates", "0.05,0.1", *NETWORK[4:]),
    ],
)
def test_each_commands_certificate_verifies(cli, tmp_path, command):
    assert "Wrote" in cli(*command, "--tolerance", "0.005", "--certificate", tmp_path / "proof.json").text
    assert cli("verify", tmp_path / "proof.json", "--json").json["valid"]


def test_verify_needs_no_solver():
    code = f"""
import sys, queuebound as qb
claim = qb.verify({str(RELEASED)!r}).claims[0]
print(claim.valid, claim.verdict, sorted({{"scipy", "highspy", "cvxpy", "numba"}} & set(sys.modules)))"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "True stable []"


def scale_entry(claim):
    claim["proofs"][0]["potential"]["table"][1][1] *= 1.05


@pytest.mark.parametrize(
    "change",
    [
        scale_entry,
        lambda claim: claim["headroom"].update(lower=claim["headroom"]["upper"]),
        lambda claim: claim["headroom"].update(upper=claim["headroom"]["lower"]),
        lambda claim: claim["network"].update(rates=[0.068, 0.066, 0.33]),
        lambda claim: claim["network"].update(counts=[2, 1, 1]),
        lambda claim: claim.update(arrivals="any"),
        lambda claim: claim.update(arrivals="bernoulli"),
        lambda claim: claim["proofs"].pop(),
        lambda claim: claim["proofs"][0].update(rows=[0, 7]),
        lambda claim: claim["proofs"][0].update(load=-1),
        lambda claim: claim["proofs"][0]["potential"].update(table=[]),
    ],
)
def test_a_tampered_certificate_is_rejected(cli, tmp_path, change):
    run = cli("verify", tampered(tmp_path, change))
    assert run.status == 1
    assert "The certificate is rejected" in run.out
    assert "Failed: it claims that the headroom is at " in run.out


def test_a_tampered_backlog_is_rejected_by_name(cli, tmp_path):
    result = qb.delay(qb.Network(p=[0.3, 0.5], rates=[0.05, 0.1]), tolerance=0.05, time_limit=600)
    result.save_certificate(tmp_path / "proof.json")
    path = tampered(
        tmp_path, lambda c: c["backlogs"][0].update(upper=c["backlogs"][0]["lower"]), tmp_path / "proof.json"
    )
    assert not qb.verify(path).valid
    assert "it claims that the mean backlog of '1' is at most" in " ".join(cli("verify", path).out.split())


def test_a_claim_that_fails_in_a_late_digit_shows_that_digit(cli, tmp_path):
    path = tampered(tmp_path, lambda claim: claim["headroom"].update(upper=claim["headroom"]["upper"] * (1 - 1e-9)))
    (failure,) = qb.verify(path).claims[0].failures
    assert (failure.quantity, failure.end) == ("headroom", "upper")
    claimed, proved = re.findall(r"at most ([\d.]+\d)", " ".join(cli("verify", path).out.split()))
    assert float(claimed) < float(proved)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda claim: claim.pop("proofs"), "'proofs' is missing"),
        (lambda claim: claim["network"].update(p=[2, 0.5, 0.5]), "entry 1 is 2"),
        (lambda claim: claim["headroom"].update(lower=9), "cannot run from 9"),
        (lambda claim: claim["proofs"][0]["potential"].update(table="x"), "damaged"),
    ],
)
def test_a_damaged_certificate_is_refused(cli, tmp_path, change, cause):
    assert cause in cli("verify", tampered(tmp_path, change)).refusal


def test_another_kind_of_file_is_refused(cli):
    assert "is not a certificate" in cli("verify", ROOT / "examples" / "meters.json").refusal
