import json
import math
import re
import subprocess
import sys

import numpy as np
import pytest

import queuebound as qb
from solvers.jam import escape


def crowd(devices, p, load, **more):
    return qb.Network(counts=np.atleast_1d(devices), p=np.atleast_1d(p), rates=np.atleast_1d(load) / devices, **more)


METERS = crowd(1000, 2 / 33, 1 / 18, slot=0.05)


def text(network):
    return " ".join(str(qb.check(network)).split())


# The means of long runs of a plain slot-by-slot loop, such as that of benchmarks/jam.py.
@pytest.mark.parametrize(
    ("network", "simulated"),
    [
        (crowd(1000, 0.1, 0.24), 375_000),
        (crowd(1000, 2 / 33, 0.28), 247_000),
        (crowd(100, 0.08, 0.30), 28_400),
        (crowd(10, 0.5, 0.12), 66_500),
        (crowd(2000, 0.01, 0.345), 540_000),
        (crowd([300, 600], [0.15, 0.03], [0.1, 0.18]), 790_000),
        (crowd([9, 4], [0.915, 0.197], [0.041, 0.15]), 4_400),
        (crowd(300, 0.5, 2.25, channels=8), 36_000),
        (crowd(200, 1.0, 4.6, channels=16), 11_300),
    ],
)
def test_time_is_near_simulation(network, simulated):
    result = qb.check(network)
    assert result.verdict == "unstable"
    assert 0.5 < 10**result.jam.log10_mean_slots / simulated < 2


def test_devices_that_always_send_jam_when_two_get_a_packet_together():
    jam = qb.check(crowd(100, 1.0, 1e-3)).jam
    assert jam.surge == 2
    assert 10**jam.log10_mean_slots == pytest.approx(2 / 1e-3**2, rel=0.2)


def test_surge_is_where_the_busy_devices_fall_behind():
    busy, p = np.arange(17, 1000), 2 / 33
    assert qb.check(METERS).jam.surge == pytest.approx(busy[busy * p * (1 - p) ** (busy - 1) < 1 / 18][0], rel=0.06)


def test_rows_or_classes_make_no_difference():
    spread = np.linspace(0.99, 1.01, 1000)
    rows = qb.check(qb.Network(p=0.1 * spread, rates=0.24e-3 * spread[::-1])).jam
    whole = qb.check(crowd(1000, 0.1, 0.24)).jam
    assert (rows.surge, rows.attempts) == (whole.surge, whole.attempts)
    assert rows.log10_mean_slots == pytest.approx(whole.log10_mean_slots, abs=0.02)


@pytest.mark.parametrize("channels", [2, 100])
def test_like_fixed_channels_jam_so_many_times_sooner(channels):
    one = qb.check(crowd(1000, 0.1, 0.2)).jam
    devices, p, loads = [1000] * channels + [5], [0.1] * (channels + 1), [0.2] * channels + [0.1]
    many = qb.check(crowd(devices, p, loads, labels=range(channels + 1))).jam
    assert many.surge == one.surge
    assert many.log10_mean_slots == pytest.approx(one.log10_mean_slots - math.log10(channels))


def test_lumped_levels_agree_with_single_ones(monkeypatch):
    network = crowd(10_000, 0.002, 0.35)
    lumped = qb.check(network).jam.log10_mean_slots
    monkeypatch.setattr(escape, "_STATES", 2000)
    assert lumped == pytest.approx(qb.check(network).jam.log10_mean_slots, abs=0.05)


@pytest.mark.parametrize(
    ("network", "options"),
    [
        (crowd(1000, 0.001, 0.2), {}),
        (crowd(1000, 0.1, 0.4), {}),
        (crowd([1000, 1], [0.1, 0.01], [0.1, 0.05]), {}),
        (crowd([1000, 1], [0.1, 0.0], [0.1, 0.05]), {}),
        (crowd([1000, 1000], [0.1, 0.1], [0.1, 0.5], labels=["a", "b"]), {}),
        (crowd([500, 500], [0.1, 0.1], [0.1, 0.1], power=[0, 10], capture=6), {}),
        (METERS, {"arrivals": "batch"}),
        (METERS.replace(attempts=8), {}),
    ],
    ids=[
        "stable",
        "overloaded",
        "a starved row",
        "a mute row",
        "an overloaded channel",
        "powers",
        "batches",
        "a limit",
    ],
)
def test_null_where_it_does_not_apply(network, options):
    assert qb.check(network, **options).to_dict()["jam"] is None


def test_remedies_cost_what_simulation_finds():
    network = crowd(100, 0.08, 0.30)
    jam = qb.check(network).jam
    run = qb.simulate(network.replace(attempts=jam.attempts), arrivals="poisson", slots=100_000, seed=1)
    assert 1 / 3 < jam.dropped / (1 - run.queues[0].delivered.mean) < 3
    assert jam.stagger_slots is None


def test_drops_among_a_few_eager_devices_are_not_averaged_away():
    # A plain loop drops 0.33% of packets at this limit.
    jam = qb.check(crowd([9, 4], [0.9, 0.2], [0.04, 0.15])).jam
    assert jam.attempts == 15
    assert 1 / 4 < jam.dropped / 0.0033 < 4


def test_limit_drains_a_few_eager_devices_that_are_all_busy():
    attempts, success = qb.check(crowd(5, 0.8, 0.05)).jam.attempts, 0.2**4
    assert 5 * 0.8 * success / (1 - (1 - success) ** attempts) > 0.05


def test_meters_in_words():
    said = text(METERS)
    assert said.startswith("Unstable (proved)")
    assert not re.search(r"\de[-+]\d", said)
    for phrase in "are not proved", "over a million years", "to 56 s", "95 attempts", "staggered over 4":
        assert phrase in said


@pytest.mark.parametrize(
    ("network", "pattern"),
    [
        (crowd(1000, 0.1, 0.24, slot=0.05), r"until it jams is about \d\.\d h\."),
        (crowd(1000, 0.1, 0.24), r"until it jams is about 3\d0,000 slots\."),
        (crowd(1000, 0.1, 0.14, slot=1), r"until it jams is about [\d,]+ years\."),
        (crowd(1000, 0.01, 0.1), "over a million billion slots"),
    ],
)
def test_time_in_the_users_units(network, pattern):
    assert re.search(pattern, text(network))


def test_command_needs_no_heavy_library():
    code = """
import sys
from queuebound.cli.main import main
try:
    main(["check", "--p", "0.9,0.9,0.9", "--rates", "0.02,0.02,0.02", "--json"])
finally:
    assert not {"scipy", "numba"} & set(sys.modules)"""
    jam = json.loads(subprocess.check_output([sys.executable, "-c", code]))["jam"]
    assert jam["surge"] == 3
    assert jam["log10_mean_slots"] > 2


def test_any_network_gets_sane_figures():
    rng, found = np.random.default_rng(0), 0
    for _ in range(30):
        size, channels = rng.integers(1, 4), int(rng.choice([1, 8]))
        devices, p = (10 ** rng.uniform(0, 8, size)).round(), np.minimum(10 ** rng.uniform(-4, 0.2, size), 1)
        loads = channels * rng.dirichlet(np.ones(size)) * 10 ** rng.uniform(-4, -0.5)
        network = crowd(devices, p, loads, channels=channels, loss=rng.choice([0, 0.3], size))
        if jam := qb.check(network).jam:
            found += 1
            assert 2 <= jam.surge <= network.devices
            assert 0 <= jam.dropped < 1
            assert math.log10(jam.delay) < jam.log10_mean_slots < math.inf
    assert found > 15
