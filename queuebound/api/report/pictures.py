"""The region and the trade that a report draws, each within a few seconds."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from queuebound.api.optimize import OptimizeResult
from queuebound.api.region import TIGHTENED, RegionResult, region, stability_region
from regions.closed_form import bottleneck_rows
from regions.inputs import InputError
from regions.model.network import Network
from regions.model.reduction import parts
from solvers.tuning.delays import Source
from solvers.tuning.trade_off import TradeOff, trade_off

FEW_DEVICES = 12
_SHARE_OF_ROOM = 0.8
_TRADE_POINTS = 6
_MOST_TRADE_ROWS, _MOST_TRADE_RIVAL_ROWS = 1_000, 50
_MOST_TRADE_PARTS, _MOST_SIMULATED_PARTS = 16, 2


def drawn_trade(network: Network, tuned: OptimizeResult) -> TradeOff:
    """A coarse curve, for devices that never give up."""
    if not (tuned.feasible and network.loaded.any()):
        raise InputError("a trade between delay and headroom needs traffic which some p is proved to carry")
    if len(network) <= (_MOST_TRADE_RIVAL_ROWS if network.channel.is_uneven else _MOST_TRADE_ROWS):
        sources = [Source.of(part) for _, part in parts(network)]
        if len(sources) <= _MOST_TRADE_PARTS and sources.count(Source.SIMULATION) <= _MOST_SIMULATED_PARTS:
            return trade_off(network, tuned.p, _TRADE_POINTS)
    raise InputError("the trade between delay and headroom is slow to find here; queuebound optimize --plot draws it")


def drawn_region(network: Network, tightening: dict[str, Any]) -> RegionResult:
    """The whole region, or a slice. Where the other rates leave no room, it has them lowered, and no point."""
    free = _free_rows(network)
    overlay: list[str] | None
    if network.channel.is_uneven:
        overlay, tightening = None, {}
    else:
        overlay = list(TIGHTENED) if tightening else ["outer", "jensen"] if network.devices > FEW_DEVICES else ["outer"]
    drawn = region(network, slice=None if len(free) == len(network) else free, overlay=overlay, **tightening)
    if drawn.volume > 0 or len(free) == len(network):
        return drawn
    fixed = np.where(np.isin(np.arange(len(network)), free), 0.0, network.rates)
    room = min(_SHARE_OF_ROOM * stability_region(network).headroom(fixed), 1.0)
    lowered = region(network, rates=room * fixed, slice=free, overlay=overlay, **tightening)
    return dataclasses.replace(lowered, point=None, inside=None, proving_order=None)


def _free_rows(network: Network) -> list[int]:
    """All of up to three rows with devices. Of more, the heaviest bottleneck and the heaviest other row."""
    present = np.flatnonzero(network.counts > 0)
    if present.size < 2:
        raise InputError("a region needs two or more rows of devices")
    if present.size <= 3:
        return present.tolist()
    heaviest = present[np.argsort(-(network.counts * network.rates)[present], kind="stable")]
    top = int(np.argmax(np.isin(heaviest, bottleneck_rows(network))))
    return sorted(heaviest[[top, int(top == 0)]].tolist())
