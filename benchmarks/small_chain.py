"""Three mean delays, proved, beside two ways to solve the same chain cut off at 18 packets, which prove nothing."""

import itertools
import math
import tempfile
from collections.abc import Iterator
from functools import reduce
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import queuebound as qb
from benchmarks.measure import Row, best_seconds

P, RATES, CUT = [0.2, 0.3, 0.4], [0.05, 0.08, 0.1], 18


def sparse_delays() -> list[float]:
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    lengths = np.indices([CUT + 1] * 3).reshape(3, -1)
    quiet = 1 - np.array(P)[:, None] * (lengths > 0)
    served = (1 - quiet) / quiet * quiet.prod(axis=0)
    strides = [(CUT + 1) ** 2, CUT + 1, 1]
    leaving = [chance[stride:] for chance, stride in zip(served, strides, strict=True)]
    departures = sparse.diags_array([1 - served.sum(axis=0), *leaving], offsets=[0, *(-s for s in strides)])
    arrivals = [sparse.diags_array([[1 - rate] * CUT + [1.0], [rate] * CUT], offsets=[0, 1]) for rate in RATES]
    balance = (sparse.eye_array(lengths.shape[1]) - departures @ reduce(sparse.kron, arrivals)).T.tocsc()
    law = np.append(1.0, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel(), permc_spec="MMD_AT_PLUS_A"))
    return (lengths @ law / law.sum() / RATES).tolist()


def prism_model() -> Iterator[str]:
    yield "dtmc\nmodule channel"
    yield from (f"q{i} : [0..{CUT}] init 0;" for i in range(3))
    for busy in itertools.product([0, 1], repeat=3):
        served = {i: P[i] * math.prod(1 - P[k] * busy[k] for k in range(3) if k != i) for i in range(3) if busy[i]}
        outcomes = [
            f"{chance * math.prod(rate if new else 1 - rate for rate, new in zip(RATES, packets, strict=True)):.15f}:"
            + "&".join(f"(q{i}'=min(q{i}+{packets[i]}-{int(i == sender)},{CUT}))" for i in range(3))
            for sender, chance in [*served.items(), (-1, 1 - sum(served.values()))]
            for packets in itertools.product([0, 1], repeat=3)
        ]
        guard = " & ".join(f"q{i}>0" if busy[i] else f"q{i}=0" for i in range(3))
        yield f"[] {guard} -> {' + '.join(outcomes)};"
    yield "endmodule"
    yield from (f'rewards "q{i}" true : q{i}; endrewards' for i in range(3))


def storm_delays() -> list[float]:
    import stormpy

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "aloha.pm")).write_text("\n".join(prism_model()))
        program = stormpy.parse_prism_program(str(path))
    queries = stormpy.parse_properties(";".join(f'R{{"q{i}"}}=? [LRA]' for i in range(3)), program)
    model = stormpy.build_model(program, queries)
    results = [stormpy.model_checking(model, query) for query in queries]
    # The accessor's name depends on the version of stormpy.
    means = [(result.at if hasattr(result, "at") else result.get_value)(model.initial_states[0]) for result in results]
    return [mean / rate for mean, rate in zip(means, RATES, strict=True)]


def run() -> Iterator[Row]:
    network = qb.Network(p=P, rates=RATES)
    proved = [queue.delay for queue in qb.delay(network, arrivals="bernoulli").queues]
    seconds = best_seconds(lambda: qb.delay(network, arrivals="bernoulli"))
    yield Row("Three delays, p = .2, .3, .4, Bernoulli rates .05, .08, .1", f"{seconds:.2f} s")
    rivals = {"a sparse solve": sparse_delays} | ({"Storm": storm_delays} if find_spec("stormpy") else {})
    for name, delays_of in rivals.items():
        off = max(abs(delay / bracket.lower - 1) for delay, bracket in zip(delays_of(), proved, strict=True))
        yield Row(f"... beside {name}", f"{best_seconds(delays_of):.2f} s; within {off:.0e} of our lower ends")
