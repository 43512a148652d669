"""The simulator on richer channels and with devices that give up: its speed, its memory and its intervals' coverage."""

import random
from functools import partial

import networkx as nx
import numpy as np
from numba import njit

import queuebound as qb
from benchmarks.measure import Row, python_process
from benchmarks.simulation import LOAD, SEEDS, SLOTS, coverage_rows, cpu_seconds
from regions.model.arrivals import Bernoulli
from solvers.simulation.threshold import estimate_headroom

BACKOFF = {"min_window": 4, "max_window": 32, "ack_wait": 1, "attempts": 8, "buffer": 16}
FIGURES = ("delivered", "dropped_by_attempts", "dropped_by_buffer", "attempts_per_packet", "delay")


@njit
def plain_backoff_loop(devices, rate, slots, min_window, max_window, ack_wait, attempts, buffer):
    """Visits every device in every slot, and returns the packets delivered."""
    queue, failures, due = np.zeros((3, devices), np.int64)
    window, senders, delivered = np.full(devices, min_window), np.empty(devices, np.int64), 0
    for slot in range(slots):
        count = 0
        for device in range(devices):
            if queue[device] and due[device] <= slot:
                senders[count] = device
                count += 1
        for device in senders[:count]:
            failures[device] += 1
            if count == 1 or failures[device] == attempts:
                queue[device] -= 1
                failures[device] = 0
            if count == 1:
                window[device] = min_window
            else:
                due[device] = slot + 1 + ack_wait + int(random.random() * window[device])
                window[device] = min(2 * window[device], max_window)
        delivered += count == 1
        for device in range(devices):
            queue[device] += random.random() < rate and queue[device] < buffer
    return delivered


def speed():
    for count in (10, 1000, 100_000):
        network, few = qb.Network(rates=np.full(count, LOAD / count), **BACKOFF), 2 * SLOTS // count
        network = network if count <= 1000 else qb.Network(rates=[LOAD / count], counts=[count], **BACKOFF)
        ours = SLOTS / cpu_seconds(partial(qb.simulate, network, slots=SLOTS, arrivals="bernoulli", workers=1))
        plain = few / cpu_seconds(partial(plain_backoff_loop, count, LOAD / count, few, *BACKOFF.values()))
        measured = f"{ours / 1e6:.1f} M beside {plain / 1e6:.2g} M: {ours / plain:,.1f}×"
        yield Row(f"Slots a second with backoff, {count:,} devices, beside a plain Numba loop", measured)
    for nodes in (100, 10_000):
        graph = nx.random_geometric_graph(nodes, (8 / np.pi / nodes) ** 0.5, seed=0)
        links = np.array(graph.to_directed().edges)
        for kind, load in ("a total load of 0.3", LOAD), ("0.01 a node", 0.01 * nodes):
            network, slots = (
                qb.Network(p=0.1 * np.ones(nodes), rates=np.full(nodes, load / nodes), conflicts=links),
                int(SLOTS / load / 2),
            )
            result = qb.simulate(network, slots=slots // 10, workers=1)
            attempts = load * slots * np.mean([queue.attempts_per_packet.mean for queue in result.queues])
            seconds = cpu_seconds(partial(qb.simulate, network, slots=slots, workers=1))
            yield Row(
                f"Time for an attempt on a graph of {nodes:,} nodes, {kind}", f"{seconds / attempts * 1e9:.0f} ns"
            )


def memory():
    for slots in ("1e7", "1e8"):
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in BACKOFF.items()]
        command = ["simulate", "--rates", ",".join(["0.03"] * 10), *flags, "--slots", slots]
        yield Row(f"Whole command, backoff, {slots} slots", str(python_process("-m", "queuebound", *command)))


MODELS = {
    "10 devices with backoff": qb.Network(rates=[0.03], counts=[10], **BACKOFF | {"attempts": 4, "buffer": 4}),
    "5 overloaded devices": qb.Network(rates=[0.08], counts=[5], loss=0.1, **BACKOFF | {"buffer": 8}),
    "p on 2 channels": qb.Network(p=[0.4], rates=[0.08], counts=[5], channels=2, attempts=3, buffer=2),
    "rare losses": qb.Network(rates=[0.025], counts=[10], **BACKOFF | {"attempts": 9, "buffer": 7}),
    "rare overflows": qb.Network(p=[0.5], rates=[0.44], buffer=36),
}


def long_run(name):
    """A thousand times as long as the runs that it judges, so its own error is a thirtieth of theirs."""
    return qb.simulate(MODELS[name], slots=200_000_000, seed=SEEDS, workers=1).queues[0]


def short_run(name, reference, seed):
    queue = qb.simulate(MODELS[name], slots=200_000, seed=seed, workers=1).queues[0]
    varying = [figure for figure in FIGURES if getattr(reference, figure).lower < getattr(reference, figure).mean]
    return {figure: (getattr(queue, figure), getattr(reference, figure).mean) for figure in varying}


def threshold(seed):
    """The middle rate is the largest that a truncated Markov chain allows."""
    network = qb.Network(p=[0.5] * 3, rates=[0.1, 0.321391, 0.1], conflicts=[(0, 1), (1, 0), (1, 2), (2, 1)])
    return {"headroom": (estimate_headroom(network, Bernoulli(), slots=1_000_000, seed=seed), 1.0)}


def run():
    yield from speed()
    yield from memory()
    cases = {name: (partial(short_run, name, long_run(name)), SEEDS) for name in MODELS}
    yield from coverage_rows(cases | {"a line of 3, threshold": (threshold, 200)})
