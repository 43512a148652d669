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


@compiled(nogil=True, fastmath=True)
def joint_values(
    values: Floats,
    busy: Ints,
    full: Ints,
    chances: Floats,
    drops: Ints,
    refill_values: Floats,
    reward: Floats,
    out: Floats,
) -> None:
    """The reward and the mean value after the departures, with the set of full queues refilled that makes it least.

    Sets of axes are bits. `busy` and `full` have one for each entry, and the other arguments a place for each set.
    """
    for j in range(values.size):
        least, refilled = 1e300, full[j]
        while refilled >= 0:
            total = 0.0
            for leavers in range(drops.size):
                # A queue that is not busy has no chance to leave, and is masked only to stay inside the table.
                after = values[j - drops[leavers & busy[j] & ~refilled]] + refill_values[leavers & refilled]
                total += chances[busy[j], leavers] * after
            least, refilled = min(least, total), (refilled - 1) & full[j] if refilled else -1
        out[j] = reward[busy[j]] + least


@compiled(nogil=True, fastmath=True)
def joint_flows(
    values: Floats,
    busy: Ints,
    full: Ints,
    chances: Floats,
    drops: Ints,
    refill_values: Floats,
    law: Floats,
    out: Floats,
    refills: Floats,
) -> None:
    """Add the law after the departures to `out`, and total the refills of each set. Close calls are split by axis."""
    shares = np.zeros(refill_values.size)
    for j in range(values.size):
        for axis in range(shares.size if full[j] else 0):
            if full[j] >> axis & 1:
                gain = values[j - drops[1 << axis]] - values[j] - refill_values[axis]
                shares[axis] = min(1.0, max(0.0, 0.5 + gain * 20 / abs(refill_values[axis])))
        refilled = full[j]
        while refilled >= 0:
            mass = law[j]
            for axis in range(shares.size if full[j] else 0):
                if full[j] >> axis & 1:
                    mass *= shares[axis] if refilled >> axis & 1 else 1 - shares[axis]
            for leavers in range(drops.size if mass else 0):
                moved = mass * chances[busy[j], leavers]
                out[j - drops[leavers & busy[j] & ~refilled]] += moved
                if leavers & refilled:
                    refills[leavers & refilled] += moved
            refilled = (refilled - 1) & full[j] if refilled else -1
