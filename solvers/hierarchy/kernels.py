"""The compiled inner loops of value iteration, over a table that is stored flat."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from regions.inputs import Floats, Ints
from solvers.common.compiled import compiled

EMPTY, BUSY, FULL = 0, 1, 2


@compiled(nogil=True, fastmath=True)
def departure_values(
    values: Floats, fill: NDArray[np.int8], strides: Ints, odds: Floats, refill_values: Floats, out: Floats
) -> None:
    """Σ_i odds_i × the change in value when queue i departs. A full queue is refilled where that is lower."""
    out.fill(0.0)
    for axis in range(strides.size):
        stride, weight, refill = strides[axis], odds[axis], refill_values[axis]
        below, here, state, total = values[:-stride], values[stride:], fill[axis, stride:], out[stride:]
        for j in range(here.size):
            change = below[j] - here[j]
            change = min(change, refill) if state[j] == FULL else change
            total[j] += weight * change if state[j] != EMPTY else 0.0


@compiled(nogil=True, fastmath=True)
def departure_flows(
    values: Floats,
    fill: NDArray[np.int8],
    strides: Ints,
    odds: Floats,
    refill_values: Floats,
    silent_mass: Floats,
    out: Floats,
    refills: Floats,
) -> None:
    """Move the mass in `out` by the departures, and total each queue's refills. Close calls are split."""
    moved = np.empty_like(values)
    for axis in range(strides.size):
        stride, weight, refill = strides[axis], odds[axis], refill_values[axis]
        below, here, state, mass = values[:-stride], values[stride:], fill[axis, stride:], silent_mass[stride:]
        sharpness, refilled = 20 / abs(refill), 0.0
        for j in range(here.size):
            share = min(1.0, max(0.0, 0.5 + (below[j] - here[j] - refill) * sharpness)) if state[j] == FULL else 0.0
            departing = weight * mass[j] if state[j] != EMPTY else 0.0
            refilled += departing * share
            moved[j] = departing * (1 - share)
        refills[axis] = refilled
        source = out[stride:]
        for j in range(here.size):
            source[j] -= moved[j]
        for j in range(here.size):
            out[j] += moved[j]
