"""Relative widths of the proved brackets after the default 10 s, beside those of the closed forms."""

from collections.abc import Iterator, Sequence

import numpy as np

import queuebound as qb
from benchmarks.measure import Row

LAWS = ("poisson", "bernoulli")


def random_network(size: int, seed: int, second_rank: tuple[float, float] = (0.0, 0.8)) -> qb.Network:
    """p from 0.3/J to 1.9/J and uniform rates, drawn until the second rank over the top one is in `second_rank`."""
    rng = np.random.default_rng([size, seed])
    while True:
        p, rates = rng.uniform(0.3, 1.9, size) / size, rng.uniform(0.1, 1, size) / size
        second, top = np.sort(rates * (1 - p) / p)[-2:]
        if second_rank[0] <= second / top <= second_rank[1]:
            return qb.Network(p=p, rates=rates)


def spread_ranks(size: int, seed: int, total_p: float | None = None) -> qb.Network:
    """The same p, or scaled to a total, with the other ranks uniform from 10% to 80% of the top one."""
    rng = np.random.default_rng([size, seed])
    p = rng.uniform(0.3, 1.9, size) / size
    p *= total_p / p.sum() if total_p else 1
    rank = np.append(1.0, rng.uniform(0.1, 0.8, size)[1:])
    return qb.Network(p=p, rates=0.2 * rank * p / (1 - p))


def at_share_of_limit(network: qb.Network, share: float) -> qb.Network:
    return network.replace(rates=network.rates * share * qb.check(network).headroom.lower)


def spread(widths: Sequence[float]) -> str:
    return f"median {np.median(widths):.1e}, worst {max(widths):.1e}" if len(widths) > 1 else f"{widths[0]:.1e}"


def thresholds(what: str, networks: Sequence[qb.Network]) -> Row:
    closed = [qb.check(network).headroom.relative_width for network in networks]
    widths = [qb.check(network, arrivals=LAWS[k % 2]).headroom.relative_width for k, network in enumerate(networks)]
    return Row(f"Threshold, {what}", f"{spread(widths)}; closed forms: {spread(closed)}")


def delays(what: str, networks: Sequence[qb.Network]) -> Row:
    results = [qb.delay(network, arrivals=LAWS[k % 2]) for k, network in enumerate(networks)]
    widths = [max(queue.delay.relative_width for queue in result.queues) for result in results]
    return Row(f"Widest delay, {what}", spread(widths))


def threshold_rows() -> Iterator[Row]:
    # The first use after an install compiles the kernels.
    qb.check(random_network(6, 0), arrivals="poisson")
    for size in 3, 4, 5, 6, 8, 10:
        yield thresholds(f"J = {size}, 10 networks", [random_network(size, seed) for seed in range(10)])
    yield thresholds("J = 16", [random_network(16, 0)])
    for size in 3, 4, 6, 10:
        near_tied = [random_network(size, seed, (0.95, 1.0)) for seed in range(4)]
        yield thresholds(f"J = {size}, top ranks within 5%, 4 networks", near_tied)
    classes = qb.Network(p=[1e-3, 1e-2], rates=[1e-4, 4e-3], counts=[500, 30])
    yield thresholds("classes of 500 and 30", [classes])


def delay_rows() -> Iterator[Row]:
    for size, count in (2, 4), (3, 10), (4, 4), (5, 4), (6, 4), (8, 4):
        networks = [at_share_of_limit(random_network(size, seed, (0, 1)), 0.8) for seed in range(count)]
        yield delays(f"J = {size} at 80% of the closed-form limit, {count} networks", networks)
    tuned = [at_share_of_limit(qb.optimize(random_network(3, seed)).network, 0.8) for seed in range(6)]
    yield delays("J = 3 at the best p and 80%, 6 networks", tuned)
    any_p = [qb.Network(p=p, rates=rates) for p, rates in np.random.default_rng(0).uniform(0.01, 0.99, (20, 2, 3))]
    yield delays("J = 3 with p from 0.01 to 0.99, at 80%, 20 networks", [at_share_of_limit(n, 0.8) for n in any_p])
    for p in [0.99, 0.99, 0.99], [0.99, 1e-9, 0.5]:
        tied = at_share_of_limit(qb.Network(p=p, rates=[each / (1 - each) for each in p]), 0.8)
        yield delays(f"tied ranks with p = {', '.join(map(str, p))}, at 80%", [tied])


def run() -> Iterator[Row]:
    yield from threshold_rows()
    yield from delay_rows()
