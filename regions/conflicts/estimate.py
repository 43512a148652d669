"""The mean field, which treats the queues as busy independently of each other. Nothing here is proved."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from regions.conflicts.rivalry import Rivalry
from regions.conflicts.witness import Traffic
from regions.inputs import Floats, Ints
from regions.model.network import Network

_PAIRS_TO_SWEEP = 50_000_000
_MOST_SWEEPS = 400
_TIED = 1e-6
# A jam counts if it lowers the headroom by this share.
_CLEARLY = 1e-4


class Saturation(NamedTuple):
    headroom: float
    rows: Ints
    """Those that are served just as fast as they are fed at that load, while always busy."""


# An answer and its words both ask.
_KNOWN: WeakKeyDictionary[Network, Saturation] = WeakKeyDictionary()


def saturation(network: Network) -> Saturation:
    if network not in _KNOWN:
        traffic = Traffic(network)
        if traffic.rows.size:
            headroom, (first,) = mean_field(traffic.rivalry, traffic.p, traffic.rates[None])
            _KNOWN[network] = Saturation(float(headroom[0]), traffic.rows[first])
        else:
            _KNOWN[network] = Saturation(np.inf, traffic.rows)
    return _KNOWN[network]


def mean_field(rivalry: Rivalry, p: Floats, rates: Floats) -> tuple[Floats, np.ndarray]:
    """The headroom of each point, and a mask of the rows that set it."""
    hits = np.minimum(rivalry.hits(p), 1 - 1e-16)
    sweeps = int(np.clip(_PAIRS_TO_SWEEP // hits.size, 10, _MOST_SWEEPS))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        log_need = np.where(rates > 0, np.minimum(np.log(rates) - np.log(rivalry.heard * p), 1e30), -np.inf)

        def log_demand(busy: Floats) -> Floats:
            """Of each row's rate over its service, while the rows are busy for these shares of the time."""
            return log_need - rivalry.total(rivalry.devices * np.log1p(-hits * busy.take(rivalry.rivals, axis=1)))

        log_load, first = _top_saturates(log_demand, rates > 0, sweeps)
        log_load, first = _or_jams(log_demand, rates > 0, sweeps, log_load, first)
        return np.exp(log_load), first


def _top_saturates(
    log_demand: Callable[[Floats], Floats], loaded: np.ndarray, sweeps: int
) -> tuple[Floats, np.ndarray]:
    """The load at which the busiest row is only just always busy."""
    log_busy = np.where(loaded, 0.0, -np.inf)
    for sweep in range(sweeps):
        busy = np.exp(log_busy)
        wanted = log_demand(busy)
        top = wanted.max(axis=1, keepdims=True)
        wanted = np.where(loaded, wanted - top, -np.inf)
        if np.abs(np.exp(wanted) - busy).max() < 1e-9:
            break
        # Two rows can take turns at the top unless the steps are damped.
        log_busy = wanted if sweep < 5 else 0.7 * wanted + 0.3 * log_busy
    # Where they take turns for good, the bisection starts from the load that a row could carry alone.
    cycles = (np.abs(np.exp(wanted) - busy).max(axis=1) > 1e-3) & (sweeps == _MOST_SWEEPS)
    alone = log_demand(np.zeros(loaded.shape)).max(axis=1) if cycles.any() else 0.0
    return -np.where(cycles, alone, top[:, 0]), wanted > -_TIED


def _or_jams(
    log_demand: Callable[[Floats], Floats], loaded: np.ndarray, sweeps: int, high: Floats, first: np.ndarray
) -> tuple[Floats, np.ndarray]:
    """Bisect for a lower load at which the shares, falling from all busy, leave some row always busy."""
    fullest = loaded.astype(float)
    at_fullest = log_demand(fullest)
    low, load = -at_fullest.max(axis=1), high - _CLEARLY
    is_open = low < load
    for step in range(min(sweeps // 2, 30)):
        if not is_open.any():
            break
        busy, demand = fullest, at_fullest
        for _ in range(sweeps):
            busy, last = np.exp(np.minimum(load[:, None] + demand, 0.0)), busy
            demand = log_demand(busy)
            if not (is_open & (busy.max(axis=1) == 1) & (busy < last * (1 - _TIED / 100)).any(axis=1)).any():
                break
        # From this load on, every row needs at least the share that it has.
        limit = np.where(busy > 0, np.log(busy) - demand, -np.inf).max(axis=1)
        jams = is_open & (busy.max(axis=1) == 1) & (limit < high - _CLEARLY / 2 * (step == 0))
        reach = np.where(busy == 1, -demand, -np.inf)
        first = np.where(jams[:, None], reach > reach.max(axis=1, keepdims=True) - _TIED, first)
        fullest, at_fullest = np.where(jams[:, None], [busy, demand], [fullest, at_fullest])
        low, high = np.where(jams, low, load), np.where(jams, limit, high)
        is_open &= (jams | (step > 0)) & (high - low > _TIED)
        load = (low + high) / 2
    return high, first
