"""Shaping ten million packets that are already in memory: the whole answer, with its quantiles and advice."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import queuebound as qb
from benchmarks.measure import Row, best_seconds, python_process

PACKETS = 10**7


def run() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    times = 1.7e9 + np.cumsum(rng.exponential(0.01, PACKETS))
    airtime, senders = rng.uniform(0.002, 0.012, PACKETS), rng.integers(1000, size=PACKETS)
    qb.shape(times[:100], service=0.007, iid=True)
    cases = {
        "constant spacing and service": {"service": 0.007, "spacing": 0.005},
        "service times from a column": {"service": airtime, "spacing_factor": 0.8},
        "with confidence intervals": {"service": 0.007, "spacing": 0.005, "iid": True},
        "1,000 shapers": {"service": 0.007, "spacing": 0.5, "devices": senders, "per_device": True},
        "with the search for a buffer of 5": {"service": 0.007, "buffer": 5},
    }
    for name, options in cases.items():
        seconds = best_seconds(partial(qb.shape, times, **options), repeats=2)
        yield Row(f"10 million packets, {name}", f"{seconds:.2f} s")
    command = ("-m", "queuebound", "shape", "--rate", "100/s", "--service", "7ms", "--packets", str(PACKETS))
    yield Row("10 million generated packets: the whole command", str(python_process(*command)))
