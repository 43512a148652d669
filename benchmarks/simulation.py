"""The simulator's speed beside plain Numba loops and a SimPy model, its memory, and its intervals' coverage."""

import os
import random
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from numba import njit

import queuebound as qb
from benchmarks.measure import Row, best_seconds, python_process
from regions.model.arrivals import Poisson
from solvers.simulation.threshold import estimate_headroom

LOAD = 0.3
SLOTS = 10_000_000
SEEDS = 500


@njit
def plain_loop(p, rates, slots):
    """Visits every queue in every slot, and keeps only what throughput and mean delay need."""
    queues, delivered, area = np.zeros(p.size, np.int64), np.zeros(p.size, np.int64), np.zeros(p.size, np.int64)
    for _ in range(slots):
        senders = sender = 0
        for queue in range(p.size):
            area[queue] += queues[queue]
            if queues[queue] > 0 and random.random() < p[queue]:
                senders, sender = senders + 1, queue
            if random.random() < rates[queue]:
                queues[queue] += 1
        if senders == 1:
            queues[sender] -= 1
            delivered[sender] += 1
    return delivered, area


@njit
def tuned_loop(p, rates, slots):
    """The same with no branch per queue, and one inlined random number for both of its coins."""
    queues, delivered, area = np.zeros(p.size, np.int64), np.zeros(p.size, np.int64), np.zeros(p.size, np.int64)
    attempt, arrival, bits = (p * 2**32).astype(np.uint64), (rates * 2**32).astype(np.uint64), np.uint64(2**61 - 1)
    for _ in range(slots):
        senders = sender = 0
        for queue in range(p.size):
            bits ^= bits << np.uint64(13)
            bits ^= bits >> np.uint64(7)
            bits ^= bits << np.uint64(17)
            area[queue] += queues[queue]
            sends = (queues[queue] > 0) & (bits >> np.uint64(32) < attempt[queue])
            senders, sender = senders + sends, sender + sends * queue
            queues[queue] += bits & np.uint64(2**32 - 1) < arrival[queue]
        if senders == 1:
            queues[sender] -= 1
            delivered[sender] += 1
    return delivered, area


def simpy_model(queues, slots):
    """Event-driven: a device sleeps until its next packet or attempt, so idle queues cost nothing here either."""
    import simpy

    rng, env = np.random.default_rng(0), simpy.Environment()
    senders, delays = Counter(), []

    def source(buffer):
        while True:
            yield env.timeout(int(rng.geometric(LOAD / queues)))
            buffer.put(env.now)

    def radio(buffer):
        while True:
            arrived = yield buffer.get()
            while True:
                slot = int(env.now) + int(rng.geometric(1 / queues))
                yield env.timeout(slot - env.now)
                senders[slot] += 1
                yield env.timeout(0.5)
                if senders[slot] == 1:
                    break
            delays.append(slot - arrived)

    for _ in range(queues):
        buffer = simpy.Store(env)
        env.process(source(buffer))
        env.process(radio(buffer))
    env.run(slots)
    return np.mean(delays)


def equal_queues(count):
    return qb.Network(p=np.full(count, 1 / count), rates=np.full(count, LOAD / count))


def cpu_seconds(work):
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def speed():
    for count in 3, 100, 1000, 100_000:
        network, few = equal_queues(count), 2 * SLOTS // count
        ours = SLOTS / cpu_seconds(partial(qb.simulate, network, slots=SLOTS, arrivals="bernoulli", workers=1))
        plain = few / cpu_seconds(partial(plain_loop, network.p, network.rates, few))
        measured = f"{ours / 1e6:.1f} M beside {plain / 1e6:.2g} M: {ours / plain:,.1f}×"
        yield Row(f"Slots a second on one core, J = {count:,}, beside a plain Numba loop", measured)
        if count <= 1000:
            tuned = few / cpu_seconds(partial(tuned_loop, network.p, network.rates, few))
            yield Row("... beside that loop tuned by hand", f"{tuned / 1e6:.3g} M: {ours / tuned:,.2f}×")
            events = 50_000 / cpu_seconds(partial(simpy_model, count, 50_000))
            yield Row("... beside SimPy", f"{events / 1e6:.2g} M: {ours / events:,.0f}×")
    sparse = qb.Network(p=[0.1], rates=[1e-8], counts=[100_000])
    seconds = cpu_seconds(partial(qb.simulate, sparse, slots=10**9, workers=1))
    yield Row("10⁹ slots of 100,000 quiet devices with p = 0.1", f"{seconds:.2f} s")
    replications = partial(qb.simulate, equal_queues(100), slots=SLOTS // 4, replications=8)
    gain = best_seconds(partial(replications, workers=1), 2) / best_seconds(replications, 2)
    yield Row(f"8 replications on {os.cpu_count()} cores, beside one", f"{gain:.2f}×")


def memory():
    for kind, rates in (("stable", "0.05,0.08,0.1"), ("unstable", "0.2,0.3,0.4")):
        for slots in ("1e7", "1e8"):
            command = ["simulate", "--p", "0.2,0.3,0.4", "--rates", rates, "--slots", slots]
            yield Row(f"Whole command, {kind}, {slots} slots", str(python_process("-m", "queuebound", *command)))


def two_queues(seed, rate, **options):
    """Two equal queues with p = 1/2 and Bernoulli arrivals, whose mean delay has a closed form."""
    result = qb.simulate(qb.Network(p=[0.5, 0.5], rates=[rate, rate]), arrivals="bernoulli", seed=seed, **options)
    delay, queue = 1 + (0.25 + rate / 4) / (0.25 - rate), result.queues[0]
    return {
        "delay": (queue.delay, delay),
        "backlog": (queue.backlog, rate * delay),
        "throughput": (queue.throughput, rate),
    }


def three_queues(seed):
    """The exact delay is from a truncated Markov chain."""
    result = qb.simulate(qb.Network(p=[0.2, 0.3, 0.4], rates=[0.05, 0.08, 0.1]), slots=200_000, seed=seed)
    return {"delay": (result.queues[0].delay, 9.53798), "success share": (result.success, 0.23)}


def lone_queue(seed):
    """Its delay is geometric with the parameter (p − λ)/(1 − λ)."""
    network = qb.Network(p=[0.02], rates=[0.01])
    quantiles = qb.simulate(network, slots=1_000_000, arrivals="bernoulli", seed=seed).queues[0].delay_quantiles
    exact = {level: np.ceil(np.log1p(-level) / np.log1p(-0.01 / 0.99)) for level in quantiles}
    return {f"{level:.0%} quantile": (quantiles[level], exact[level]) for level in quantiles}


def power_on(seed):
    """With k of 10 devices left, the next success takes 1/(k p q^(k−1)) slots."""
    result = qb.simulate(qb.Network(p=[0.2], rates=[0], counts=[10]), slots=1000, initial_backlog=1, seed=seed)
    return {"time to drain": (result.drain_time, sum(1 / (k * 0.2 * 0.8 ** (k - 1)) for k in range(1, 11)))}


def threshold(seed):
    """The exact value is from a truncated Markov chain."""
    network = qb.Network(p=[0.5, 0.5, 0.5], rates=[0.06, 0.06, 0.3])
    return {"headroom": (estimate_headroom(network, Poisson(), slots=1_000_000, seed=seed), 1.140137)}


def coverage():
    cases = {
        "2 queues at 40% load": (partial(two_queues, rate=0.1, slots=100_000), SEEDS),
        "2 queues at 90% load": (partial(two_queues, rate=0.225, slots=500_000), SEEDS),
        "2 queues, 5 runs from a backlog": (
            partial(two_queues, rate=0.2, slots=50_000, replications=5, initial_backlog=200),
            SEEDS,
        ),
        "3 queues, Poisson": (three_queues, SEEDS),
        "1 queue": (lone_queue, SEEDS),
        "10 devices power on": (power_on, SEEDS),
        "3 queues, threshold": (threshold, 200),
    }
    yield from coverage_rows(cases)


def coverage_rows(cases):
    """Each case is a function from a seed to pairs of an estimate and the exact value, and its number of seeds."""
    with ProcessPoolExecutor() as pool:
        for name, (case, seeds) in cases.items():
            runs = list(pool.map(case, range(seeds), chunksize=20))
            for figure in runs[0]:
                # A run that gives no estimate counts as a miss.
                pairs = [run[figure] for run in runs]
                share = np.mean([found is not None and found.lower <= exact <= found.upper for found, exact in pairs])
                yield Row(f"Coverage, {name}: {figure}", f"{share:.1%} of {seeds} seeds")


def run():
    yield from speed()
    yield from memory()
    yield from coverage()
