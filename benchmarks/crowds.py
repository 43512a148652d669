"""Relative widths for large networks, beside those from Kompalli and Mazumdar's headroom to the `outer` bound."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import queuebound as qb
from benchmarks.hierarchy import spread, spread_ranks
from benchmarks.measure import Row, python_process
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.bounds.outer import Outer
from regions.model.arrivals import Poisson
from solvers.checker.ledger import Ledger

METERS = Path(__file__).parents[1] / "examples" / "meters.csv"
SIZES = (16, 20, 24, 30, 100, 300, 1_000, 100_000)
HARD_SIZES = (30, 100, 1_000, 100_000)
NETWORKS = 3
# The default would stop the largest networks before their bracket is as narrow as it gets.
TOLERANCE = 1e-6

MILLION_ROWS = """
import queuebound as qb
from benchmarks.hierarchy import spread_ranks
assert qb.check(spread_ranks({size}, 0), arrivals="poisson").headroom.relative_width < 1e-3
"""


def fast_among_slow(size: int, seed: int) -> qb.Network:
    """Three devices with p = 0.1 and low ranks, as p tuned for their delay gives, beside Σp = 1 among the others."""
    slow = spread_ranks(size - 3, seed, 1.0)
    fast_rates = 0.2 * np.random.default_rng(seed).uniform(0.05, 0.3, 3) * 0.1 / 0.9
    return qb.Network(p=np.append(slow.require_p(), [0.1] * 3), rates=np.append(slow.rates, fast_rates))


def near_limit(network: qb.Network) -> qb.Network:
    return network.replace(rates=network.rates * 0.8 * qb.check(network, arrivals="poisson").headroom.lower)


def closed_form_width(network: qb.Network) -> float:
    inner, outer = (
        bound(network.require_p(), counts=network.counts).headroom(network.rates) for bound in (KompalliMazumdar, Outer)
    )
    return float(1 - inner / outer)


def thresholds(what: str, networks: Sequence[qb.Network], **law: Any) -> Row:
    results = [qb.check(network, tolerance=TOLERANCE, **law or {"arrivals": "poisson"}) for network in networks]
    widths, closed = [each.headroom.relative_width for each in results], list(map(closed_form_width, networks))
    return Row(f"Threshold, {what}", f"{spread(widths)}; closed forms: {spread(closed)}")


def delays(what: str, network: qb.Network) -> Row:
    """The median and the worst are over the rows. A width of 1 is a bracket with no upper end."""
    result = qb.delay(network, time_limit=3)
    widths = [queue.delay.relative_width if queue.delay else 1.0 for queue in result.queues]
    closed = [backlog.relative_width for backlog in Ledger(network, Poisson()).backlogs()] or [1.0]
    return Row(f"Delays, {what}", f"{spread(widths)}; closed forms: {spread(closed)}")


def usual_rows(largest: int, count: int) -> Iterator[Row]:
    # The first use widths an install compiles the kernels.
    qb.check(spread_ranks(6, 0), arrivals="poisson")
    for size in SIZES:
        if size <= largest:
            yield thresholds(f"J = {size:,}", [spread_ranks(size, seed) for seed in range(count)])
    meters = qb.read_network(METERS, slot=0.05)
    yield thresholds("`examples/meters.csv`", [meters])
    yield delays("`examples/meters.csv`", meters)
    usage = python_process("-c", MILLION_ROWS.format(size=10 * largest))
    yield Row(f"`check --arrivals poisson`, {10 * largest:,} distinct rows", str(usage))
    for size in (size for size in HARD_SIZES[1:] if size <= largest):
        networks = [spread_ranks(size, seed) for seed in range(count)]
        for variance in 1, 20:
            what = f"J = {size:,}, bursts with a variance of {variance} times the mean"
            yield thresholds(what, networks, arrivals="burst", variance=variance)


def hard_rows(largest: int, count: int) -> Iterator[Row]:
    for size in (size for size in HARD_SIZES if size <= largest):
        for total_p in 1.5, 3, 5:
            networks = [spread_ranks(size, seed, total_p) for seed in range(count)]
            yield thresholds(f"J = {size:,}, Σp = {total_p}", networks)
        networks = [fast_among_slow(size, seed) for seed in range(count)]
        yield thresholds(f"J = {size:,}, three of them fast", networks)
        yield delays(f"J = {size:,}, three of them fast, at 80% of the proved limit", near_limit(networks[0]))


def channel_rows(count: int) -> Iterator[Row]:
    for size in 1_000, 10_000:
        losses = np.random.default_rng(0).uniform(0, 0.3, size)
        for what, total_p, channel in ("8 channels", 8, {"channels": 8}), ("loss up to 0.3", 1, {"loss": losses}):
            networks = [spread_ranks(size, seed, total_p).replace(**channel) for seed in range(count)]
            results = [qb.check(network, arrivals="poisson", tolerance=TOLERANCE) for network in networks]
            widths = [result.headroom.relative_width for result in results]
            closed = [qb.check(network).headroom.relative_width for network in networks]
            yield Row(f"Threshold, J = {size:,}, {what}", f"{spread(widths)}; closed forms: {spread(closed)}")
            yield delays(f"J = {size:,}, {what}, at 80% of the proved limit", near_limit(networks[0]))


def run(largest: int = 100_000, count: int = NETWORKS) -> Iterator[Row]:
    yield from usual_rows(largest, count)
    yield from hard_rows(largest, count)
    yield from channel_rows(count)
