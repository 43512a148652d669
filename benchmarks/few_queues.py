"""Relative widths of the proved brackets for a few queues on each kind of channel, with the default 10 s."""

import time
from collections.abc import Iterator

import numpy as np

import queuebound as qb
from benchmarks.hierarchy import spread
from benchmarks.measure import Row

LAWS = ({"arrivals": "poisson"}, {"arrivals": "bernoulli"}, {"arrivals": "batch", "batch": 3})
KINDS = ("hopping", "loss", "equal powers", "unequal powers", "fading", "graph", "directed graph", "all at once")
THRESHOLD_TOLERANCE, DELAY_TOLERANCE = 1e-3, 2e-2


def random_network(kind: str, size: int, seed: int) -> qb.Network:
    """p from 0.15 to 0.7, and rates within a factor of 5."""
    rng = np.random.default_rng([KINDS.index(kind), size, seed])
    pairs = np.argwhere(~np.eye(size, dtype=bool))
    path = pairs[np.abs(pairs[:, 0] - pairs[:, 1]) == 1]
    linked = np.triu(rng.random((size, size)) < 0.3, 1)
    hopping, loss = {"channels": int(rng.integers(2, 5))}, {"loss": rng.uniform(0, 0.4, size)}
    fading = {"capture": 3.0, "fading": "rayleigh"}
    powers = {"power": rng.permutation(np.linspace(-90, -78, size))}
    directed = {"conflicts": np.vstack([path[path[:, 0] < path[:, 1]], pairs[rng.random(len(pairs)) < 0.4]])}
    channel = {
        "hopping": hopping,
        "loss": loss,
        "equal powers": fading,
        "unequal powers": powers | {"capture": 7.0},
        "fading": powers | fading,
        "graph": {"conflicts": np.vstack([path, np.argwhere(linked | linked.T)])},
        "directed graph": directed,
        "all at once": hopping | loss | powers | fading | directed,
    }[kind]
    return qb.Network(p=rng.uniform(0.15, 0.7, size), rates=rng.uniform(0.02, 0.1, size), **channel)


def thresholds(kind: str, size: int) -> Row:
    networks, widths, longest = [random_network(kind, size, seed) for seed in range(len(LAWS))], [], 0.0
    for network, law in zip(networks, LAWS, strict=True):
        started = time.monotonic()
        widths.append(qb.check(network, **law, tolerance=THRESHOLD_TOLERANCE).headroom.relative_width)
        longest = max(longest, time.monotonic() - started)
    closed = [qb.check(network).headroom.relative_width for network in networks]
    measured = f"{spread(widths)}, within {longest:.1f} s; closed forms: {spread(closed)}"
    return Row(f"Threshold, {kind}, J = {size}", measured)


def delays(kind: str) -> Row:
    widths, longest = [], 0.0
    for seed, law in enumerate(LAWS):
        network = random_network(kind, 3, seed)
        limit = qb.check(network, **law, tolerance=THRESHOLD_TOLERANCE).headroom.lower
        started = time.monotonic()
        result = qb.delay(network.replace(rates=0.8 * limit * network.rates), **law, tolerance=DELAY_TOLERANCE)
        widths.append(max(queue.delay.relative_width for queue in result.queues))
        longest = max(longest, time.monotonic() - started)
    measured = f"{spread(widths)}, within {longest:.1f} s"
    return Row(f"Widest delay, {kind}, J = 3 at 80% load", measured)


def run() -> Iterator[Row]:
    for kind in KINDS:
        yield from (thresholds(kind, size) for size in (3, 4))
        yield delays(kind)
    yield thresholds("all at once", 6)
