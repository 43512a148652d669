"""Which share of packets arrives, and how many devices fit at a given share."""

from __future__ import annotations

import math
from typing import Any, Unpack

import numpy as np

from queuebound.api.delivery.inputs import doubts, drawn_law, posed, row_to_grow
from queuebound.api.delivery.result import CurvePoint, Deliveries, DeliveryCapacityResult, DeliveryResult, standing_of
from queuebound.api.model_options import ModelOptions, takes_model_options
from queuebound.result import reading_fields
from regions import inputs
from regions.inputs import InputError
from regions.intervals import Estimate
from regions.model.network import Network
from solvers.common.budget import TIME_LIMIT, Budget
from solvers.common.progress import Progress, ignore_progress
from solvers.delivery.count import CountSearch, with_count
from solvers.delivery.remedies import remedies
from solvers.delivery.shares import PRECISION, Question, Shares

__all__ = ["DeliveryCapacityResult", "DeliveryResult", "delivery"]

_TIME_FOR_THE_SHARES = 0.7


@takes_model_options
def delivery(
    network: Network,
    *,
    unslotted: bool = False,
    arrivals: str = "poisson",
    batch: int | None = None,
    precision: float = PRECISION,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    progress: Progress = ignore_progress,
    **model: Unpack[ModelOptions],
) -> DeliveryResult:
    """Find the share of each row's packets that arrives, what limits it, and what would help most.

    It is exact with one attempt a packet, and for devices that never give up in a network that is proved stable.
    Otherwise it is simulated.

    Args:
        unslotted: Each packet is sent once and at once, so no p is needed. It lasts its `airtime`, or else a slot.
        arrivals: As for `simulate`.
        precision: Simulate until each share is known to within this.
        time_limit: Seconds after which the simulation stops in any case.

    Returns:
        A `DeliveryResult`.

    Example:
        >>> result = qb.delivery(qb.Network(rates=[0.001], counts=[101]), unslotted=True)
        >>> result.standing, round(result.delivered, 3)
        ('exact', 0.819)
    """
    network, question = posed(network, unslotted, drawn_law(arrivals, batch), seed, **model)
    budget = _budget(question, network, precision, time_limit, progress)
    found = question.shares(network, budget.part(_TIME_FOR_THE_SHARES))
    seen = ~np.isnan(found.delivered.mean)
    mean, lower, upper = (end[seen] for end in found.delivered)
    return DeliveryResult(
        standing=standing_of(found),
        delivered=float(np.average(mean, weights=(network.counts * network.rates)[seen])) if seen.any() else None,
        lost={cause: float(shares[found.worst]) for cause, shares in found.lost.items() if seen.any()},
        remedies=remedies(question, network, found, budget),
        margin=float(np.maximum(mean - lower, upper - mean).max(initial=0)),
        slots=found.slots,
        stopped=found.stopped,
        **_fields(network, question, found),
    )


def delivery_capacity(
    network: Network,
    question: Question,
    grow: str | None,
    min_delivery: float,
    precision: float | None,
    time_limit: float,
    progress: Progress,
) -> DeliveryCapacityResult:
    """For `capacity`."""
    row, target = row_to_grow(network, grow), inputs.scalar(min_delivery)
    if not 0 < target < 1:
        raise InputError(f"min_delivery is {min_delivery}, but it must be a share above 0 and below 1, such as 95%")
    finest = min(PRECISION, (1 - target) / 25) if precision is None else precision
    budget = _budget(question, with_count(network, row, 1), finest, time_limit, progress)
    search = CountSearch(question, network, row, target, budget)
    if network.rates[row] == 0:
        count = Estimate(*(math.inf if end >= target else 0 for end in vars(search.least(1)).values()))
    else:
        count = search.count()
        search.fill_curve(int(count.mean))
    found = search.shares_near(int(count.mean) if 0 < count.mean < math.inf else 1)
    return DeliveryCapacityResult(
        standing="exact" if search.is_exact else "estimate",
        count=count,
        grow=network.name(row),
        min_delivery=target,
        curve=tuple(CurvePoint(*point) for point in sorted(search.curve.items())),
        **_fields(
            network.replace(counts=found.network.counts, reading=network.reading), question, found, search.ran_out
        ),
    )


def _budget(question: Question, network: Network, precision: float, time_limit: float, progress: Progress) -> Budget:
    if not 0 < inputs.scalar(precision) < 1:
        raise InputError(f"precision is {precision}, but it must be a share above 0 and below 1, such as 0.1%")
    question.compile(network)
    return Budget(float(precision), time_limit, progress)


def _fields(network: Network, question: Question, found: Shares, is_late: bool = False) -> dict[str, Any]:
    return {
        "basis": found.basis,
        "arrivals": question.law.name,
        "queues": Deliveries(found),
        "worst": None if np.isnan(found.delivered.mean[found.worst]) else network.name(found.worst),
        "network": found.network,
        "_law": question.law,
        **reading_fields(network.reading, doubts(network, found, is_late)),
    }
