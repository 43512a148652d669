"""The least mean delay for each proved headroom."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regions.closed_form import closed_form_bracket
from regions.inputs import Floats
from regions.model.network import Network
from solvers.attempts import p_for_most_headroom
from solvers.tuning.choose import tuners
from solvers.tuning.scoring import mean_delay, require_tunable

_POINTS = 14


@dataclass(frozen=True, eq=False)
class TradeOff:
    """Each point is a proved headroom and an estimated mean delay in slots."""

    headrooms: Floats
    """From the most down towards 1."""
    delays: Floats
    chosen: tuple[float, float]
    now: tuple[float, float] | None
    """For the network's own p."""


def trade_off(network: Network, chosen: Floats, points: int = _POINTS) -> TradeOff:
    """Some p must carry the load. The curve keeps to the caps, but not to limits on delay."""
    require_tunable(network)
    split = list(tuners(network))

    def point(p: Floats) -> tuple[float, float]:
        delays = np.zeros(len(network))
        for rows, tuner in split:
            delays[rows] = tuner.delays(p[rows])
        return closed_form_bracket(network.replace(p=p)).lower, mean_delay(network, delays)

    p = p_for_most_headroom(network)
    curve = [point(p)]
    for share in np.linspace(0, 1, points)[1:] ** 2:
        for rows, tuner in split:
            p[rows] = tuner.least_delay(curve[0][0] ** (1 - 0.97 * share), np.zeros(rows.size), p[rows], start=p[rows])
        if (found := point(p))[1] < curve[-1][1]:
            curve.append(found)
    headrooms, delays = np.transpose(curve)
    return TradeOff(headrooms, delays, point(chosen), None if network.p is None else point(network.p))
