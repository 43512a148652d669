"""Upper bounds on E[exp(Σ w_k Q_k)] in an ALOHA network, from a geometric bound on each queue's tail.

Hölder's inequality needs nothing more: if each Q_k is stochastically below m_k + Exp(θ_k), and u = Σ w_k/θ_k < 1, the
expectation is at most exp(Σ w_k m_k)/(1 − u). That is poor for many devices. But the lone queues with the worst service
never gain a departure in the same slot, so their expectation is at most the product of their own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats
from solvers.tails.curves import SLACK, Exponential


@dataclass(frozen=True)
class Geometric:
    """For each kind, P(Q > b) ≤ exp(log_start − decay·b). A decay of 0 says that nothing is known."""

    log_start: Floats
    decay: Floats

    @classmethod
    def of(cls, curves: list[Exponential | None]) -> Geometric:
        log_start, decay = np.array([(c.log_start, c.decay) if c else (0.0, 0.0) for c in curves]).T
        return cls(log_start + SLACK * (1 + abs(log_start)), decay * (1 - SLACK))


def log_moment(weights: Floats, counts: Floats, worst: Geometric, best: Geometric) -> Floats:
    """For each row of weights on one device of each kind; infinite where nothing is proved.

    `worst` holds the tails of the lone queues, and `best` any bounds on those of the true queues.
    """
    with np.errstate(all="ignore"):
        load = np.where(weights > 0, counts * weights / best.decay, 0.0) * (1 + SLACK)
        offset = np.where(weights > 0, counts * weights * np.maximum(1 + best.log_start / best.decay, 0), 0.0)
        by_holder = offset.sum(axis=1) - np.log1p(-load.sum(axis=1))

        # Hölder's inequality again, between the lone queues as one block and the rest, which get this share.
        lone = worst.decay > 0
        share = np.sqrt(load[:, ~lone].sum(axis=1))
        raised = weights[:, lone] / (1 - share[:, None]) * (1 + SLACK)
        room = -np.expm1(raised - worst.decay[lone])
        each = np.log1p(np.exp(worst.log_start[lone]) * np.expm1(raised) / room)
        block = np.where(room > 0, each, np.inf) @ counts[lone]
        by_product = (1 - share) * block + offset[:, ~lone].sum(axis=1) - share * np.log1p(-share)
        bound = np.fmin(by_holder, np.where(share < 1, by_product, np.inf))
    return np.where(np.isnan(bound), np.inf, bound * (1 + SLACK))
