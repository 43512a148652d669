"""Slotted ALOHA with finite buffers, solved directly. It shares no code with the package.

Packets that find a buffer full are dropped, so its queues are never longer than the true ones.
"""

import itertools
import math
from functools import reduce

import numpy as np
from scipy import sparse, stats
from scipy.optimize import brentq


def stationary_law(p, rates, arrivals, buffer, quiet=1.0):
    """The states and their probabilities. Other, always busy queues are all silent with probability `quiet`."""
    states = list(itertools.product(range(buffer + 1), repeat=len(p)))
    number = {state: index for index, state in enumerate(states)}
    departures = sparse.lil_array((len(states), len(states)))
    for state in states:
        busy, staying = [i for i, length in enumerate(state) if length], 1.0
        for i in busy:
            chance = quiet * p[i] * math.prod(1 - p[k] for k in busy if k != i)
            departures[number[state], number[(*state[:i], state[i] - 1, *state[i + 1 :])]] = chance
            staying -= chance
        departures[number[state], number[state]] = staying
    jumps, fills = np.arange(buffer + 1)[None, :] - np.arange(buffer + 1)[:, None], []
    for rate in rates:
        law = stats.poisson if arrivals == "poisson" else stats.bernoulli
        fill = law.pmf(jumps, rate)
        fill[:, -1] = law.sf(jumps[:, -1] - 1, rate)
        fills.append(fill)
    moves = departures.tocsr() @ reduce(np.kron, fills)
    np.fill_diagonal(moves, 0.0)
    balance = (moves - np.diag(moves.sum(axis=1))).T
    balance[0] = 1.0
    return np.array(states), np.linalg.solve(balance, np.eye(len(states))[0])


def mean_backlogs(p, rates, arrivals, buffer):
    """The means, and the probability that some buffer is full."""
    states, law = stationary_law(p, rates, arrivals, buffer)
    return law @ states, law[(states == buffer).any(axis=1)].sum()


def threshold(p, rates, arrivals, buffer):
    """The load at which the queue of highest rank, kept busy, is served as fast as it is fed; and P(a full buffer)."""
    p, rates = np.array(p), np.array(rates)
    top = int(np.argmax(rates * (1 - p) / p))
    others, full = np.arange(p.size) != top, []

    def surplus(load):
        states, law = stationary_law(p[others], load * rates[others], arrivals, buffer, 1 - p[top])
        full.append(law[(states == buffer).any(axis=1)].sum())
        return law @ np.prod(1 - p[others] * (states > 0), axis=1) - load * rates[top] / p[top]

    most = (p / rates).min()
    return brentq(surplus, most * 1e-9, most, rtol=1e-10, xtol=1e-300), full[-1]
