"""Attempt probabilities that give every queue the same rank δ: p = λ/(λ + δ).

With tied ranks all queues saturate together, so the headroom is exactly ∏q/δ. It peaks at the δ with Σp = 1.
"""

from __future__ import annotations

import numpy as np

from regions.inputs import Floats, Ints

_NEWTON_STEPS = 60


def _log_rates(counts: Ints, points: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(np.where(counts > 0, points, 0.0))


def _split_largest(counts: Ints, log_rates: Floats) -> tuple[Floats, Floats]:
    """The log rate of one device of the largest rate, and the counts without that device."""
    largest = log_rates.argmax(axis=1)[:, None]
    others = np.where(np.isfinite(log_rates), counts - (np.arange(counts.size) == largest), 0.0)
    return np.take_along_axis(log_rates, largest, axis=1)[:, 0], others


def best_log_rank(counts: Ints, points: Floats) -> Floats:
    """log δ where Σp = 1, for each row of `points`; -inf where at most one device has traffic."""
    log_largest, others = _split_largest(counts, _log_rates(counts, points))
    shared = others.any(axis=1)
    result = np.full(len(points), -np.inf)
    others, rates = others[shared], np.where(counts > 0, points, 0.0)[shared]
    rates = np.maximum(rates / rates.max(axis=1, keepdims=True), np.finfo(float).tiny)
    other_load = (others * rates).sum(axis=1)
    rank = np.sqrt(other_load) * np.sqrt(other_load + 1)
    # Σp = 1 is solved as log(Σ of the others' p) = log(q of the largest). That has no cancellation, and its slope in
    # log δ stays between 1 and 2, so Newton's method needs few steps.
    for _ in range(_NEWTON_STEPS):
        p = rates / (rates + rank[:, None])
        others_p = (others * p).sum(axis=1)
        slope = 1 - (others * p * p).sum(axis=1) / others_p + 1 / (1 + rank)
        step = np.log(others_p * (1 + 1 / rank)) / slope
        rank = rank * np.exp(step)
        if not (np.abs(step) > 1e-9).any():
            break
    result[shared] = np.log(rank) + log_largest[shared]
    return result


def tied_headroom(counts: Ints, points: Floats, log_rank: Floats) -> Floats:
    """∏q/δ for each row of `points`, also in the limit δ = 0."""
    log_rates = _log_rates(counts, points)
    log_largest, others = _split_largest(counts, log_rates)
    with np.errstate(invalid="ignore", over="ignore"):
        cost = np.where(others > 0, others * np.logaddexp(0.0, log_rates - log_rank[:, None]), 0.0)
        return np.exp(-cost.sum(axis=1) - np.logaddexp(log_largest, log_rank))


def log_ranks(p: Floats, counts: Ints, points: Floats) -> Floats:
    """log(λq/p), or -inf for a row with no traffic."""
    log_rates = _log_rates(counts, points)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.isfinite(log_rates), log_rates + np.log1p(-p) - np.log(p), -np.inf)
