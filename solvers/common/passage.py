"""The mean time that a chain which falls by one step at most takes from 0 to a given level or above.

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


def log_mean_passage(steps: Floats, jumps: Floats, falls: Floats) -> float:
    """Every argument and variable is a logarithm. Numba can compile this, for a caller with many states.

    From the state n the chain rises by 1 with the chance `steps[n]`, rises by j ≥ 2 with `jumps[n, j]`, and falls with
    `falls[n]`. One row of `jumps` may serve all states. The level is the first state that `falls` does not list.
    """
    level, reach = falls.size, max(jumps.shape[1], 2)
    escapes, returns, times = np.zeros(level + reach), np.zeros(level + reach), np.zeros(level + reach)
    for state in range(level, level + reach):
        returns[state] = times[state] = -math.inf
    for state in range(level - 1, -1, -1):
        row = min(state, jumps.shape[0] - 1)
        escape = time = leak = -math.inf
        spent = 0.0
        for jump in range(1, reach):
            escape = np.logaddexp(escapes[state + jump], returns[state + jump] + escape)
            time = np.logaddexp(times[state + jump], returns[state + jump] + time)
            chance = steps[state] if jump == 1 else jumps[row, jump]
            leak = np.logaddexp(leak, chance + escape)
            spent = np.logaddexp(spent, chance + time)
        leaving = np.logaddexp(falls[state], leak)
        escapes[state], returns[state], times[state] = leak - leaving, falls[state] - leaving, spent - leaving
    return times[0]
