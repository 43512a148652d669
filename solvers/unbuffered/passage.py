"""The mean number of slots that the backlog takes from empty to a given level or above.

Solving the linear system for it loses every digit once the time passes 1e16. Instead the states are removed from the
top, without subtraction. Started at n, the chain stops at n − 1 with probability s(n) or at the level with probability
e(n), after a mean time τ(n). A jump from n to n + j must come back through each state between, so it escapes with
probability E(j) = e(n + j) + s(n + j) E(j − 1) and takes a mean time C(j) = τ(n + j) + s(n + j) C(j − 1). With P(j) the
chance of that jump and d the chance of a step down,

    e(n) : s(n) = Σ P(j) E(j) : d,        τ(n) = (1 + Σ P(j) C(j)) / (d + Σ P(j) E(j)),

and the answer is τ(0). All of it is done in logarithms.
"""

from __future__ import annotations

import math

import numpy as np

from regions.inputs import Floats
from solvers.common.compiled import compiled
from solvers.unbuffered.chain import Chain, log_no_retry, log_one_retry, longest_jump


@compiled()
def _log_time(arrivals: Floats, some_retry: Floats, one_retry: Floats) -> float:
    """Every argument and variable is a logarithm."""
    level, reach = some_retry.size, arrivals.shape[1]
    escapes, returns, times = np.zeros(level + reach), np.zeros(level + reach), np.zeros(level + reach)
    for state in range(level, level + reach):
        returns[state] = times[state] = -math.inf
    for state in range(level - 1, -1, -1):
        row = min(state, arrivals.shape[0] - 1)
        escape = time = leak = -math.inf
        spent = 0.0
        for jump in range(1, reach):
            escape = np.logaddexp(escapes[state + jump], returns[state + jump] + escape)
            time = np.logaddexp(times[state + jump], returns[state + jump] + time)
            chance = arrivals[row, jump] + (some_retry[state] if jump == 1 else 0.0)
            leak = np.logaddexp(leak, chance + escape)
            spent = np.logaddexp(spent, chance + time)
        down = arrivals[row, 0] + one_retry[state]
        leaving = np.logaddexp(down, leak)
        escapes[state], returns[state], times[state] = leak - leaving, down - leaving, spent - leaving
    return times[0]


def log_passage_time(log_arrivals: Floats, retry: float, level: int) -> float:
    """`log_arrivals` is the law of the number of new packets: a row for each backlog below `level`, or one for all."""
    backlogs = np.arange(level)
    with np.errstate(divide="ignore"):
        some_retry = np.log(-np.expm1(log_no_retry(backlogs, retry)))
    return float(_log_time(log_arrivals, some_retry, log_one_retry(backlogs, retry)))


def log_time_to_reach(chain: Chain, level: int) -> float:
    return log_passage_time(chain.log_arrivals(level, min(chain.nodes, longest_jump(chain.rate))), chain.retry, level)
