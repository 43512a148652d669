"""95% intervals from batches that are nearly independent.

Every figure is a ratio ΣY/ΣX of totals over batches, such as packets over slots. Its variance is estimated from the
residuals Y − ratio·X, which allows batches of unequal size. Arrays have a batch in each row, a figure in each column.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from regions.inputs import Floats
from regions.intervals import Estimate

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


def ratio_and_margin(tops: Floats, bottoms: Floats) -> tuple[Floats, Floats]:
    """The ratio, and half the width of its interval: infinite unless two batches have something in them."""
    batches = np.count_nonzero(bottoms, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        total = bottoms.sum(axis=0)
        ratio = np.where(total > 0, tops.sum(axis=0) / total, np.nan)
        error = np.sqrt(np.square(tops - ratio * bottoms).sum(axis=0) * batches / (batches - 1)) / total
    student = stdtrit(np.maximum(np.arange(len(bottoms) + 1) - 1, 1), 0.975)
    return ratio, np.where(batches > 1, student[batches] * error, np.inf)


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


def mean_of_runs(values: Floats) -> Estimate:
    """The mean of a positive figure that each of several independent runs gave once."""
    return positive_means(values[:, None], np.ones((values.size, 1))).required()[0]
