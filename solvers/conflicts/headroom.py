"""The p with the most headroom: it maximises the least of log(μ_i(all)/λ_i), a convex program in x = log p.

The Jacobian of these ratios is I − M, with M ≥ 0. The points at which all of them tie form a curve, along which the
load rises until M has the eigenvalue 1 or some p meets its cap. Newton's method follows it, in every part at once.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from regions.conflicts.rivalry import Rivalry
from regions.inputs import Floats, SolverError
from solvers.conflicts.linear import Systems, batches

_MOST_STEPS = 200
_NEAR = 3e-6


def most_headroom(rivalry: Rivalry, rates: Floats, caps: Floats) -> tuple[Floats, Floats]:
    """The best p for each part, and the share of the whole network's limit that is owed to each row's traffic.

    Every row must have devices, traffic, a cap above 0 and a chance to be heard.
    """
    log_need = np.log(rates) - np.log(rivalry.heard)
    p, blame, log_loads = np.empty((3, len(rivalry)))
    for rows in batches(rivalry):
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            p[rows], blame[rows], log_loads[rows] = _climb(rivalry.take(rows), log_need[rows], caps[rows])
    blame = np.where(rivalry.parts == rivalry.parts[log_loads.argmin()], blame, 0.0)
    harmless = np.bincount(rivalry.rivals, rivalry.harm * rivalry.devices) == 0
    return np.where(harmless, caps, p), blame / blame.sum()


def _climb(rivalry: Rivalry, log_need: Floats, caps: Floats) -> tuple[Floats, Floats, Floats]:
    systems, ceiling, ones = Systems(rivalry), np.log(caps), np.ones(len(rivalry))
    harm = rivalry.harm * (rivalry.devices > 0)
    x = log_need - rivalry.most_in_part(log_need)
    crowding = rivalry.total(rivalry.devices * harm * np.exp(x)[rivalry.rivals])
    x += rivalry.least_in_part(np.minimum(ceiling - x, -np.log(4 * np.maximum(crowding, 1))))
    safe, done, limiting = x, np.zeros(len(rivalry), bool), ones
    for _ in range(_MOST_STEPS):
        hits = np.minimum(harm * np.exp(x)[rivalry.rivals], 1 - 1e-16)
        ratios = x + rivalry.total(rivalry.devices * np.log1p(-hits)) - log_need
        spared = 1 - hits
        pulls = rivalry.devices * hits / spared
        if done.any():
            # A finished part sits where its matrix is singular, so it is left out.
            pulls[done[rivalry.victims]] = 0.0
        solve = _solver(systems, systems.matrix(pulls))
        slope = solve(ones)
        # Past the peak of the curve the slope turns negative.
        sound = ~done & (rivalry.least_in_part(np.nan_to_num(slope)) > 0)
        slope = np.where(sound, slope, 1.0)
        fix = solve(np.where(sound, rivalry.least_in_part(ratios) - ratios, 0.0))
        bend = solve(rivalry.total(pulls / spared * (slope**2)[rivalry.rivals]))
        # How far each x is from the peak, were it one class on a channel of its own.
        reach = np.log1p(slope**2 / np.maximum(bend, 1e-300))
        nearest = rivalry.least_in_part(reach / slope) * rivalry.most_in_part(slope)
        allowed = np.minimum(reach * np.select([nearest < _NEAR, nearest < 0.03], [1.0, 0.95], 0.75), 2.0)
        # The steepest rows decide how far the load rises. The others may also move as far as it takes to tie.
        steep = slope >= rivalry.most_in_part(slope) / 2
        level = rivalry.least_in_part(np.where(steep, -fix / slope, np.inf))
        rises = np.minimum(np.where(steep, -fix / slope, level) + allowed / slope, (ceiling - x - fix) / slope)
        step = fix + rivalry.least_in_part(rises) * slope
        size = rivalry.most_in_part(np.abs(np.nan_to_num(step, nan=np.inf)))
        sound &= np.isfinite(size)
        if sound.any():
            limiting = np.where(sound, rises == rivalry.least_in_part(rises), limiting)
        safe, last = np.where(sound, x, safe), x
        x = np.where(sound, np.minimum(x + step / np.maximum(size / 3, 1), ceiling), np.where(done, x, (x + safe) / 2))
        done |= rivalry.most_in_part(np.abs(x - last)) < np.where(sound, _NEAR, 1e-13)
        if done.all():
            hits = np.minimum(harm * np.exp(safe)[rivalry.rivals], 1 - 1e-16)
            blame = _solver(systems, systems.matrix(rivalry.devices * hits / (1 - hits)).T)(limiting)
            blame = np.where(np.isfinite(blame), np.abs(blame), limiting)
            return np.where(x > ceiling - 1e-14, caps, np.exp(x)), blame, rivalry.least_in_part(ratios)
    raise SolverError("the program for the best p did not converge; try rates that differ less")


def _solver(systems: Systems, pull: np.ndarray) -> Callable[[Floats], Floats]:
    """For I − M."""
    return systems.solver(lambda v: v - pull @ v, lambda: systems.diagonal(np.ones(pull.shape[0])) - pull)
