"""`delivery` and `capacity --min-delivery`, against enumeration, packets on a time line, and published figures."""

import itertools
import math

import numpy as np
import pytest

import queuebound as qb
from solvers.delivery.one_attempt import slotted_success, unslotted_success
from tests.channel_chain import service_rates
from tests.conftest import ROOT

INVENTORY = ROOT / "examples" / "lora-inventory.csv"
FLEET = "--rates", "1/5min", "--channels", "8"
POWERS = {"capture": 6, "power": [-80, -86, -84]}
CHANNELS = [
    {},
    {"channels": 3, "loss": [0.1, 0, 0.3]},
    {"labels": ["a", "b", "a"], "channels": 2},
    {"capture": 3, "fading": "rayleigh"},
    POWERS,
    POWERS | {"capture": 0, "labels": ["a", "a", "b"]},
    POWERS | {"fading": "rayleigh", "channels": 2},
    POWERS | {"fading": "rayleigh", "labels": ["b", "a", "b"]},
    POWERS | {"conflicts": [(0, 1), (1, 2), (2, 1), (1, 0), (0, 2)]},
]


def shares(result):
    return [queue.delivered.mean for queue in result.queues]


def test_five_minutes_114_ms_and_8_channels(cli):
    def share(*flags):
        (queue,) = cli("delivery", *FLEET, "--count", "1000", *flags, "--json").json["queues"]
        (value,) = set(queue["delivered"].values())
        return round(value, 6), queue["standing"]

    assert share("--slot", "114ms", "--attempts", "1") == (0.953655, "exact")
    for length in ["--airtime", "114ms"], ["--slot", "114ms"], ["--slot", "10ms", "--airtime", "114ms"]:
        assert share(*length, "--unslotted") == (0.909459, "exact")
        answer = cli("capacity", *FLEET, *length, "--unslotted", "--min-delivery", "95%", "--json").json
        assert (answer["count"], answer["standing"]) == ({"mean": 540, "lower": 540, "upper": 540}, "exact")
    assert cli("capacity", *FLEET, "--slot", "114ms", "--json").json["count"]["lower"] == 7745


@pytest.mark.parametrize("slot", [[], ["--slot", "62ms"], ["--slot", "2s"]])
def test_the_inventory(cli, slot):
    command = "delivery", INVENTORY, "--unslotted", "--channels", "8", *slot
    answer = cli(*command, "--json").json
    expected = [math.exp(-2 * others * airtime / 600 / 8) for others, airtime in [(599, 0.061696), (149, 1.482752)]]
    assert [queue["delivered"]["mean"] for queue in answer["queues"]] == pytest.approx(expected, rel=1e-12)
    assert (answer["warnings"], answer["worst"]) == ([], "tank")
    assert answer["remedies"][0]["delivered"]["mean"] == pytest.approx(math.sqrt(expected[1]))
    assert all(words in cli(*command).text for words in ("do not interfere", "one gateway", "no downlink"))


def test_a_row_over_the_duty_cycle_is_named():
    network = qb.Network(rates=[1 / 100, 1 / 60], names=["a", "b"], slot=1, airtime=1)
    (warning,) = qb.delivery(network, unslotted=True).warnings
    assert "'b' is on air 1.67% of the time" in warning
    assert "other row" not in warning


@pytest.mark.parametrize("channel", CHANNELS)
def test_one_attempt_is_the_enumeration_of_a_slot(channel):
    rates, p = np.array([0.2, 0.5, 0.35]), np.array([0.6, 0.4, 1])
    network = qb.Network(rates=rates, p=p, attempts=1, **channel)
    # Each queue is busy independently, the second always.
    expected = np.zeros(3)
    for busy in itertools.product([False, True], repeat=3):
        chance = np.where(busy, np.minimum(rates / p, 1), np.maximum(1 - rates / p, 0)).prod()
        expected += chance * np.array(service_rates(p, np.flatnonzero(busy).tolist(), **channel)) / rates
    assert shares(qb.delivery(network)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("arrivals", ["poisson", "batch"])
@pytest.mark.parametrize("channel", CHANNELS[1::5])
def test_one_attempt_agrees_with_the_simulator(channel, arrivals):
    network = qb.Network(rates=[0.1, 0.2, 0.15], p=[0.6, 0.5, 1], counts=[2, 1, 2], attempts=1, **channel)
    run = qb.simulate(network, arrivals=arrivals, slots=400_000)
    assert shares(qb.delivery(network, arrivals=arrivals)) == pytest.approx(shares(run), abs=0.01)


@pytest.mark.parametrize("channel", CHANNELS)
def test_a_class_is_its_devices_and_one_row_is_as_among_all(channel):
    network = qb.Network(rates=[0.02, 0.05, 0.1], counts=[3, 1, 2], slot=1, airtime=[0.2, 1, 0.5], **channel)
    row_of = np.repeat(range(3), network.counts)
    harm = network.channel.harm(row_of[:, None], row_of) * (1 - np.eye(6))
    rates, lengths, heard = network.rates[row_of], network.behaviour.airtime[row_of], network.channel.heard(3)[row_of]
    slotted = heard * (1 - harm * rates).prod(axis=1)
    unslotted = heard * np.exp(-(harm * rates * (lengths[:, None] + lengths)).sum(axis=1))
    assert slotted_success(network, network.rates)[row_of] == pytest.approx(slotted)
    assert unslotted_success(network)[row_of] == pytest.approx(unslotted)
    assert [unslotted_success(network, row)[0] for row in row_of] == pytest.approx(unslotted)


@pytest.mark.parametrize("fading", ["none", "rayleigh"])
def test_without_slots_against_packets_on_a_time_line(fading):
    rng, rates, lengths, size = np.random.default_rng(0), np.array([0.3, 0.1, 0.2]), np.array([0.3, 1, 0.6]), 200_000
    starts, device = np.cumsum(rng.exponential(1 / rates.sum(), size)), rng.choice(3, size, p=rates / rates.sum())
    power = 10 ** (np.array(POWERS["power"])[device] / 10) * (rng.exponential(size=size) if fading != "none" else 1)
    channel, noise, join = rng.integers(2, size=size), np.zeros(size), np.maximum if fading == "none" else np.add
    for lag in range(1, 12):
        early, late = slice(0, -lag), slice(lag, None)
        met = starts[late] < starts[early] + lengths[device[early]]
        met &= (device[early] != device[late]) & (channel[early] == channel[late])
        noise[early] = join(noise[early], met * power[late])
        noise[late] = join(noise[late], met * power[early])
    arrived = power >= noise * 10**0.6 * (1 - 1e-9)
    network = qb.Network(rates=rates, slot=1, airtime=lengths, channels=2, fading=fading, **POWERS)
    expected = np.bincount(device, arrived) / np.bincount(device)
    assert shares(qb.delivery(network, unslotted=True)) == pytest.approx(expected, abs=0.007)


@pytest.mark.parametrize(
    ("model", "arrivals"),
    [({"p": [0.3], "buffer": 1}, "poisson"), ({"min_window": 4}, "poisson"), ({"p": [1]}, "burst")],
)
def test_where_the_formula_fails_it_is_not_used(model, arrivals):
    network = qb.Network(rates=[0.25], counts=[2], attempts=1, **model)
    answer = qb.delivery(network, arrivals=arrivals, precision=0.003)
    assert answer.standing == "estimate"
    assert not answer.queues[0].delivered.lower <= 0.75 <= answer.queues[0].delivered.upper


def test_backoff_matches_tsch_sim_and_names_its_limit():
    network = qb.Network(rates=[0.03], counts=[10], min_window=4, max_window=128, ack_wait=1, attempts=4, buffer=16)
    answer = qb.delivery(network, arrivals="bernoulli", precision=0.004, time_limit=600)
    assert (shares(answer), answer.warnings) == (pytest.approx([0.9672], abs=0.01), ())
    assert 0 < answer.margin <= 0.004
    assert max(answer.lost, key=answer.lost.get) == "attempts"
    assert "twice the attempts" in [remedy.change for remedy in answer.remedies[:2]]


def test_a_simulated_count_is_near_the_exact_one(tmp_path):
    # A buffer that never fills changes nothing, but rules out the formula. 0.98^(n − 1) ≥ 0.8 up to n = 12.
    network = qb.Network(rates=[0.02], p=[1], attempts=1)
    assert qb.capacity(network, min_delivery=0.8).count.mean == 12
    answer = qb.capacity(network, min_delivery=0.8, buffer=1000, precision=0.008, time_limit=600)
    assert (answer.standing, answer.count.lower <= 12 <= answer.count.upper <= 13) == ("estimate", True)
    assert answer.count.lower >= 11
    answer.save(tmp_path / "curve.svg")
    assert "Simulated" in (tmp_path / "curve.svg").read_text()


def test_runs_that_the_time_cut_short_settle_nothing():
    network = qb.Network(rates=[0.002], p=[1], attempts=1, buffer=1000)
    answer = qb.capacity(network, min_delivery=0.9, time_limit=1e-9)
    assert (answer.count.lower <= 1, answer.count.upper, "time ran out" in answer.warnings[0]) == (True, math.inf, True)


def test_another_row_may_be_the_limit(cli):
    command = "capacity", INVENTORY, "--unslotted", "--channels", "8", "--grow", "meter", "--min-delivery"
    assert "with one, 'tank' delivers 91.21%" in cli(*command, "95%").text
    assert cli(*command, "0.9", "--json").json["count"]["mean"] == 1 + int(-math.log(0.9) * 2400 / 0.061696)


def test_the_edges(tmp_path):
    assert shares(qb.delivery(qb.Network(rates=[0.1, 0.1], p=[0.5, 0.5]))) == [1, 1]
    assert shares(qb.delivery(qb.Network(rates=[2, 0.5, 0.1], p=[1, 0.5, 0], attempts=1))) == pytest.approx(
        [0.25, 0, 0]
    )
    idle = qb.delivery(qb.Network(rates=[0, 0.1], counts=[1, 0], attempts=2))
    assert ([queue.delivered for queue in idle.queues], str(idle)[:19]) == ([None, None], "There is no traffic")
    idle.save(tmp_path / "idle.png")
    assert qb.capacity(qb.Network(rates=[0]), min_delivery=0.9, unslotted=True).count.mean == math.inf


def test_a_jam_that_the_run_did_not_meet_is_named():
    def warnings(p):
        return " ".join(qb.delivery(qb.Network(rates=[1e-4], counts=[1000], p=[p], buffer=8), precision=0.02).warnings)

    assert ("next to nothing" in warnings(0.02), warnings(0.001)) == (True, "")


def test_check_with_backoff_is_an_estimate(cli, tmp_path):
    command = "check", "--rates", "0.03", "--count", "10", "--min-window", "16"
    answer = cli(*command, "--json").json
    assert (answer["verdict"], answer["headroom"]) == ("undecided", {"lower": 0, "upper": None})
    assert answer["saturation_throughput"]["mean"] == pytest.approx(0.36, abs=0.01)
    assert "(proved)" not in cli(*command).text
    assert "nothing was proved" in cli(*command, "--certificate", tmp_path / "proof.json").refusal


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("delivery --rates 0.1 --unslotted --attempts 3", "whether two retries meet again"),
        ("delivery --rates 0.1 --unslotted --min-window 4", "means one attempt"),
        ("delivery --rates 0.1 --unslotted --arrivals batch", "does not cover batches"),
        ("delivery --rates 2/s --airtime 1s --unslotted", "more than all the time"),
        ("delivery --rates 1/h --unslotted", "--airtime"),
        ("delivery --rates 1/h --slot 50ms --airtime 1s", "does not fit"),
        ("delivery --rates 0.1 --count 1,2,3", "counts has 3"),
        ("delivery --rates 0.1 --precision 0", "precision is 0"),
        ("capacity --rates 0.1 --min-delivery 95", "such as 95%"),
        ("capacity --rates 0.1 --unslotted", "--min-delivery"),
    ],
)
def test_refusals(cli, flags, message):
    assert message in cli(*flags.split()).refusal
