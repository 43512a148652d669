"""Exact `delivery` on many rows beside `check`, and simulated answers to their default precision."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import queuebound as qb
from benchmarks.measure import Row, best_seconds

ROWS = 10**6


def run() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    p, rates = rng.uniform(0.5, 1.5, (2, ROWS)) / ROWS
    network = qb.Network(p=p, rates=rates / 10, slot=1)
    checking = best_seconds(lambda: str(qb.check(network)))
    powers = rng.uniform(-120, -70, ROWS)
    for what, unslotted, model in [
        ("with slots", False, {}),
        ("without slots, airtimes by row", True, {"airtime": rng.uniform(0.05, 1, ROWS)}),
        ("8 channels, 6 labels and loss", False, {"channels": 8, "labels": rng.integers(0, 6, ROWS), "loss": 0.1}),
        ("capture, distinct powers", False, {"capture": 6, "power": powers}),
        ("Rayleigh capture, 51 powers", False, {"capture": 6, "power": powers.round(), "fading": "rayleigh"}),
    ]:
        answer = partial(qb.delivery, network.replace(attempts=1, **model), unslotted=unslotted)
        seconds = best_seconds(lambda answer=answer: str(answer()), 2)
        yield Row(f"Exact `delivery` against `check`, 10⁶ rows, {what}", f"{seconds:.2f} s against {checking:.2f} s")

    tsch = qb.Network(rates=[0.03], counts=[10], min_window=4, max_window=128, ack_wait=1, attempts=4, buffer=16)
    found = qb.delivery(tsch)
    seconds = best_seconds(partial(qb.delivery, tsch), 1)
    yield Row(
        "Simulated `delivery` and its remedies, 10 devices with backoff", f"{seconds:.2f} s, to ±{found.margin:.2%}"
    )
    fleet = qb.Network(rates=[0.114 / 300], channels=8, min_window=8, max_window=64, attempts=3)
    counts = []
    seconds = best_seconds(lambda: counts.append(qb.capacity(fleet, min_delivery=0.95).count), 1)
    yield Row("Simulated `capacity --min-delivery 95%`, backoff on 8 channels", f"{seconds:.2f} s, {counts[0]} devices")
