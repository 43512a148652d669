"""A tail bound with nearly the true decay, for one ALOHA queue among a few short ones.

Take Φ = θ·Q_own + g(x), where x is the other queues cut off at their caps and g ≥ 0 is a table. Suppose that
E[exp(ΔΦ)] ≤ 1 and E[ΔΦ] ≤ −γ wherever Q_own ≥ 1 and no other queue is past its cap, that one is past with probability
at most ε, and that Φ never moves by more than ν. Then for n ≥ 1

    P(Q_own ≥ n) ≤ E[G(x)]/γ · exp(ν − θn) + ε(1 + ν/γ),

where G(x) is the expected rise of exp(Φ) from Q_own = 0. With K the others' transition matrix, tilted by θ, the table
exp(g) = (I − K)⁻¹·1 fits whenever it is positive. It is only a proposal, and is checked state by state.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from regions.bisection import bisect, geometric_mean
from regions.inputs import Floats
from solvers.tails.aloha_chain import CappedChain, corner_law
from solvers.tails.curves import ABOVE, SLACK, TINY, Exponential, TailBounds
from solvers.tails.geometric import floored_upper

_THETAS = (1e-5, 10.0)
_HALVINGS = 11
# Shares of the largest θ to try. A smaller one can have a much better constant.
_BACK_OFF = (1.0, 0.95, 0.8)
_LARGEST_TABLE_ENTRY = 200.0
# Leaves room for the check to allow for rounding.
_MARGIN = 10 * SLACK


def modulated_bounds(
    p: Floats, rates: Floats, caps: Sequence[int], others: Sequence[TailBounds], own: TailBounds
) -> TailBounds:
    """For the first device. `caps` and `others` are for all the rest, and `own` is what is known already."""
    # Three lengths of the own queue show every step from 0 and from 1.
    chain = CappedChain(p, rates, [2, *caps])
    steps = functools.reduce(lambda first, then: first @ then.T.tocsr(), chain.factors[1:], chain.factors[0].T.tocsr())
    size = steps.shape[0] // 3
    resting, moving = steps[:size].tocoo(), steps[size : 2 * size]

    safe, _ = bisect(lambda theta: _table(moving, theta) is not None, *_THETAS, _HALVINGS, geometric_mean)
    corners, masses, outside = corner_law(others, caps)
    bounds = TailBounds(whole=True)
    for theta in (share * float(safe) for share in _BACK_OFF):
        table = _table(moving, theta)
        if table is None:
            continue
        phi = np.concatenate([table, table + theta, table + 2 * theta])
        height, busy = np.exp(phi), slice(size, 2 * size)
        drift = float((phi[busy] - moving @ phi).min() - SLACK * phi.max())
        if drift <= TINY or (moving @ height * (1 + SLACK) > height[busy]).any():
            continue
        shaped = table.reshape([cap + 1 for cap in caps])
        jump = (theta + sum(abs(np.diff(shaped, axis=axis)).max() for axis in range(len(caps)))) * (1 + SLACK) + SLACK
        rises = np.maximum(height[resting.col] * (1 + SLACK) - height[resting.row], 0) * resting.data
        gain = np.bincount(resting.row, rises, size).reshape(shaped.shape)
        for axis in range(len(caps)):
            gain = np.maximum.accumulate(gain, axis=axis)
        curve = Exponential(math.log(masses @ gain[tuple(corners.T)] / drift + TINY) + jump - theta, theta, ABOVE)
        bounds &= floored_upper(curve, float(outside * (1 + jump / drift)), own)
    return bounds


def _table(moving: Any, theta: float) -> Floats | None:
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    size = moving.shape[0]
    tilted = math.exp(-theta) * moving[:, :size] + moving[:, size:-size] + math.exp(theta) * moving[:, -size:]
    try:
        heights = splu(((1 - _MARGIN) * eye_array(size) - tilted).tocsc(), permc_spec="MMD_AT_PLUS_A").solve(
            np.ones(size)
        )
    except RuntimeError:  # The matrix is singular.
        return None
    if not (np.isfinite(heights).all() and heights.min() > 0):
        return None
    table = np.log(heights / heights.min())
    return table if table.max() <= _LARGEST_TABLE_ENTRY else None
