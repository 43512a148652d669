"""The compiled inner loop of the simulation on a graph."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from regions.inputs import Floats
from solvers.common.compiled import compiled


@compiled()
def apply_ticks(
    x: Floats,
    clocks: NDArray[np.intp],
    draws: Floats,
    indptr: NDArray[np.int32],
    indices: NDArray[np.int32],
    weights: Floats,
    noise: Floats,
) -> None:
    """Clock i brings a job to queue i. Clock n + i takes one away if the queue's ratio is above the draw."""
    size = len(x)
    for tick in range(len(clocks)):
        queue = clocks[tick] - size
        if queue < 0:
            x[queue + size] += 1
        elif x[queue] > 0:
            heard = noise[queue]
            for entry in range(indptr[queue], indptr[queue + 1]):
                heard += weights[entry] * x[indices[entry]]
            if draws[tick] * heard < x[queue]:
                x[queue] -= 1
