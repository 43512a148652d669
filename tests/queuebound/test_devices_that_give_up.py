"""What is proved is for devices that never give up, and each command that proves says so with its conclusion."""

import pytest

import queuebound as qb
from tests.conftest import ROOT

PATIENT = qb.Network(p=[0.4, 0.5], rates=[0.05, 0.1])
LIMITED = PATIENT.replace(attempts=3, buffer=[4, 8])
BACKING_OFF = qb.Network(rates=[0.05, 0.1], min_window=4, attempts=3)
COMMANDS = {
    **{name: {} for name in ("check", "throughput", "compare", "delay", "optimize", "region", "allocate", "tails")},
    "capacity": {"grow": "1"},
}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_answer_is_that_for_patient_devices_and_says_so(name):
    limited, patient = (getattr(qb, name)(network, **COMMANDS[name]) for network in (LIMITED, PATIENT))
    (caveat,) = set(limited.to_dict()["warnings"]) - set(patient.warnings)
    assert all(words in caveat for words in ("never give up", "a retry limit or finite buffers", "queuebound delivery"))
    said, plain = (" ".join(str(result).replace("\n\n", " ¶ ").split()) for result in (limited, patient))
    said_of_patient = said.replace("3 attempts a packet, buffers of 4 to 8", "devices that never drop a packet")
    assert (said_of_patient.replace(f" {caveat}", ""), limited.read) == (plain, None)
    assert caveat in said.split("¶")[0]


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"check", "optimize"}))
def test_nothing_is_proved_of_backoff(name):
    with pytest.raises(qb.InputError, match=r"no proof covers backoff.*delivery"):
        getattr(qb, name)(BACKING_OFF, **COMMANDS[name])


def test_a_saved_network_keeps_its_limits(tmp_path):
    tuned = qb.optimize(BACKING_OFF)
    assert "send with a fixed p and never give up" in tuned.warnings[0]
    for result in tuned, qb.allocate(LIMITED):
        result.save(tmp_path / "out.csv")
        devices = qb.read_network(tmp_path / "out.csv").behaviour
        assert (devices.attempts.tolist(), devices.min_window) == ([3, 3], None)


def test_an_allocation_that_fails_says_so_too():
    assert "never give up" in " ".join(str(qb.allocate(LIMITED, min_rates=[0.5, 0.5])).split())


def test_two_channels(cli):
    answer = cli("check", ROOT / "tests/queuebound/files/tables/two-channels.csv", "--slot", "100ms", "--json").json
    # On each channel 600 devices have p(1 − p)^599 for a load of 0.1 s / 4 min.
    assert answer["headroom"]["lower"] == pytest.approx(0.0016 * 0.9984**599 * 2400)
    assert (answer["verdict"], answer["warnings"]) == ("stable", [])
