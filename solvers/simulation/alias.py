"""Walker's alias table, and the darts that it deals out.

Throw a Poisson number of darts with mean Σc, each at target i with probability c_i/Σc. Target i then gets a Poisson
number with mean c_i, independently of the others, and is hit at least once with probability 1 − exp(−c_i). So darts
with c = −log(1 − p) are independent coins of bias p, exactly, at a cost that does not depend on how many there are.
"""

from __future__ import annotations

import numpy as np

from regions.inputs import Floats, Ints
from solvers.common.compiled import compiled

# exp(-38) is below half the spacing of floats near 1, so this many darts stand for a probability of 1.
_CERTAIN = 38.0


def dart_rates(probabilities: Floats) -> Floats:
    """The mean number of darts that hits a target with each of these probabilities."""
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-probabilities), _CERTAIN)


def alias_table(weights: Floats) -> tuple[Floats, Ints]:
    """`cut` and `alias`: a uniform x in [0, n) picks i = ⌊x⌋ if x − i < cut[i], and otherwise alias[i]."""
    total = weights.sum()
    cut = weights / total * weights.size if total > 0 else np.ones(weights.size)
    alias = np.full(weights.size, np.argmax(weights))
    _fill_columns(cut, alias, np.flatnonzero(cut < 1), np.flatnonzero(cut >= 1))
    return cut, alias


def pick(cut: Floats, alias: Ints, size: int, rng: np.random.Generator) -> Ints:
    picks = np.empty(size, np.int64)
    _pick(cut, alias, rng.random(size), picks)
    return picks


@compiled(nogil=True)
def _pick(cut: Floats, alias: Ints, chances: Floats, picks: Ints) -> None:
    for index in range(chances.size):
        spot = chances[index] * cut.size
        column = np.int64(spot)
        picks[index] = column + (alias[np.uint64(column)] - column) * (spot - column >= cut[np.uint64(column)])


@compiled(nogil=True)
def _fill_columns(cut: Floats, alias: Ints, short: Ints, tall: Ints) -> None:
    donor = 0
    for column in short:
        # A donor that falls short in its turn is topped up by the next one.
        while donor < tall.size and cut[column] < 1:
            giver = tall[donor]
            alias[column] = giver
            cut[giver] -= 1 - cut[column]
            if cut[giver] >= 1:
                break
            column = giver
            donor += 1
