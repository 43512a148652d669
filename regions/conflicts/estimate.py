"""The mean field, which treats the queues as busy independently of each other. Nothing here is proved."""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from regions.conflicts.rivalry import Rivalry
from regions.conflicts.witness import Traffic
from regions.inputs import Floats, Ints
from regions.model.network import Network

_PAIRS_TO_SWEEP = 50_000_000


class Saturation(NamedTuple):
    headroom: float
    rows: Ints
    """Those that are always busy at that load, the busiest first."""


# An answer and its words both ask.
_KNOWN: WeakKeyDictionary[Network, Saturation] = WeakKeyDictionary()


def saturation(network: Network) -> Saturation:
    if network not in _KNOWN:
        traffic = Traffic(network)
        if traffic.rows.size:
            headroom, (busy,) = mean_field(traffic.rivalry, traffic.p, traffic.rates[None])
            first = np.argsort(-busy.round(6), kind="stable")[: int((busy > 1 - 1e-6).sum())]
            _KNOWN[network] = Saturation(float(headroom[0]), traffic.rows[first])
        else:
            _KNOWN[network] = Saturation(np.inf, traffic.rows)
    return _KNOWN[network]


def mean_field(rivalry: Rivalry, p: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """The headroom of each point, and each row's share of time busy there. It starts with all busy, as in a jam."""
    hits, log_busy = np.minimum(rivalry.hits(p), 1 - 1e-16), np.where(rates > 0, 0.0, -np.inf)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        log_need = np.where(rates > 0, np.minimum(np.log(rates) - np.log(rivalry.heard * p), 1e30), -np.inf)
        for sweep in range(int(np.clip(_PAIRS_TO_SWEEP // hits.size, 10, 400))):
            busy = np.exp(log_busy)
            wanted = log_need - rivalry.total(rivalry.devices * np.log1p(-hits * busy.take(rivalry.rivals, axis=1)))
            top = wanted.max(axis=1, keepdims=True)
            wanted = np.where(rates > 0, wanted - top, -np.inf)
            if np.abs(np.exp(wanted) - busy).max() < 1e-9:
                break
            # Two rows can take turns at the top unless the steps are damped.
            log_busy = wanted if sweep < 5 else 0.7 * wanted + 0.3 * log_busy
        return np.exp(-top[:, 0]), np.exp(wanted)
