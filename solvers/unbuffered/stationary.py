"""The stationary law of the backlog chain, in time linear in the number of nodes.

The backlog falls by at most 1 a slot, so the flows across the cut between k and k + 1 balance as

    π(k + 1) P(k + 1 → k) = Σ_{n ≤ k} π(n) P(n → above k),

with no subtraction. The terms fall off like 2^j / j! in j = k − n, so a few dozen are all that count. The flow from
the states up to k to those from k + j on is carried along in units of π(k) P(A = j | k), which keeps it in the range
of a float however small π is. Only the ratios π(k + 1) / π(k) are kept, as logarithms.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, logsumexp

from regions.inputs import Floats
from solvers.common.compiled import compiled
from solvers.unbuffered.chain import Chain, log_no_retry, log_one_retry, longest_jump


@dataclass(frozen=True)
class Averages:
    """Means under a law of the backlog. The logarithms are natural, and last where the values leave a float's range."""

    log_throughput: float
    mean_backlog: float
    log_retry_wait: float
    """Of the mean number of slots that a packet spends backlogged: its delay, less the slot of its first attempt."""
    dropped: float

    @property
    def log_delay(self) -> float:
        return float(np.logaddexp(0.0, self.log_retry_wait))


@compiled(error_model="numpy")
def _upward_flows(odds: float, some_retry: Floats, one_retry: Floats, reach: int) -> Floats:
    """For each k, the flow across the cut above k in units of π(k) P(A = 1 | k)."""
    nodes = some_retry.size - 1
    flows = np.empty(nodes)
    carried = np.zeros(reach + 2)
    for level in range(nodes):
        free = nodes - level
        # P(A > j) / P(A = j), from the largest j down.
        beyond = 0.0
        for jump in range(min(free, reach), 1, -1):
            carried[jump] += 1 + beyond
            beyond = (1 + beyond) * ((free - jump + 1) * odds / jump)
        flows[level] = carried[1] + beyond + some_retry[level]
        change_of_unit = one_retry[level + 1] / flows[level]
        for jump in range(1, reach + 1):
            carried[jump] = carried[jump + 1] * (change_of_unit / (jump + 1))
    return flows


def log_ratios(chain: Chain) -> Floats:
    """log π(k + 1) / π(k) for each k below the number of nodes."""
    backlogs = chain.backlogs
    log_one = log_one_retry(backlogs, chain.retry)
    some_retry = -np.expm1(log_no_retry(backlogs, chain.retry))
    flows = _upward_flows(math.expm1(chain.node_rate), some_retry, np.exp(log_one), longest_jump(chain.rate))
    with np.errstate(divide="ignore"):
        return np.log(flows) + np.log((chain.nodes - backlogs[:-1]) * chain.send) - log_one[1:]


def log_law(ratios: Floats) -> Floats:
    """The logarithm of the law with these `log_ratios`. A first part of them gives the law conditional on it."""
    # Summing outwards from the mode keeps the rounding of the huge logarithms away from the states that matter.
    unbounded = np.flatnonzero(ratios == math.inf)
    first = int(unbounded[-1]) + 1 if unbounded.size else 0
    mode = first + int(np.argmax(np.append(0.0, np.cumsum(ratios[first:]))))
    weights = np.concatenate([-np.cumsum(ratios[:mode][::-1])[::-1], [0.0], np.cumsum(ratios[mode:])])
    return weights - logsumexp(weights)


def averages(chain: Chain, log_probabilities: Floats) -> Averages:
    """Every accepted packet is delivered, so the throughput is q_a E[m − n]; Little's law gives the wait."""
    backlogs = np.arange(log_probabilities.size)
    with np.errstate(divide="ignore"):
        log_backlog = float(logsumexp(log_probabilities + np.log(backlogs)))
        log_free = float(logsumexp(log_probabilities + np.log(chain.nodes - backlogs)))
    log_throughput = log_free + math.log(chain.send)
    # A free node drops all but the first packet of a slot: 1 − q_a / (λ/m) of them, here without the cancellation.
    dropped_when_free = chain.send - float(gammainc(2, chain.node_rate)) / chain.node_rate
    backlog = min(math.exp(log_backlog), float(chain.nodes))
    dropped = (backlog + math.exp(log_free) * dropped_when_free) / chain.nodes
    return Averages(log_throughput, backlog, log_backlog - log_throughput, min(dropped, 1.0))
