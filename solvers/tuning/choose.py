"""From a network and what is asked of its delays to a p, part by part."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from regions.bisection import bisect, geometric_mean
from regions.inputs import Floats, Ints
from regions.model.network import Network
from regions.model.reduction import parts
from solvers.tuning.delays import Source
from solvers.tuning.tuner import Tuner

# How often the floors are corrected, and the share by which they aim below a limit.
_CORRECTIONS = {Source.CHAIN: (8, 1e-3), Source.SIMULATION: (4, 0.03), Source.MEAN_FIELD: (0, 0.0)}
_MOST_RELAXED = 1e12


def tuners(network: Network) -> Iterator[tuple[Ints, Tuner]]:
    """For the rows with traffic of each part."""
    for rows, part in parts(network):
        if (loaded := np.flatnonzero(part.loaded)).size:
            yield rows[loaded], Tuner(part.take(loaded))


def tune(best: Network, headroom: float, *, for_delay: bool) -> tuple[Floats, Floats]:
    """The most headroom, or the least mean delay, within the limits on delay. The p of `best` must have `headroom`.

    Returns p, and the limits that it meets: those asked for, or where they clash the nearest that can be met.
    """
    p, limits = best.require_p().copy(), np.full(len(best), np.inf) if best.max_delay is None else best.max_delay.copy()
    for rows, tuner in tuners(best):
        p[rows], limits[rows] = _tune_part(tuner, limits[rows], headroom, for_delay)
    return p, limits


def _tune_part(tuner: Tuner, limits: Floats, headroom: float, for_delay: bool) -> tuple[Floats, Floats]:
    p, floors = _within(tuner, limits, headroom)
    if p is None:
        # Only the limits that hold a p up are eased, each by the same factor, and none past what it has at the best p.
        best = tuner.most_headroom(np.zeros(limits.size))
        asked, free = limits, tuner.delays(best) * (1 + 1e-9)

        def eased(factor: float) -> Floats:
            return np.where(asked < free, np.minimum(asked * factor, free), asked)

        # A limit that a row's cap rules out gives way first, and alone.
        reachable = np.maximum(asked, (1 - tuner.rates / 2) / (tuner.caps * tuner.success - tuner.rates) * (1 + 1e-9))
        asked, factor = np.minimum(reachable, np.maximum(free, asked)), 1.0
        if _within(tuner, asked, headroom)[0] is None:
            most = min(float((free / asked).max()), _MOST_RELAXED)
            factor, _ = bisect(
                lambda f: _within(tuner, eased(f), headroom)[0] is not None, most, 1.0, 15, geometric_mean
            )
        limits = eased(factor)
        p, floors = _within(tuner, limits, headroom)
        p = best if p is None else p
    if for_delay:
        safe, p = p, tuner.least_delay(headroom, floors, p)
        # Among few queues a row's delay also depends on the others' p, so the step from `safe` may be cut short.
        steps = (p ** (1 - share) * safe**share for share in (0, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75))
        p = next((each for each in steps if _meets(tuner, each, limits) and tuner.headroom(each) >= headroom), safe)
    # The search stays just short of p = 1.
    whole = np.where(p >= tuner.caps * (1 - 1e-9), tuner.network.p_caps, p)
    return whole if tuner.headroom(whole) >= headroom else p, limits


def _meets(tuner: Tuner, p: Floats, limits: Floats) -> bool:
    return bool(np.isinf(limits).all() or (tuner.delays(p) <= limits * (1 + 1e-9)).all())


def _within(tuner: Tuner, limits: Floats, headroom: float) -> tuple[Floats | None, Floats]:
    """The p of most headroom within the limits, or None if that is less than `headroom`; and its floors."""
    floors = tuner.floors(limits)
    p = tuner.most_headroom(floors)
    rounds, spare = _CORRECTIONS[tuner.source]
    for _ in range(rounds if np.isfinite(limits).any() else 0):
        last, floors = floors, tuner.floors(limits * (1 - spare), p)
        p = tuner.most_headroom(floors)
        if np.allclose(last, floors, rtol=spare / 5, atol=0):
            break
    return p if tuner.headroom(p) >= headroom and _meets(tuner, p, limits) else None, floors
