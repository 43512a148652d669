"""The Kompalli–Mazumdar Lyapunov functions of a network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from queuebound.api.provable import provable
from queuebound.keywords import explained
from queuebound.result import Result, reading_fields
from regions import inputs
from regions.inputs import Floats, InputError
from regions.model.network import Network
from regions.ranks import rank_order
from solvers.tails.aloha import TAILS
from solvers.tails.kompalli_mazumdar import MAX_DEVICES, weights_and_drifts


@dataclass(frozen=True, eq=False)
class LyapunovFunctions(Result):
    """One function for each device with traffic. Every list here follows the order.

    Attributes:
        names: Of the devices.
        rows: Each device's row.
        p: Each device's attempt probability.
        weights: V_j(Q) is `weights[j] @ Q`.
        drifts: The drift of V_j in the dominant system while Q_j ≥ 1.
        p_from_windows: They are for p = 2/(W + 1), which fits only a random wait before every attempt.
    """

    names: tuple[str, ...]
    rows: tuple[int, ...]
    p: Floats
    weights: Floats
    drifts: Floats
    p_from_windows: bool = field(default=False, kw_only=True)

    def values(self, lengths: ArrayLike) -> Floats:
        """Every V_j in one state.

        Args:
            lengths: The length of each queue.
        """
        state = self._state(lengths)
        return self.weights[:, state > 0] @ state[state > 0]

    def drifts_at(self, lengths: ArrayLike) -> Floats:
        """The drift of every V_j in one state of the dominant system. The true drift is no larger.

        Args:
            lengths: The length of each queue.
        """
        busy = self._state(lengths) > 0
        silence_before = np.cumprod(np.append(1.0, np.where(busy, 1 - self.p, 1.0)[:-1]))
        return self.drifts + np.where(busy, 0.0, silence_before)

    def _state(self, lengths: ArrayLike) -> Floats:
        state = inputs.non_negatives(lengths, "lengths")
        inputs.require_same_length(names=self.names, lengths=state)
        return state


@explained
def lyapunov_functions(network: Network, *, order: Sequence[int] | None = None) -> LyapunovFunctions:
    """Give the functions V_j(Q) = Q_j/(p_j v_j) + Σ_{k<j} Q_k/v_k and their drifts.

    v_j is the product of 1 − p after position j. Rows with no traffic are left out, and the devices of a class are
    called "name#1", "name#2", ...

    Args:
        order: The rows, counted from 0. The default is ascending rank, which proves the most.

    Returns:
        A `LyapunovFunctions`.

    Example:
        >>> functions = qb.lyapunov_functions(qb.Network(p=[0.5, 0.5], rates=[0.1, 0.2]))
        >>> functions.values([1, 1]), functions.drifts
        (array([4., 4.]), array([-0.6, -0.4]))
    """
    if not isinstance(network, Network):
        raise InputError(f"lyapunov_functions takes a Network, not a {type(network).__name__}")
    TAILS.require(network := provable(network))
    p = network.require_p()
    ordered = rank_order(p, network.rates) if order is None else inputs.whole_numbers(order, "order")
    if sorted(ordered.tolist()) != list(range(len(network))):
        raise InputError(f"order must list each of the {len(network)} rows once")
    counts = np.where(network.rates > 0, network.counts, 0)
    inputs.require_within_limit(sum(counts.tolist()), MAX_DEVICES, "the number of devices for Lyapunov functions")
    rows = np.repeat(ordered, counts[ordered]).tolist()
    if not rows:
        raise InputError("no device has traffic, so there are no functions; give a rate above 0")
    names = [
        network.name(row) + (f"#{device + 1}" if counts[row] > 1 else "")
        for row in ordered.tolist()
        for device in range(counts[row])
    ]
    for position, row in enumerate(rows):
        if p[row] == 0 or (p[row] == 1 and position > 0):
            raise InputError(
                f"{names[position]!r} has p = {p[row]:g}, which makes a weight infinite; "
                "each p must be above 0, and only the first in the order may be 1"
            )
    weights, drifts = weights_and_drifts(p[rows].tolist(), network.rates[rows].tolist())
    arrays = map(inputs.read_only, (p[rows], weights, drifts))
    return LyapunovFunctions(
        tuple(names), tuple(rows), *arrays, p_from_windows=network.p_from_windows, **reading_fields(network.reading)
    )
