"""95% intervals from batches that are nearly independent.

Every figure is a ratio ΣY/ΣX of totals over batches, such as packets over slots. Its variance is estimated from the
residuals Y − ratio·X, which allows batches of unequal size. Arrays have a batch in each row, a figure in each column.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from regions.inputs import Floats, Ints
from regions.intervals import Estimate

NORMAL_QUANTILE = 1.96
"""Standard errors in half an interval, where samples are many."""
# An event that was never seen in n trials has a probability below this many in n, with 97.5% confidence.
_UNSEEN = 3.69


class Estimates(NamedTuple):
    """Many estimates at once. A mean that is not a number marks one that does not exist."""

    mean: Floats
    lower: Floats
    upper: Floats

    def only(self, wanted: ArrayLike) -> Estimates:
        return Estimates(np.where(wanted, self.mean, np.nan), self.lower, self.upper)

    def required(self) -> list[Estimate]:
        return [Estimate(*ends) for ends in zip(*(column.tolist() for column in self), strict=True)]

    def optional(self) -> list[Estimate | None]:
        return [None if missing else each for each, missing in zip(self.required(), np.isnan(self.mean), strict=True)]


@np.errstate(divide="ignore", invalid="ignore")
def ratio_and_error(
    tops: Floats, bottoms: Floats | Ints, batches: Ints | int, dependent: bool = False
) -> tuple[Floats, Floats]:
    """The ratio and its standard error. `dependent` allows for a covariance between neighbouring batches."""
    total = bottoms.sum(axis=0)
    ratio = np.where(total > 0, tops.sum(axis=0) / total, np.nan)
    residuals = tops - ratio * bottoms
    # Never narrower than for independent batches: a negative covariance is too often noise.
    shared = 2 * np.maximum(np.einsum("i...,i...", residuals[1:], residuals[:-1]), 0.0) if dependent else 0.0
    squares = np.square(residuals, out=residuals).sum(axis=0) + shared
    return ratio, np.sqrt(squares * batches / (batches - 1)) / total


def ratio_and_margin(tops: Floats, bottoms: Floats | Ints, dependent: bool = False) -> tuple[Floats, Floats]:
    """The ratio, and half the width of Student's interval: infinite unless two batches have something in them."""
    from scipy.special import stdtrit

    batches = np.count_nonzero(bottoms, axis=0)
    ratio, error = ratio_and_error(tops, bottoms, batches, dependent)
    # Columns can be many, but they share a few numbers of batches.
    student = stdtrit(np.maximum(np.arange(batches.min(), batches.max() + 1) - 1, 1), 0.975)
    return ratio, np.where(batches > 1, student[batches - batches.min()] * error, np.inf)


def around(mean: Floats, margin: Floats, least: float = 0.0) -> Estimate:
    """One symmetric interval, cut off below at `least`."""
    return Estimate(float(mean), max(float(mean - margin), least), float(mean + margin))


def frequencies(events: Floats, trials: Floats) -> Estimates:
    """The probability of an event in a trial."""
    ratio, margin = ratio_and_margin(events, trials)
    margin = np.where((ratio == 0) | (ratio == 1), _UNSEEN / trials.sum(axis=0), margin)
    return Estimates(ratio, np.maximum(ratio - margin, 0.0), np.minimum(ratio + margin, 1.0))


def positive_means(tops: Floats, bottoms: Floats, least: float = 0.0) -> Estimates:
    """A mean such as a delay, whose error is skewed upwards. The interval is symmetric in its logarithm."""
    ratio, margin = ratio_and_margin(tops, bottoms)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        factor = np.where(ratio > 0, np.exp(margin / ratio), 1.0)
    ratio = np.maximum(ratio, least)
    return Estimates(ratio, np.maximum(ratio / factor, least), ratio * factor)


def mean_of_runs(values: Floats, least: float = -math.inf, *, skewed: bool = False) -> Estimate:
    """The mean of a figure that each of several independent runs gave once. `skewed` is as in `positive_means`."""
    if skewed:
        return positive_means(values[:, None], np.ones((values.size, 1)), max(least, 0.0)).required()[0]
    return around(*ratio_and_margin(values, np.ones(values.size)), least)
