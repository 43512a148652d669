import csv
import json
from decimal import Decimal

import numpy as np
import pytest

import queuebound as qb
from tests.conftest import ROOT

BURSTS = ROOT / "examples" / "bursts.csv"
COUNTEREXAMPLE = {"gap": 2.6, "service": [2, 3], "spacing": [3, 2]}


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time,device,airtime_ms,hold\n10.1,=b,200,1s\n10,a,500,300ms\n10.2,a,100,1s\n14,=b,100,1s\n")
    return path


def test_columns_and_shapers_against_a_calculation_by_hand(cli, log, tmp_path):
    columns = ("shape", log, "--service-column", "airtime_ms", "--spacing-column", "hold", "--out", tmp_path / "o.csv")
    answer = cli(*columns, "--json").json
    assert [answer[f"mean_{name}_wait"] for name in ("source", "server", "unshaped")] == pytest.approx(
        [0.325, 0.05, 0.225]
    )
    assert (answer["peak_buffer"], answer["peak_buffer_unshaped"], answer["delayed_packets"]) == (1, 2, 1)
    assert (answer["shaper_load"], answer["server_load"]) == pytest.approx((0.825 * 3 / 4, 0.225 * 3 / 4))
    assert answer["quantiles"]["source_wait"] == {"p50": 0, "p90": 1.1, "p95": 1.1, "p99": 1.1, "max": 1.1}
    assert cli(*columns, "--per-device", "--json").json["shaper_load"] == pytest.approx(0.5 * 3 / 4)
    rows = [(row["device"], float(row["release"]), float(row["server_wait"])) for row in rows_of(tmp_path / "o.csv")]
    assert rows == [("a", 10, 0), ("'=b", 10.1, 0.4), ("a", 10.3, 0.4), ("'=b", 14, 0)]


def test_a_factor_of_the_service_time(cli, log):
    answer = cli("shape", log, "--service-column", 3, "--spacing-factor", "1/2", "--json").json
    assert answer["mean_source_wait"] == pytest.approx((0.15 + 0.15) / 4)
    assert answer["recommended"]["no_added_delay"] == {"seconds": None, "factor": 1}


def test_microseconds_in_epoch_times_survive(cli, tmp_path):
    times = ["1717664319.000001", "1717664319.000002", "1717664319.000004", "1749200319.000007"]
    (tmp_path / "log.csv").write_text("\n".join(["time", *times]))
    cli("shape", tmp_path / "log.csv", "--spacing", "3us", "--service", "1us", "--out", tmp_path / "o.csv")
    releases = [
        Decimal(row["release"]) - Decimal(time) for row, time in zip(rows_of(tmp_path / "o.csv"), times, strict=True)
    ]
    assert releases == [0, Decimal("2e-6"), Decimal("3e-6"), 0]
    for array in (np.array(times, dtype=float), np.array([int(t.replace(".", "")) for t in times], dtype="M8[us]")):
        result = qb.shape(array, spacing=3e-6, service=1e-6)
        assert list(result.source_waits) == [0, 2e-6, 3e-6, 0]
        result.save(tmp_path / "array.csv")
        assert rows_of(tmp_path / "array.csv") == rows_of(tmp_path / "o.csv")


def test_an_unsorted_array_keeps_its_order():
    result = qb.shape([5, 0.5, 0, 0.6], service=[1, 2, 3, 4], spacing=2, devices=["x", "x", "x", "y"], per_device=True)
    assert list(result.releases) == [5, 2, 0, 0.6]
    assert list(result.server_waits) == [4, 5, 0, 2.4]


def test_the_aircraft_log_against_decimal_arithmetic(cli, real_data):
    path = real_data("aircraft.jsonl")
    times = sorted(json.loads(line, parse_float=Decimal)["timestamp"] for line in path.read_text().splitlines())
    source = unshaped = sources = unshapeds = 0
    for gap in np.diff(times):
        source, unshaped = max(source + Decimal("0.15") - gap, 0), max(unshaped + Decimal("0.2") - gap, 0)
        sources, unshapeds = sources + source, unshapeds + unshaped
    answer = cli("shape", path, "--spacing", "150ms", "--service", "200ms", "--json").json
    expected = [float(total / len(times)) for total in (sources, unshapeds - sources, unshapeds)]
    assert [answer[f"mean_{name}_wait"] for name in ("source", "server", "unshaped")] == pytest.approx(
        expected, rel=1e-12
    )


def test_poisson_input_matches_the_md1_mean_wait_with_honest_intervals():
    def md1(service):
        return service**2 / (2 * (1 - service))

    runs = [qb.shape(rate=1, service=0.6, spacing=0.4, packets=10_000, seed=seed).regeneration for seed in range(400)]
    assert {run.type for run in runs} == {"I"}
    for name, expected in {
        "source_wait": md1(0.4),
        "server_wait": md1(0.6) - md1(0.4),
        "unshaped_wait": md1(0.6),
    }.items():
        estimates = [getattr(run, name) for run in runs]
        assert np.mean([estimate.mean for estimate in estimates]) == pytest.approx(expected, rel=0.01)
        assert 0.9 <= np.mean([estimate.lower <= expected <= estimate.upper for estimate in estimates]) <= 0.99


def test_exponential_service_matches_the_mm1_mean_wait():
    result = qb.shape(rate=1, service=0.5, service_law="exponential", spacing_factor=1)
    assert result.mean_source_wait == pytest.approx(0.5, rel=0.05)
    assert result.peak_buffer == 0


def test_a_shaper_for_each_device_is_an_md1_queue_of_its_own():
    estimate = qb.shape(rate=4, service=0.1, spacing=0.5, devices=4, per_device=True).regeneration.source_wait
    assert estimate.lower < 0.25 < estimate.upper < 0.26


def test_the_counterexample_regenerates_without_emptying():
    result = qb.shape(**COUNTEREXAMPLE, packets=300_000)
    assert (result.source_waits + result.server_waits)[1:].min() > 0
    assert result.regeneration.type == "II"
    # W alone is a walk in fifths of a second, up 2 or down 3, held at 0.
    walk = sum(np.eye(400)[np.clip(np.arange(400) + step, 0, 399)] for step in (2, -3)) / 2
    law = np.linalg.solve((np.eye(400) - walk + 1).T, np.ones(400))
    assert result.regeneration.source_wait.lower < law @ np.arange(400) / 5 < result.regeneration.source_wait.upper
    assert qb.shape(gap=2.6, service=[2, 3], spacing=[2, 3], packets=99).regeneration.type == "I"


@pytest.mark.parametrize(
    ("spacing", "service", "cause"), [("100ms", "50ms", "spacing"), ("50ms", "100ms", "service time")]
)
def test_a_load_of_one_is_unstable_and_gets_no_intervals(cli, spacing, service, cause):
    command = ("shape", "--rate", "10/s", "--spacing", spacing, "--service", service, "--packets", 1000)
    assert f"no longer than the {cause}," in cli(*command).text
    assert cli(*command, "--json").json["regeneration"] is None


def test_the_printed_spacing_for_a_buffer_is_enough_and_the_least(cli):
    text = cli("shape", BURSTS, "--service", "50ms", "--buffer", 2).text
    printed = text.rpartition(" is ")[2].removesuffix("ms.")
    for spacing, peak in [(printed, 2), (float(printed) - 1e-4, 3)]:
        assert (
            cli("shape", BURSTS, "--service", "50ms", "--spacing", f"{spacing}ms", "--json").json["peak_buffer"] == peak
        )


def test_the_spacing_chosen_for_periodic_traffic_is_stable():
    result = qb.shape(gap=1, service=0.25, packets=10)
    assert (result.recommended.no_added_delay.seconds, result.spacing.seconds, result.stable) == (1, 0.25, True)


def test_devices_that_send_together_cannot_be_shaped_apart():
    result = qb.shape([0, 0, 0], service=1, devices=[1, 2, 3], per_device=True, buffer=1)
    assert result.to_dict()["recommended"]["within_buffer"] is None
    assert "No spacing was found" in " ".join(str(result).split())


def test_the_figure_shows_the_same_peaks():
    result = qb.shape(BURSTS, service=0.05, spacing=0.2, per_device=True)
    labels = result.figure().axes[0].get_legend_handles_labels()[1]
    assert labels == [f"Unshaped (peak {result.peak_buffer_unshaped})", f"Shaped (peak {result.peak_buffer})"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("LOG --service 1s --spacing 0", "--spacing is '0', but it must be a positive time"),
        ("LOG --service -1s", "--service is '-1s', but it must be a positive time"),
        ("LOG --service 1s --spacing-factor 0", "spacing_factor is 0"),
        ("LOG --service 1", "has no unit"),
        ("LOG", "no service time"),
        ("LOG --service 1s,2s", "a log takes one"),
        ("LOG --service 1s --spacing 1s --spacing-factor 2", "not both"),
        ("LOG --service 1s --rate 1/s", "--rate applies only to a generated stream"),
        ("LOG --service 1s --buffer -1", "buffer is -1"),
        ("LOG --service 1e300s", "past the limit"),
        ("LOG --service 1s --out LOG", "it is also an input"),
        ("--service 1s", "no packets were given"),
        ("--service 1s --rate 5", "no unit of time"),
        ("--service 1s --gap 5s --time-column t", "only to a log file"),
        ("--service 1s --gap 5s --per-device", "needs to know the senders"),
        ("--service 1s,2s --spacing 1s,2s,3s --gap 5s", "drawn in pairs"),
        ("--service 1s --gap 5s --packets 100000000", "past the limit"),
    ],
)
def test_bad_input(cli, log, arguments, message):
    assert message in cli("shape", *(log if word == "LOG" else word for word in arguments.split())).refusal


def test_a_zero_in_a_column_is_named(cli, log):
    log.write_text("time,airtime_ms\n1,5\n2,0\n")
    refusal = cli("shape", log, "--service-column", "airtime_ms").refusal
    assert "'airtime_ms'" in refusal
    assert "entry 2 is 0, but it must be a positive time" in refusal


@pytest.mark.parametrize(
    ("trace", "options"),
    [
        ([1.0], {}),
        ([0, np.nan], {}),
        ([[0, 1]], {}),
        ([0, 1], {"spacing": -1}),
        ([0, 1], {"spacing": [1, 2, 3]}),
        ([0, 1], {"devices": 2}),
    ],
)
def test_bad_arrays(trace, options):
    with pytest.raises(qb.InputError):
        qb.shape(trace, service=1, **options)
