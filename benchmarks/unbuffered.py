"""The unbuffered chain against QuantEcon's general solver, and at 100,000 nodes."""

from collections.abc import Iterator

import numpy as np

import queuebound as qb
from benchmarks.measure import Row, best_seconds, python_process

_LARGE = ("-m", "queuebound", "unbuffered", "--nodes", "100000", "--rate", "0.3")


def _against_quantecon(retry: float) -> Row:
    from quantecon import MarkovChain

    result = qb.unbuffered(2000, rate=0.3, retry=retry)
    matrix = result.transition_matrix()
    difference = np.abs(MarkovChain(matrix).stationary_distributions[-1] - result.stationary).max()
    agreement = f"they differ by {difference:.0e}" if np.isfinite(difference) else "QuantEcon's law is NaN"
    ours = best_seconds(lambda: qb.unbuffered(2000, rate=0.3, retry=retry))
    theirs = best_seconds(lambda: MarkovChain(matrix).stationary_distributions)
    return Row(
        f"2,000 nodes, {'bistable' if result.bistable else 'one equilibrium'}: the whole answer, against QuantEcon's "
        "stationary law from a ready matrix",
        f"{ours * 1e3:.1f} ms against {theirs:.2f} s: {theirs / ours:,.0f} times as fast; {agreement}",
    )


def run() -> Iterator[Row]:
    yield _against_quantecon(0.002)
    yield _against_quantecon(0.003)
    yield Row("100,000 nodes, bistable: the whole command", str(python_process(*_LARGE, "--retry", "6e-5")))
    yield Row("100,000 nodes: the best retry probability", str(python_process(*_LARGE)))
    slots = 10**6
    replications = qb.unbuffered(rate=0.3, slots=1000).rivest.replications
    seconds = best_seconds(lambda: qb.unbuffered(rate=0.3, slots=slots))
    yield Row("Rivest's rule", f"{replications * slots / seconds / 1e6:.0f} million slots a second")
