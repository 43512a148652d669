import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import queuebound as qb

P = [Fraction(1, 2), Fraction(1, 8), Fraction(15, 16), Fraction(1, 1024)]
RATES = [0.001, 0.002, 0.01, 1e-5]


def departures(p, busy, *, dominant):
    """Each queue's exact chance of being served, from every pattern of coin tosses."""
    served = [Fraction(0)] * len(p)
    for tosses in itertools.product([0, 1], repeat=len(p)):
        chance = math.prod(own if toss else 1 - own for toss, own in zip(tosses, p, strict=True))
        for j in range(len(p)):
            jammed = any(tosses[k] and (busy[k] or (dominant and k > j)) for k in range(len(p)) if k != j)
            served[j] += chance * (tosses[j] and busy[j] and not jammed)
    return served


@pytest.mark.parametrize("order", list(itertools.permutations(range(4)))[::3], ids=str)
def test_lemma_5_1_and_the_drifts_on_every_busy_set(order):
    functions = qb.lyapunov_functions(qb.Network(p=P, rates=RATES), order=order)
    p, rates = [P[row] for row in order], np.array(RATES)[list(order)]
    v = [math.prod((1 - later for later in p[j + 1 :]), start=Fraction(1)) for j in range(4)]
    weights = np.array([[1 / v[k] if k < j else (k == j) / (p[j] * v[j]) for k in range(4)] for j in range(4)])
    assert functions.weights == pytest.approx(weights.astype(float), rel=1e-15)
    for busy in itertools.product([0, 1], repeat=4):
        taken = weights @ departures(p, busy, dominant=True)
        for j in range(4):
            assert taken[j] == (1 if busy[j] else 1 - math.prod(1 - p[k] for k in range(j) if busy[k]))
        assert (weights @ departures(p, busy, dominant=False) >= taken).all()
        assert functions.drifts_at(busy) == pytest.approx((weights @ rates - taken).astype(float))
        assert functions.values(busy) == pytest.approx((weights @ busy).astype(float))


def test_the_default_order_gives_the_reference_headroom():
    functions = qb.lyapunov_functions(qb.Network(p=[0.1, 0.2, 0.3, 0.4], rates=[0.05, 0.04, 0.06, 0.05]))
    assert 1 / (1 + functions.drifts.max()) == pytest.approx(1.375546, abs=1e-6)


def test_classes_are_spelled_out_and_idle_rows_dropped():
    network = qb.Network(p=[0.1, 0.5, 1], rates=[0.01, 0, 0.1], counts=[2, 1, 1], names=["a", "idle", "b"])
    functions = qb.lyapunov_functions(network)
    assert (functions.names, functions.rows) == (("b", "a#1", "a#2"), (2, 0, 0))
    with pytest.raises(qb.InputError, match="only the first"):
        qb.lyapunov_functions(network, order=[0, 1, 2])
    with pytest.raises(qb.LimitError):
        qb.lyapunov_functions(network.replace(counts=[10**9, 1, 1]))


def test_the_command_takes_an_order_by_name(cli):
    arguments = ["tails", "functions", "--p", "0.5,0.5", "--rates", "0.1,0.3"]
    assert "proves the network stable" in cli(*arguments).text
    assert "does not prove" in cli(*arguments, "--order", "2,1").text
    assert cli(*arguments, "--json").json["drifts"] == pytest.approx([-0.6, -0.2])
    assert "once" in cli(*arguments, "--order", "1,1").refusal


PAIR = qb.Network(p=[0.5, 0.5], rates=[0.1, 0.2])


@pytest.mark.parametrize("channel", [{"loss": 0.9}, {"channels": 2}, {"conflicts": [(0, 1)]}, {"labels": ["a", "b"]}])
def test_the_functions_are_refused_on_any_other_channel(channel):
    # With that loss a device delivers 0.05 packets a slot at most, so the network is unstable.
    with pytest.raises(qb.InputError, match="does not cover"):
        qb.lyapunov_functions(PAIR.replace(**channel))


@pytest.mark.parametrize(
    ("change", "words"), [({"attempts": 2}, "devices that never give up"), ({"p_from_windows": True}, "2/(W + 1)")]
)
def test_their_conclusion_names_the_devices_that_it_is_about(change, words):
    conclusion = str(qb.lyapunov_functions(PAIR.replace(**change))).split("\n\n")[0]
    assert words in " ".join(conclusion.split())
