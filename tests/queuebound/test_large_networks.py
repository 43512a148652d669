"""The commands on networks past the hierarchy's reach."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq

import queuebound as qb
from tests.conftest import ROOT

METERS = (ROOT / "examples" / "meters.csv", "--slot", "50ms")
AMPLE = ("--time-limit", "600")


def meters():
    return qb.read_network(METERS[0], slot=0.05).replace(reading=None)


def spread_ranks(size, attempts=1.1, seed=0):
    rng = np.random.default_rng(seed)
    p = rng.uniform(0.3, 1.9, size) / size * attempts / 1.1
    return qb.Network(p=p, rates=np.append(1, rng.uniform(0.1, 0.8, size - 1)) * p / (1 - p))


def test_the_meters_get_narrow_brackets_around_the_simulated_delays():
    assert qb.check(meters()).headroom.upper == pytest.approx(1.40914, abs=1e-5)
    assert qb.check(meters(), arrivals="poisson", time_limit=600).headroom.relative_width < 3e-4
    for queue, simulated in zip(qb.delay(meters(), tolerance=0.05).queues, [2882, 523, 1758], strict=True):
        assert simulated in queue.delay
        assert queue.delay.relative_width < 0.05
        assert queue.estimate == pytest.approx(simulated, rel=2e-3)


@pytest.mark.parametrize(("size", "width"), [(30, 0.0225), (100, 0.01), (1000, 0.00115), (100_000, 1.5e-5)])
def test_the_width_falls_as_the_network_grows(size, width):
    assert qb.check(spread_ranks(size), arrivals="poisson", time_limit=600).headroom.relative_width < width


@pytest.mark.parametrize(("size", "attempts"), [(25, 1.1), (60, 1.1), (60, 2.0)])
def test_the_simulated_threshold_is_inside(size, attempts):
    result = qb.compare(spread_ranks(size, attempts), arrivals="batch", batch=3, simulate=True, time_limit=600)
    assert result.headroom["kompalli-mazumdar"] * 1.03 < result.bracket.lower <= result.simulated.upper
    assert result.simulated.lower <= result.bracket.upper


def test_a_few_fast_devices_among_many_slow_ones():
    network = meters().replace(p=[1e-3, 0.1, 2e-3])
    assert qb.check(network).headroom.relative_width > 0.15
    assert qb.check(network, arrivals="poisson", time_limit=600).headroom.relative_width < 0.003
    tuned = meters().replace(p=[8.27e-4, 0.0325, 4.12e-3])
    for queue, known in zip(qb.delay(tuned, tolerance=0.5).queues, [2124, 40, 426], strict=True):
        assert known in queue.delay
        assert queue.delay.relative_width < 0.5


def test_the_estimate_of_a_network_that_jams_takes_the_worst_level():
    p, counts = np.array([0.004, 0.001]), np.array([1000, 1])
    network = qb.Network(p=p, rates=[1e-5, 3e-6], counts=counts)
    # With every device busy, the thousand are served at this multiple of their rate.
    saturated = p[0] / (1 - p[0]) * np.prod((1 - p) ** counts) / 1e-5
    assert qb.compare(network).headroom["mean-field"] > 1.5 * saturated
    assert qb.check(network).estimate == pytest.approx(saturated, rel=1e-9)


def test_a_wide_answer_says_why_and_gives_the_estimate():
    text = " ".join(str(qb.check(spread_ranks(400, 4.0), arrivals="poisson", time_limit=600)).split())
    assert "It is wide because the devices, were all busy, would make 4.1" in text
    assert "mean-field estimate" in text


def test_a_stated_variance_lies_between_independent_arrivals_and_the_worst_case():
    ends = [qb.check(meters(), arrivals="burst", variance=v, time_limit=600).headroom.lower for v in (1e6, 100, 10, 1)]
    assert ends[0] == qb.check(meters()).headroom.lower
    assert (np.diff([*ends, qb.check(meters(), arrivals="poisson", time_limit=600).headroom.lower]) > 0).all()


def test_delays_of_batches_hold_the_simulated_ones():
    network = qb.Network(p=[0.01, 0.02], rates=[0.002, 0.003], counts=[40, 15])
    by_size = qb.delay(network, arrivals="batch", batch=4, tolerance=0.6).queues
    by_variance = qb.delay(network, arrivals="batch", variance=4).queues
    simulated = qb.simulate(network, arrivals="batch", batch=4, slots=10**7, seed=1).queues
    for *proved, seen in zip(by_size, by_variance, simulated, strict=True):
        assert all(seen.delay.mean in queue.delay and queue.delay.relative_width < 0.3 for queue in proved)


def test_capacity_is_close_to_the_mean_field(cli):
    count = cli("capacity", *METERS, "--grow", "alarm", "--arrivals", "poisson", *AMPLE, "--json").json["count"]
    network = meters()
    estimate = brentq(lambda n: qb.check(network.replace(counts=[1000, round(n), 40])).estimate - 1, 50, 20_000, xtol=1)
    assert 0.9 * estimate < count["lower"] <= estimate + 1
    assert qb.capacity(network, grow="alarm").count.lower < 0.8 * count["lower"]


def test_a_slice_is_tightened():
    result = qb.region(meters(), slice=["meter", "tracker"], arrivals="poisson", time_limit=0.01)
    inner, outer = (next(r for r in result.overlays if r.name == f"tightened-{end}") for end in ("inner", "outer"))
    point = meters().rates[[0, 2]]
    assert result.region.headroom(point) * 1.04 < inner.headroom(point) <= outer.headroom(point)
    assert inner.headroom(point) > 0.999 * outer.headroom(point)


COMMANDS = {
    "coupling": ("check", "--arrivals", "poisson"),
    "covariance": ("check", "--arrivals", "burst", "--variance", "5"),
    "backlogs": ("delay", "--arrivals", "batch", "--variance", "2"),
}


@pytest.mark.parametrize("kind", COMMANDS)
@pytest.mark.parametrize(
    "change",
    [
        None,
        lambda claim: claim["network"].update(counts=[1100, 50, 40]),
        lambda claim: claim.update(arrivals="burst", variance=500),
        lambda claim: claim.update(arrivals="any", variance=None),
        lambda claim: claim["proofs"][0].update(knots=[0.5], steps=[[2, 0, 0]]),
        lambda claim: claim["proofs"][0].update(load=claim["headroom"]["upper"]),
    ],
)
def test_certificates_verify_until_they_are_changed(cli, tmp_path, kind, change):
    path = tmp_path / "proof.json"
    cli(COMMANDS[kind][0], *METERS, *COMMANDS[kind][1:], *AMPLE, "--certificate", path)
    document = json.loads(path.read_text())
    assert document["format_version"] == 2
    if change:
        change(document["claims"][0])
        path.write_text(json.dumps(document))
    assert cli("verify", path).status == (1 if change else 0)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--batch", "3"), "only batch and burst arrivals have one"),
        (("--arrivals", "batch", "--batch", "3", "--variance", "3"), "not both"),
        (("--arrivals", "batch", "--variance", "0.5"), "from 1 (Poisson)"),
        (("--arrivals", "burst", "--variance", "3"), "use poisson, bernoulli or batch"),
    ],
)
def test_a_law_that_does_not_fit_is_refused(cli, flags, cause):
    assert cause in cli("delay", *METERS, *flags).refusal
