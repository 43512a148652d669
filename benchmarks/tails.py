"""How tight the proved buffer sizes are, and how long they take."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

import queuebound as qb
from benchmarks.measure import Row, best_seconds
from regions.closed_form import closed_form_bracket


def random_network(queues: int, load: float, rng: np.random.Generator) -> qb.Network:
    """At this share of the Kompalli–Mazumdar limit."""
    p, shares = rng.uniform(0.3, 1.9, queues) / queues, rng.uniform(0.2, 1, queues)
    return qb.Network(p=p, rates=shares * load * closed_form_bracket(qb.Network(p=p, rates=shares)).lower)


def timed(subject: qb.Network | qb.Walk) -> tuple[qb.TailsResult, float]:
    results = []
    seconds = best_seconds(lambda: results.append(qb.tails(subject)), repeats=1)
    return results[0], seconds


def parallel_queues(count: int) -> qb.Walk:
    units, faces = np.eye(count, dtype=int), {}
    for busy in itertools.product([False, True], repeat=count):
        law = {tuple(unit): 0.002 for unit in units} | {tuple(-unit): 0.05 for unit in units[list(busy)]}
        faces[tuple(np.flatnonzero(busy))] = law | {(0,) * count: 1 - math.fsum(law.values())}
    return qb.Walk(faces)


def run() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for queues, load in itertools.product([2, 3, 5, 10, 200], [0.5, 0.9]):
        runs = [timed(random_network(queues, load, rng)) for _ in range(4 if queues <= 10 else 1)]
        ratios = [queue.buffer.upper / queue.buffer.lower for result, _ in runs for queue in result.queues]
        yield Row(
            f"tails aloha, {queues} queues at {load:.0%} of the limit: upper / lower buffer size",
            f"median {np.median(ratios):.2f}, worst {max(ratios):.2f}; at most {max(time for _, time in runs):.1f} s",
        )
    result, seconds = timed(qb.Network(p=[1e-6], rates=[1.8e-7], counts=[10**6]))
    yield Row("tails aloha, a million like devices at half the limit", f"{result.queues[0].buffer}; {seconds:.1f} s")
    yield Row("tails walk, 10 coordinates and 16,384 steps", f"{timed(parallel_queues(10))[1]:.1f} s")
