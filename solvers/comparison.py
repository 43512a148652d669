"""Comparing bounds over many directions.

A region's volume is a constant times the mean of headroom^J over directions drawn uniformly from a simplex.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from regions.inputs import Floats
from regions.intervals import Estimate
from solvers.common.statistics import NORMAL_QUANTILE, around, ratio_and_error

# Differences smaller than this are rounding.
_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Win:
    """Where the `winner`'s region reaches further than the `loser`'s."""

    winner: str
    loser: str
    share: float
    """Of the directions."""
    ratio: float
    """The largest ratio of their headrooms."""
    rates: Floats
    """A point in that direction, inside the winner and outside the loser."""


def random_directions(p: Floats, count: int, seed: int) -> Floats:
    """Uniform on the simplex through the points p_i e_i, where every region meets the axes."""
    return np.random.default_rng(seed).dirichlet(np.ones(p.size), count) * p


def volume_ratio(headrooms: Floats, reference: Floats, dimension: int) -> Estimate:
    """The ratio of two regions' volumes, with the delta method's interval."""
    top, bottom = ((values / reference.max()) ** dimension for values in (headrooms, reference))
    ratio, error = ratio_and_error(top, bottom, top.size)
    return around(ratio, NORMAL_QUANTILE * error)


def wins(headrooms: Mapping[str, Floats], directions: Floats) -> tuple[Win, ...]:
    found = []
    for winner, loser in permutations(headrooms, 2):
        ratios = headrooms[winner] / headrooms[loser]
        best = int(ratios.argmax())
        if ratios[best] > 1 + _TIE:
            between = directions[best] * (headrooms[winner][best] + headrooms[loser][best]) / 2
            found.append(Win(winner, loser, float((ratios > 1 + _TIE).mean()), float(ratios[best]), between))
    return tuple(found)
