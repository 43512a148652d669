"""Start-up time, and `check` and `optimize` on networks built in memory."""

from collections.abc import Iterator

from benchmarks.measure import Row, python_process

LARGE = """
import numpy as np, queuebound as qb
p, rates, weights = np.random.default_rng(0).uniform(0.5, 1.5, (3, {size})) / {size}
network = qb.Network(p=p, rates=rates / 10)
qb.{call}
"""
CLASSES = """
import queuebound as qb
qb.compare(qb.optimize(qb.Network(rates=[1e-7, 2e-8, 5e-9], counts=[{count}] * 3)).network)
"""


def run() -> Iterator[Row]:
    ours = python_process("-m", "queuebound", "check", "--p", "0.2,0.3,0.4", "--rates", "0.05,0.08,0.1", repeats=5)
    peer = python_process("-c", "import cvxpy", repeats=5)
    measured = f"{ours.seconds:.2f} s against {peer.seconds:.2f} s"
    yield Row("`check` on three queues, against `import cvxpy`", measured)
    for what, size, call in [
        ("`check`, 10⁶ distinct queues", 10**6, "check(network)"),
        ("`optimize`, 10⁶ distinct queues", 10**6, "optimize(network)"),
        ("`optimize` with caps, 10⁴", 10**4, "optimize(network, max_p=p)"),
        ("`optimize` with caps, 10⁶", 10**6, "optimize(network, max_p=p)"),
        (
            "`optimize`, alpha-fair with caps and weights, 10⁴",
            10**4,
            "optimize(network, objective='alpha-fair', max_p=p, weights=weights)",
        ),
    ]:
        yield Row(what, str(python_process("-c", LARGE.format(size=size, call=call), repeats=3)))
    for count, text in (1, "one device"), (10**6, "10⁶ devices"):
        usage = python_process("-c", CLASSES.format(count=count), repeats=3)
        yield Row(f"`optimize` and `compare`, three classes of {text}", str(usage))
