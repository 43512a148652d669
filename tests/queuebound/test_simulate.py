import csv
import math

import numpy as np
import pytest

import queuebound as qb
from solvers.simulation import parallel

THREE = qb.Network(p=[0.2, 0.3, 0.4], rates=[0.05, 0.08, 0.1])
TWO = ("--p", "0.5,0.5", "--rates", "0.1,0.1")


def near(estimate, exact, widest=0.1):
    """Twice the interval, so that no seed is lucky or unlucky."""
    width = estimate.upper - estimate.lower
    return abs(estimate.mean - exact) <= width <= widest * exact


@pytest.mark.parametrize(
    ("network", "arrivals", "delays"),
    [
        (qb.Network(p=[0.5], rates=[0.1], counts=[2]), "bernoulli", [17 / 6]),
        (THREE, "bernoulli", [9.27503, 5.86409, 4.00387]),
        (THREE, "poisson", [9.53798, 6.13189, 4.23391]),
    ],
)
def test_delays_of_a_truncated_chain(network, arrivals, delays):
    result = qb.simulate(network, slots=2_000_000, arrivals=arrivals)
    for queue, delay in zip(result.queues, delays, strict=True):
        assert near(queue.delay, delay, 0.04)
        assert near(queue.throughput, queue.rate)
        assert near(queue.backlog, queue.rate * delay)
    assert near(result.success, network.rates @ network.counts)
    assert result.idle.mean + result.success.mean + result.collision.mean == pytest.approx(1)


def test_quantiles_of_a_lone_queue_are_geometric():
    queue = qb.simulate(qb.Network(p=[0.1], rates=[0.05]), arrivals="bernoulli", quantiles=[0.5, 0.95]).queues[0]
    for level in (0.5, 0.95):
        assert near(queue.delay_quantiles[level], math.ceil(math.log(1 - level) / math.log(1 - 0.05 / 0.95)), 0.2)


def test_batches_follow_the_single_server_formula():
    # A lone queue served with probability p has E[Q] = (E[A²] + λ − 2λ²) / (2(p − λ)).
    queue = qb.simulate(qb.Network(p=[0.5], rates=[0.2]), arrivals="batch", batch=4).queues[0]
    assert near(queue.backlog, (0.8 + 0.2 - 0.08) / 0.6)


def test_first_queue_of_the_dominant_system_sees_constant_interference():
    result = qb.simulate(THREE, order=["3", 0, 1], arrivals="bernoulli", slots=500_000)
    assert result.order == ("3", "1", "2")
    assert near(result.queues[2].delay, 0.9 / (0.4 * 0.8 * 0.7 - 0.1))
    assert qb.simulate(THREE, dominant=True, slots=100).order == ("3", "2", "1")


def test_an_always_busy_queue_gets_the_rate_of_the_truncated_chain():
    network = qb.Network(p=[0.5, 0.5, 0.5], rates=[0.06, 0.06, 0])
    busy = qb.simulate(network, always_busy=[2], arrivals="bernoulli").queues[2]
    assert (busy.status, busy.delay) == ("always busy", None)
    assert near(busy.throughput, 0.364431, 0.01)


def test_a_growing_queue_gets_no_delay_and_its_neighbour_does():
    result = qb.simulate(qb.Network(p=[0.5, 0.5], rates=[0.1, 0.45]), arrivals="bernoulli", slots=300_000)
    steady, growing = result.queues
    assert (growing.status, growing.delay, growing.backlog, result.backlog) == ("growing", None, None, None)
    assert set(growing.delay_quantiles.values()) == {None}
    assert near(growing.throughput, 0.4)
    assert near(steady.delay, 0.9 / (0.25 - 0.1))
    assert str(result).startswith("Still growing")


def test_a_queue_on_the_boundary_gets_no_delay():
    runs = [qb.simulate(qb.Network(p=[0.5], rates=[0.5]), slots=20_000, seed=seed) for seed in range(10)]
    assert sum(run.queues[0].delay is None for run in runs) >= 8


def test_a_quiet_run_of_an_unstable_network_is_not_taken_for_stability():
    result = qb.simulate(qb.Network(p=[0.05], rates=[1e-5], counts=[1000]), slots=100_000)
    assert result.queues[0].status == "steady"
    assert "proved unstable" in " ".join(str(result).split())


def test_time_to_drain_after_a_power_cut():
    result = qb.simulate(qb.Network(p=[0.2], rates=[0], counts=[10]), slots=1000, initial_backlog=1)
    # With k devices left, the next success takes 1/(k p q^(k−1)) slots.
    assert near(result.drain_time, sum(1 / (k * 0.2 * 0.8 ** (k - 1)) for k in range(1, 11)), 0.4)
    assert result.empty_time == result.drain_time
    assert qb.simulate(qb.Network(p=[1], rates=[0]), slots=100, initial_backlog=7).drain_time == qb.Estimate(7, 7, 7)


def test_a_backlog_that_never_drains_is_reported(cli):
    arguments = ("simulate", "--p", "1,1", "--rates", "0,0", "--initial-backlog", "1", "--slots", "200")
    assert "did not always clear within 200 slots" in cli(*arguments).text
    answer = cli(*arguments, "--json").json
    assert (answer["drain_time"], answer["collision"]["mean"], answer["queues"][0]["delay"]) == (None, 1, None)


def test_the_seed_alone_decides_the_answer():
    def run(**options):
        return qb.simulate(THREE, slots=100, replications=23, initial_backlog=[2, 0, 1], **options).to_dict()

    assert run(seed=1, workers=1) == run(seed=1, workers=3) != run(seed=2, workers=1)


def test_a_hundred_thousand_devices():
    result = qb.simulate(qb.Network(p=[1e-3], rates=[1e-6], counts=[100_000]), slots=500_000)
    # Nearly independent queues: the attempt rate G solves G exp(−G) = 0.1, and a packet needs exp(G) attempts.
    assert near(result.queues[0].delay, 1000 * math.exp(0.111833))


def test_an_interrupt_stops_a_run_of_hours(monkeypatch):
    def interrupt(done, status):
        raise KeyboardInterrupt

    monkeypatch.setattr(parallel, "POLL_SECONDS", 0.01)
    with pytest.raises(KeyboardInterrupt):
        qb.simulate(THREE, slots=10**12, replications=4, progress=interrupt)


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time,device\n0.0,a\n0.01,a\n0.02,a\n0.3,b\n0.6,a\n")
    return path


def test_replay_of_a_log_worked_by_hand(cli, log):
    answer = cli("simulate", "--replay", log, "--slot", "100ms", "--p", "1", "--json").json
    # a's first three packets leave in slots 1, 2 and 3. b's arrives in slot 3, and so meets none of them.
    assert [(queue["name"], queue["delay"]["mean"]) for queue in answer["queues"]] == [("a", 7 / 4), ("b", 1)]
    assert (answer["arrivals"], answer["collision"]["mean"], answer["warm_up"]) == ("replay", 0, 0)


def test_replay_matches_devices_by_name(log):
    network = qb.Network(p=[1, 1, 1], rates=[0, 0, 0], names=["b", "c", "a"], slot=0.1)
    result = qb.simulate(network, replay=log)
    assert [queue.throughput.mean * result.slots for queue in result.queues] == pytest.approx([1, 0, 4])
    with pytest.raises(qb.InputError, match="device that the network lacks: no row is named 'b'"):
        qb.simulate(network.replace(names=["a", "c", "d"]), replay=log)
    with pytest.raises(qb.InputError, match="'a' has count 2"):
        qb.simulate(network.replace(counts=[1, 1, 2]), replay=log)


def test_replay_of_real_aircraft(cli, real_data):
    answer = cli("simulate", "--replay", real_data("aircraft.jsonl"), "--slot", "10ms", "--p", "0.3", "--json").json
    sent = {queue["name"]: queue["throughput"]["mean"] * answer["slots"] for queue in answer["queues"]}
    assert (sent["8e1109"], sent["a0b102"]) == pytest.approx((1615, 392))


def test_command_writes_what_it_prints(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("solvers.simulation.threshold.DEFAULT_SLOTS", 200_000)
    table, picture = tmp_path / "queues.csv", tmp_path / "backlog.svg"
    answer = cli("simulate", *TWO, "--slots", "2e4", "--threshold", "--out", table, "--plot", picture, "--json").json
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [float(row["delay_upper"]) for row in rows] == [queue["delay"]["upper"] for queue in answer["queues"]]
    assert near(qb.Estimate(**answer["headroom"]), 2.5)
    assert "packets waiting" in picture.read_text()


def test_figure_keeps_the_whole_backlog():
    result = qb.simulate(qb.Network(p=[0.1] * 9, rates=[0.02] * 9), slots=1000)
    *single, rest = (line.get_ydata() for line in result.figure().axes[0].lines)
    drawn = sum(single) + 3 * rest
    assert drawn == pytest.approx(np.append(0, result.history.sum(axis=1)))


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--slots 5", "slots is 5, but it must be a whole number, 100 or more"),
        ("--slots 1e13", "past the limit"),
        ("--seed -1", "seed is -1"),
        ("--replications 0", "replications is 0"),
        ("--workers 0", "workers is 0"),
        ("--arrivals any", "one of bernoulli, poisson, batch, burst"),
        ("--batch 3", "only batch and burst arrivals"),
        ("--order 1,1", "'1' 2 times"),
        ("--always-busy x", "no row is named 'x'"),
        ("--initial-backlog 1,2,3", "initial_backlog has 3"),
        ("--quantiles 99", "above 0 and below 1"),
        ("--warm-up 9e5", "at most half"),
        ("--threshold --dominant", "for the real system"),
        ("--time-column t", "none to replay"),
        ("--rates 2,0 --arrivals bernoulli", "entry 1 is 2, but it must be at most 1"),
        ("--rates 1e300,0", "total load"),
        ("--plot backlog.csv", ".png"),
    ],
)
def test_bad_input_is_named(cli, flags, complaint):
    assert complaint in cli("simulate", *TWO, *flags.split()).refusal


def test_too_many_devices_are_refused_at_once():
    with pytest.raises(qb.LimitError, match="devices"):
        qb.simulate(qb.Network(p=[1e-12], rates=[1e-13], counts=[10**12]))
