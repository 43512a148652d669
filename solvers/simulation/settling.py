"""Whether a run has reached a steady state, and from when. Tables have a row for each period."""

from __future__ import annotations

import math
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from regions.inputs import Floats, Ints

_NEAR_LEAST = 1.5
_GROWTH_STEPS = 16
_GROWTH_SCORE = 3.0
_SURGE_FACTOR, _SURGE_PACKETS = 4, 50
_MEMORY_BATCHES, _MEMORY_SCORE, _MOST_CORRELATION = 32, 3.4, 0.9


class RowStatus(StrEnum):
    STEADY = "steady"
    UNSETTLED = "unsettled"
    GROWING = "growing"
    ALWAYS_BUSY = "always busy"


def batch_starts(first: int, periods: int, batches: int) -> Ints:
    """The periods at which nearly equal batches begin, from `first` on."""
    batches = min(batches, periods - first)
    return first + np.arange(batches) * (periods - first) // batches


def warm_up_periods(series: Floats) -> int:
    """How many periods to leave out, up to half, by the marginal standard error of the rest.

    Cutting where that error is least would also cut chance peaks, and so bias the rest. The first cut that comes near
    the least marks a real transient only, and twice that cut removes its tail.
    """
    backwards = (series - series[-1])[::-1]
    kept = np.arange(1, series.size + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept
    errors = np.maximum(squares / kept**2, 0)[::-1][: series.size // 2 + 1]
    first_good = int(np.argmax(errors <= _NEAR_LEAST * errors.min()))
    return min(2 * first_good + math.ceil(series.size / 64), series.size // 2)


def is_growing(backlog: Floats) -> NDArray[np.bool_]:
    """Whether each column rose steadily through the second half, or shot up in the last eighth."""
    half = len(backlog) // 2
    steps = np.diff(backlog[half - 1 :: half // _GROWTH_STEPS], axis=0)
    steady_rise = steps.mean(axis=0) > _GROWTH_SCORE * steps.std(axis=0, ddof=1) / math.sqrt(len(steps))
    earlier_peak = backlog[: len(backlog) * 7 // 8].max(axis=0)
    # A channel that empties between bursts may end just after one, and is then on its way down.
    surge = (backlog[-1] > _SURGE_FACTOR * earlier_peak + _SURGE_PACKETS) & (np.diff(backlog[-3:], axis=0) > 0).all(0)
    return steady_rise | surge


def has_long_memory(area: Floats, lengths: Ints) -> NDArray[np.bool_]:
    """Whether each column's backlog wanders so slowly that its batch means are far from independent.

    Von Neumann's ratio estimates their lag-1 correlation: near 0 in a steady state, near 1 for a random walk or trend.
    """
    starts = batch_starts(0, len(area), _MEMORY_BATCHES)
    means = np.add.reduceat(area, starts) / np.add.reduceat(lengths, starts)[:, None]
    # Among many columns some would pass a fixed limit by chance.
    limit = min(math.sqrt((_MEMORY_SCORE**2 + 2 * math.log(area.shape[1])) / len(means)), _MOST_CORRELATION)
    return np.square(np.diff(means, axis=0)).sum(axis=0) < 2 * (1 - limit) * len(means) * means.var(axis=0)
