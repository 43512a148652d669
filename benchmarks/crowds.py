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
TARGETS = {16: 0.05, 20: None, 24: None, 30: 0.045, 100: 0.018, 300: None, 1_000: 0.0023, 100_000: 3e-5}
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


def closed_form_width(network: qb.Network) -> float:
    inner, outer = (
        bound(network.require_p(), counts=network.counts).headroom(network.rates) for bound in (KompalliMazumdar, Outer)
    )
    return float(1 - inner / outer)


def thresholds(what: str, networks: Sequence[qb.Network], target: float | None = None, **law: Any) -> Row:
    results = [qb.check(network, tolerance=TOLERANCE, **law or {"arrivals": "poisson"}) for network in networks]
    after, before = [each.headroom.relative_width for each in results], list(map(closed_form_width, networks))
    return Row(f"Threshold, {what}", f"{spread(after)}; before: {spread(before)}", f"{target:.2g}" if target else "")


def delays(what: str, network: qb.Network, target: str = "") -> Row:
    """The median and the worst are over the rows. A width of 1 is a bracket with no upper end."""
    result = qb.delay(network, time_limit=3)
    after = [queue.delay.relative_width if queue.delay else 1.0 for queue in result.queues]
    before = [backlog.relative_width for backlog in Ledger(network, Poisson()).backlogs()] or [1.0]
    return Row(f"Delays, {what}", f"{spread(after)}; before: {spread(before)}", target)


def usual_rows(largest: int, count: int) -> Iterator[Row]:
    # The first use after an install compiles the kernels.
    qb.check(spread_ranks(6, 0), arrivals="poisson")
    for size, target in TARGETS.items():
        if size <= largest:
            yield thresholds(f"J = {size:,}", [spread_ranks(size, seed) for seed in range(count)], target)
    meters = qb.read_network(METERS, slot=0.05)
    yield thresholds("`examples/meters.csv`", [meters], 0.0012)
    yield delays("`examples/meters.csv`", meters, "0.05")
    usage = python_process("-c", MILLION_ROWS.format(size=10 * largest))
    yield Row(f"`check --arrivals poisson`, {10 * largest:,} distinct rows", str(usage), "under 10 s and 1 GB")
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
        limit = qb.check(networks[0], arrivals="poisson").headroom.lower
        loaded = networks[0].replace(rates=networks[0].rates * 0.8 * limit)
        yield delays(f"J = {size:,}, three of them fast, at 80% of the proved limit", loaded)


def run(largest: int = 100_000, count: int = NETWORKS) -> Iterator[Row]:
    yield from usual_rows(largest, count)
    yield from hard_rows(largest, count)
