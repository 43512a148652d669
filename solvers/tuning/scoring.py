"""The delays of a tuned network, and whether a row waits far longer than it need."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regions.bisection import bisect, geometric_mean
from regions.closed_form import closed_form_bracket
from regions.inputs import Floats, require_within_limit
from regions.intervals import Bracket
from regions.model.arrivals import Poisson
from regions.model.network import Network
from regions.model.reduction import parts
from solvers.common.budget import Budget
from solvers.common.mean_field import estimated_delays
from solvers.prove import quick_backlogs
from solvers.tuning.delays import closer_delays

NARROW = 0.05
MAX_PROVED_ROWS = 1_000
SPENT = 0.005
"""The share of the headroom that a shorter wait may cost."""

MAX_TUNED_ROWS = 10_000
MAX_TUNED_RIVAL_ROWS = 1_000

_MAX_RIVAL_ROWS = 100
_FAR_LONGER = 4.0


@dataclass(frozen=True)
class Bargain:
    """With a p that costs `SPENT` of the headroom, this row would wait about so many slots."""

    row: int
    delay: float


def require_tunable(network: Network) -> None:
    limit = MAX_TUNED_RIVAL_ROWS if network.channel.is_uneven else MAX_TUNED_ROWS
    require_within_limit(len(network), limit, "the number of rows to tune for delay", "Merge like rows, with counts.")


def packet_shares(network: Network) -> Floats:
    """What each row counts for in the mean delay: its packets times its weight."""
    packets = network.counts * network.rates
    weighted = (
        packets if network.weights is None or not (packets * network.weights).any() else packets * network.weights
    )
    return weighted / weighted.sum()


def mean_delay(network: Network, delays: Floats) -> float:
    shares = packet_shares(network)
    return float(shares[shares > 0] @ delays[shares > 0])


def scored_delays(tuned: Network, *, for_delay: bool) -> tuple[Floats, tuple[Bracket | None, ...] | None]:
    """For a stable network: each row's estimate, and its proved bracket where that is narrow.

    A p that was chosen `for_delay` is high, and the mean field then suits only many devices.
    """
    delays = np.where(tuned.loaded, estimated_delays(tuned, Poisson()), np.nan)
    for rows, part in parts(tuned) if for_delay else ():
        if (loaded := np.flatnonzero(part.loaded)).size:
            delays[rows[loaded]] = closer_delays(part.take(loaded))
    if len(tuned) > MAX_PROVED_ROWS or not (backlogs := quick_backlogs(tuned, Poisson(), Budget(NARROW / 5, 2.0))):
        return delays, None
    brackets: list[Bracket | None] = [None] * len(tuned)
    for row in np.flatnonzero(tuned.loaded).tolist():
        proved = backlogs[row].times(1 / tuned.rates[row])
        delays[row] = min(max(delays[row], proved.lower), proved.upper)
        if proved.relative_width <= NARROW:
            brackets[row] = proved
    return delays, tuple(brackets)


def bargain(tuned: Network, headroom: float, delays: Floats) -> Bargain | None:
    """For the row that waits longest, if raising its p alone would cut that to a fraction."""
    if tuned.loaded.sum() < 2 or len(tuned) > (_MAX_RIVAL_ROWS if tuned.channel.is_uneven else MAX_PROVED_ROWS):
        return None
    row, p = int(np.where(tuned.loaded, delays, 0.0).argmax()), tuned.require_p()

    def raised(own: float) -> Network:
        return tuned.replace(p=np.where(np.arange(p.size) == row, own, p))

    def is_cheap(own: float) -> bool:
        return closed_form_bracket(raised(own)).lower >= max(headroom * (1 - SPENT), 1.0)

    if not (2 * p[row] < tuned.p_caps[row] and is_cheap(2 * p[row])):
        return None
    own, _ = bisect(is_cheap, 2 * p[row], tuned.p_caps[row], 10, geometric_mean)
    delay = float(estimated_delays(raised(own), Poisson())[row])
    return Bargain(row, delay) if delay * _FAR_LONGER < delays[row] else None
