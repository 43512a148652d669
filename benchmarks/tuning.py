"""`optimize` for delay: its time, and how far it is from a direct search with many starts."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import minimize

import queuebound as qb
from benchmarks.measure import Row, python_process
from regions.inputs import Floats
from regions.model.arrivals import Poisson
from solvers.common.mean_field import estimated_delays
from solvers.tuning.delays import chain_caps, chain_delays

HEADROOM = 1.2
_RING = "conflicts=[(k, (k + step) % 1000) for k in range(1000) for step in (-2, -1, 1, 2)]"
_ROWS = """
import numpy as np, queuebound as qb
rng = np.random.default_rng(0)
rates = 10 ** rng.uniform(-2, 0, {rows})
qb.optimize(qb.Network(rates=0.2 * rates / rates.sum(), {extra}), objective="{objective}")
"""


def direct_search(network: qb.Network, delays: Callable[[qb.Network], Floats], starts: int) -> float:
    def cost(log_p: Floats) -> float:
        at_p = network.replace(p=np.exp(np.minimum(log_p, -1e-3)))
        short = HEADROOM - qb.stability_region(at_p).headroom(network.rates)
        return 1e3 + short if short > 0 else np.log(np.average(delays(at_p), weights=network.counts * network.rates))

    best, rng = np.log(qb.optimize(network).p), np.random.default_rng(0)
    options = {"xatol": 0.01, "fatol": 1e-4, "maxfev": 100 * best.size}
    found = [
        minimize(cost, best + rng.uniform(0, 1, best.size), method="Nelder-Mead", options=options)
        for _ in range(starts)
    ]
    return float(np.exp(min(each.fun for each in found)))


def gaps(what: str, networks: list[qb.Network], delays: Callable[[qb.Network], Floats], starts: int) -> Row:
    ours = [np.average(delays(qb.optimize(n, objective="delay").network), weights=n.counts * n.rates) for n in networks]
    excess = np.array(ours) / [direct_search(network, delays, starts) for network in networks] - 1
    return Row(f"Mean delay over a direct search's, {what}", f"{excess.min():+.2%} to {excess.max():+.2%}")


def run() -> Iterator[Row]:
    meters = ("-m", "queuebound", "optimize", "examples/meters.csv", "--slot", "50ms")
    yield Row("`--objective delay`, three classes", str(python_process(*meters, "--objective", "delay", repeats=3)))
    for what, rows, extra, objective in [
        ("`--objective delay`, three queues", 3, "", "delay"),
        ("`--objective delay`, 11 queues", 11, "", "delay"),
        ("`--objective delay`, 1,000 rows", 1000, "", "delay"),
        ("1,000 rows, each with a limit", 1000, "max_delay=rng.uniform(500, 5000, 1000)", "headroom"),
        ("`--objective delay`, 1,000 rows in a ring of conflicts", 1000, _RING, "delay"),
    ]:
        yield Row(what, str(python_process("-c", _ROWS.format(rows=rows, extra=extra, objective=objective))))

    rng = np.random.default_rng(1)
    counts = [rng.integers(20, 2000, size) for size in (2, 3, 3, 4, 5, 6)]
    classes = [qb.Network(rates=rng.uniform(0.1, 0.28) * rng.dirichlet(np.ones(n.size)) / n, counts=n) for n in counts]
    yield gaps("6 networks of 2 to 6 classes, on the mean field", classes, lambda n: estimated_delays(n, Poisson()), 8)
    for size, count, starts in (2, 6, 4), (3, 3, 3):
        few = [qb.Network(rates=rng.uniform(0.1, 0.33) * rng.dirichlet(np.ones(size))) for _ in range(count)]
        yield gaps(
            f"{count} networks of {size} queues, on the chain", few, lambda n: chain_delays(n, chain_caps(n)), starts
        )
