"""What keeps a crowd out of a jam, and at what cost."""

from __future__ import annotations

import math

import numpy as np

from regions.inputs import Floats
from solvers.jam.crowd import Crowd
from solvers.jam.escape import escape

START_RISK = 0.01
"""The chance of a jam that a staggered start accepts."""
_SPARE_LOAD = 1.2
"""A limit that only just removes the jam leaves a state that is slow to clear, so it must do for more load."""
_MOST_ATTEMPTS = 1000
_FINEST_P = 0.01


def _tries(success: Floats, limit: Floats | int) -> Floats:
    """The mean number of attempts that a packet gets."""
    success = np.clip(success, 1e-300, 1 - 1e-16)
    return -np.expm1(limit * np.log1p(-success)) / success


def retry_limit(crowd: Crowd) -> int:
    """The most attempts at which the mean field has no equilibrium above one attempt a turn, with load to spare."""
    offered, first_tries = np.geomspace(1, 12, 30), crowd.loads * crowd.heard / crowd.gain
    # The same attempts do more harm if they come from a few devices with a high p.
    costs, shares = -np.log1p(-crowd.p), first_tries / first_tries.sum()
    harm = np.maximum(offered, offered * (shares @ (costs / crowd.p)) - shares @ costs)
    success = np.exp(-harm)[:, None] * crowd.heard
    # Two digits are all that the estimate is good for.
    limits = [*range(1, 20), *range(20, 100, 5), *range(100, _MOST_ATTEMPTS + 1, 50)]
    jams = (limit for limit in limits[1:] if (_SPARE_LOAD * _tries(success, limit) @ first_tries >= offered).any())
    first = next(jams, None)
    return limits[-1 if first is None else limits.index(first) - 1]


def dropped_share(crowd: Crowd, limit: int) -> float:
    """Devices with a high p collide among themselves again and again, which a mean p over all classes would hide."""
    groups = [crowd.from_p(least) for least in (0.0, crowd.p.max() / 4, crowd.p.max() / 1.5)]
    distinct = {group.counts.size: group for group in groups}.values()
    return float(max(group.loads.sum() * _dropped_if_alike(group, limit) for group in distinct) / crowd.loads.sum())


def _dropped_if_alike(crowd: Crowd, limit: int) -> float:
    """The chance that a packet fails `limit` times, while the number of other busy devices rises and falls.

    Failures come in runs, so taking attempts as independent would give far too few.
    """
    attempts = crowd.loads / crowd.gain
    typical = math.exp(attempts @ np.log(crowd.p) / attempts.sum())
    load, p = float(crowd.loads.sum()), max(typical, _FINEST_P)
    devices = max(load**2 / float(crowd.loads @ crowd.rates) * typical / p, 2.0)
    others = np.arange(math.ceil(min((1 + 16 * math.sqrt(p)) / p, devices)), dtype=float)
    sends, joining = p / (crowd.harm * crowd.turns), load * (1 - (others[:-1] + 1) / devices)
    heard = load / float(crowd.loads @ (1 / crowd.heard))

    def leaving(rivals: Floats) -> Floats:
        """A device that finishes a packet may have another, with about half the chance that it was busy."""
        return others[1:] * sends / _tries(heard * (1 - p) ** rivals, limit) * (1 - others[:-1] / (2 * devices))

    log_law = np.append(0.0, np.cumsum(np.log(joining / leaving(others[:-1]))))
    law = np.exp(log_law - log_law.max())
    # The packet that is followed is one more rival for the others.
    moves = np.diag(joining, 1) + np.diag(leaving(others[1:]), -1)
    to_next_attempt = sends * np.linalg.inv(np.diag(sends + moves.sum(axis=1)) - moves)
    dropped, kinds = 0.0, np.round(10 * crowd.heard)
    for kind in set(kinds.tolist()):
        loads = crowd.loads * (kinds == kind)
        fails = 1 - loads @ crowd.heard / loads.sum() * (1 - p) ** others
        dropped += loads.sum() * (law @ np.linalg.matrix_power(to_next_attempt * fails, limit)).sum()
    return float(dropped / (load * law.sum()))


def stagger_slots(crowd: Crowd, log_slots: float) -> float | None:
    """Over how long every device's first packet must be spread. None if the crowd jams too soon even without them."""
    spare = max(1 / math.e - crowd.reduced_load, 0.01)
    slots = float((crowd.counts / crowd.gain).sum()) / (spare * crowd.turns)

    def is_safe(slots: float) -> bool:
        during = escape(crowd.with_more(1 / slots))
        return during is not None and math.log(slots / START_RISK) < during.log_slots

    while not is_safe(slots):
        if math.log(slots / START_RISK) > log_slots:
            return None
        slots *= 2
    for step in 2**0.5, 2**0.25:
        if is_safe(slots / step):
            slots /= step
    return slots
