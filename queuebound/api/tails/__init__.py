"""Proved bounds on stationary tails and means."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from queuebound.api.provable import provable
from queuebound.api.tails.functions import lyapunov_functions
from queuebound.api.tails.result import Model, QueueTail, TailPoint, TailsResult
from queuebound.files.output import PathLike
from queuebound.keywords import explained
from queuebound.result import reading_fields
from regions import inputs
from regions.inputs import InputError
from regions.model.arrivals import Arrivals
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.common.progress import Progress, ignore_progress
from solvers.tails.aloha import aloha_bounds, aloha_verdict
from solvers.tails.curves import TailBounds
from solvers.tails.drift import bounds_from_figures
from solvers.tails.findings import Findings
from solvers.tails.reentrant import ReentrantLine, reentrant_bounds
from solvers.tails.walk import Walk
from solvers.tails.walk_bounds import walk_bounds

__all__ = ["ReentrantLine", "TailsResult", "Walk", "lyapunov_functions", "tails"]

_LEAST_PROBABILITY = 1e-100
_MAX_THRESHOLDS = 1000
_MOST_INTERVALS = 10
_UNBOUNDED_JUMPS = {
    Arrivals.POISSON: "Poisson arrivals can bring any number of packets in one slot",
    Arrivals.ANY: "arrivals of an unknown law can bring any number of packets in one slot",
}


@explained
def tails(
    subject: Network | Walk | ReentrantLine | PathLike | None = None,
    *,
    probability: float = 1e-6,
    thresholds: ArrayLike | None = None,
    arrivals: str = "bernoulli",
    drift: float | None = None,
    max_jump: float | None = None,
    max_rise_probability: float | None = None,
    exception: float | None = None,
    max_drift: float | None = None,
    min_rise: float | None = None,
    min_rise_probability: float | None = None,
    progress: Progress = ignore_progress,
) -> TailsResult:
    """Bound the steady state's tails and means, and the sizes that are exceeded with less than `probability`.

    With no subject, give the figures of your own function Φ ≥ 0. Upper bounds need `drift` and `max_jump`, and lower
    ones `max_drift`, `min_rise` and `min_rise_probability`.

    Args:
        subject: An ALOHA `Network`, a `Walk` or a walk file's path, or a `ReentrantLine`.
        probability: How rarely a size may be exceeded.
        thresholds: Where the tails are listed.
        arrivals: What a network may assume. Only "bernoulli" has the bounded jumps that the bounds need.
        drift: Φ drifts down by at least this wherever it exceeds `exception`.
        max_jump: From no state does Φ move by more.
        max_rise_probability: From no state is a rise likelier; 1 if unset.
        exception: The level up to which `drift` need not hold; 0 if unset.
        max_drift: From no state does Φ drift down by more.
        min_rise: No rise of Φ is smaller.
        min_rise_probability: From every state a rise is at least this likely.

    Returns:
        A `TailsResult`.

    Example:
        >>> result = qb.tails(qb.Network(p=[0.5, 0.5], rates=[0.1, 0.1]), probability=1e-6)
        >>> print(result.queues[0].buffer)
        8
    """
    chance = inputs.positive_number(probability, "probability")
    if not _LEAST_PROBABILITY <= chance < 1:
        raise InputError(f"probability is {probability}, but it must be at least {_LEAST_PROBABILITY} and below 1")
    points = None if thresholds is None else inputs.non_negatives(thresholds, "thresholds").tolist()
    inputs.require_within_limit(len(points or ()), _MAX_THRESHOLDS, "the number of thresholds")
    assumed = inputs.one_of(arrivals, [Arrivals.BERNOULLI, *_UNBOUNDED_JUMPS], "arrivals")
    given = {
        "drift": drift,
        "max_jump": max_jump,
        "max_rise_probability": max_rise_probability,
        "exception": exception,
        "max_drift": max_drift,
        "min_rise": min_rise,
        "min_rise_probability": min_rise_probability,
    }
    figures = {name: value for name, value in given.items() if value is not None}
    if subject is not None and figures:
        raise InputError(f"{', '.join(figures)} would be ignored: give a subject or a function's figures, not both")
    if assumed != Arrivals.BERNOULLI and not isinstance(subject, Network):
        raise InputError(f"arrivals is {assumed.value!r}, but it applies to a network only")

    if isinstance(subject, Network):
        return _aloha(provable(subject), assumed, chance, points, progress)
    if isinstance(subject, ReentrantLine):
        stages = [str(stage + 1) for stage in range(subject.service.size)]
        return _result(Model.REENTRANT, "X", reentrant_bounds(subject), chance, points, stages)
    if isinstance(subject, Walk | str | os.PathLike):
        return _walk(subject, chance, points, progress)
    if subject is not None:
        raise InputError(f"tails takes a Network, a Walk, a ReentrantLine or a path, not a {type(subject).__name__}")
    if not figures:
        raise InputError(
            "nothing to bound; give drift and max_jump for upper bounds, or max_drift, min_rise and "
            "min_rise_probability for lower ones"
        )
    return _result(Model.DRIFT, "Φ", Findings(Verdict.UNDECIDED, bounds_from_figures(figures)), chance, points)


def _aloha(
    network: Network, arrivals: Arrivals, probability: float, points: list[float] | None, progress: Progress
) -> TailsResult:
    failed = _UNBOUNDED_JUMPS.get(arrivals)
    findings = Findings(aloha_verdict(network)) if failed else aloha_bounds(network, probability, progress)
    names = [network.name(row) for row in range(len(findings.each))]
    return _result(Model.ALOHA, "total backlog", findings, probability, points, names, failed, network)


def _walk(walk: Walk | PathLike, probability: float, points: list[float] | None, progress: Progress) -> TailsResult:
    if not isinstance(walk, Walk):
        from queuebound.files.walks import read_walk

        walk = read_walk(walk)
    findings = walk_bounds(walk, progress)
    return _result(Model.WALK, "Φ" if findings.function else "sum", findings, probability, points, walk.names)


def _result(
    model: Model,
    quantity: str,
    findings: Findings,
    probability: float,
    points: list[float] | None,
    names: Sequence[str] = (),
    failed_hypothesis: str | None = None,
    network: Network | None = None,
) -> TailsResult:
    def figures(bounds: TailBounds) -> tuple[Any, ...]:
        level = bounds.level(probability)
        at = points or _round_thresholds(level.upper if level.upper < math.inf else level.lower, bounds.whole)
        return level, bounds.mean, tuple(TailPoint(x, bounds.at(x).lower, bounds.upper(x)) for x in at)

    # Like rows share one object, and so one calculation.
    shared = {key: figures(bounds) for key, bounds in {id(bounds): bounds for bounds in findings.each}.items()}
    queues = tuple(QueueTail(name, *shared[id(bounds)]) for name, bounds in zip(names, findings.each, strict=False))
    level, mean, tail = figures(findings.overall) if findings.overall else (None, None, ())
    return TailsResult(
        model=model,
        verdict=findings.verdict,
        failed_hypothesis=failed_hypothesis,
        probability=probability,
        quantity=quantity,
        level=level,
        mean=mean,
        tail=tail,
        queues=queues,
        function_search=findings.search,
        function=findings.function,
        _findings=findings,
        _thresholds_given=points is not None,
        p_from_windows=network is not None and network.p_from_windows,
        **reading_fields(None if network is None else network.reading),
    )


def _round_thresholds(reach: float, whole: bool) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten, from 0 to `reach` or just past it."""
    if reach == 0:
        return [0]
    power = math.floor(math.log10(reach)) - 1
    if whole:
        power = max(power, 0)
    digit = next(digit for digit in (1, 2, 5, 10) if reach <= digit * 10.0**power * _MOST_INTERVALS * (1 + 1e-9))
    multiples = range(math.ceil(reach / (digit * 10.0**power)) + 1)
    return [index * digit * 10**power if whole else float(f"{index * digit}e{power}") for index in multiples]
