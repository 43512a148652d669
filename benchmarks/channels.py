"""`check` and `optimize` with conflict graphs and unequal powers, and the width of the bracket."""

from collections.abc import Iterator

import numpy as np

import queuebound as qb
from benchmarks.measure import Row, python_process

PROGRAM = "import queuebound as qb, benchmarks.channels as b; print(qb.{call}(b.{network}))"


def geometric(size: int, load: float = 1.0, seed: int = 0) -> qb.Network:
    """Devices in a square, with about 10 rivals each. Rates and p vary by ±50%, with no regard for the graph."""
    from scipy.spatial import KDTree

    random = np.random.default_rng(seed)
    links = KDTree(random.random((size, 2))).query_pairs((10 / np.pi / size) ** 0.5, output_type="ndarray")
    p, rates = random.uniform(0.5, 1.5, (2, size))
    return qb.Network(p=p / 10, rates=load * rates / 100, conflicts=np.vstack([links, links[:, ::-1]]))


def powers(size: int, fading: str, load: float = 1.0) -> qb.Network:
    random = np.random.default_rng(0)
    p, rates = random.uniform(0.5, 1.5, (2, size)) / size
    return qb.Network(p=p, rates=load * rates / 5, power=random.uniform(-120, -80, size), capture=6, fading=fading)


def run() -> Iterator[Row]:
    for what, network in [
        ("a geometric graph of 10⁴ devices", "geometric(10_000, {})"),
        ("2,000 distinct powers", "powers(2_000, 'none', {})"),
        ("2,000 distinct powers with fading", "powers(2_000, 'rayleigh', {})"),
    ]:
        # An overloaded network takes longer, since check then also finds the best p.
        for call, load, note in ("check", 1, ""), ("check", 4, ", overloaded"), ("optimize", 1, ""):
            usage = python_process("-c", PROGRAM.format(call=call, network=network.format(load)))
            yield Row(f"`{call}`, {what}{note}", str(usage))
    for size, graphs in (10, 20), (100, 20), (10_000, 3):
        widths = [qb.check(geometric(size, 0.1, seed)).headroom.relative_width for seed in range(graphs)]
        measured = f"median {np.median(widths):.0%}, at most {max(widths):.0%}"
        yield Row(f"Width at an untuned p, {graphs} geometric graphs of {size:,} devices", measured)
