"""The 95% interval for the mean of independent runs."""

from __future__ import annotations

import math

from regions.inputs import Floats
from regions.intervals import Estimate


def mean_of_runs(samples: Floats, least: float = -math.inf) -> Estimate:
    """Student's t interval, cut off below at `least`."""
    from scipy.special import stdtrit

    mean = float(samples.mean())
    margin = float(stdtrit(samples.size - 1, 0.975) * samples.std(ddof=1)) / math.sqrt(samples.size)
    return Estimate(mean, max(mean - margin, least), mean + margin)
