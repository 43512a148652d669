"""The steps and multipliers of the covariance bound."""

from __future__ import annotations

import math

import numpy as np

from solvers.checker.covariance import MAX_STEPS, CovarianceProof, Inequality, Levels

_TRIALS = 64
_ZOOMS = 4


def covariance_proof(levels: Levels, load: float) -> CovarianceProof:
    """Follow every row that is proved stable, as far as the bound allows, and repeat while that adds rows."""
    silence, followed = math.exp(-levels.total_cost), 0
    steps: list[list[float]] = []
    most = levels.contracting_rows(load)
    while (rows := min(levels.proved_rows(load, silence), most)) > followed and len(steps) < MAX_STEPS:
        followed, multipliers = rows, _multipliers(levels.inequality(load, rows))
        steps.append([rows, *multipliers])
        silence = max(silence, levels.least_silence(load, rows, *multipliers))
    return CovarianceProof(load, np.array(steps, dtype=float).reshape(-1, 3))


def _multipliers(inequality: Inequality) -> tuple[float, float]:
    """The worst law has two points, one at the top. So the dual function is level with that at the other, and flat."""
    top, gain, noise = inequality.reach, inequality.gain, inequality.noise
    low, high, best = 0.0, top * (1 - 1e-6), (math.inf, 0.0, 0.0)
    for _ in range(_ZOOMS):
        x = np.append(np.linspace(low, high, _TRIALS), top)
        growth = np.exp(x)
        h, rise = x - gain * growth, 1 - gain * growth
        square, square_rise = x * h - noise * growth, h + x * rise - noise * growth
        with np.errstate(all="ignore"):
            chord, square_chord = ((values[-1] - values[:-1]) / (top - x[:-1]) for values in (h, square))
            determinant = rise[:-1] * square_chord - chord * square_rise[:-1]
            balance = (square_rise[:-1] - square_chord) / determinant
            spread = (rise[:-1] - chord) / determinant
            value = x[:-1] + balance * h[:-1] - spread * square[:-1]
        at = int(np.where((spread >= 0) & np.isfinite(value), value, np.inf).argmin())
        if spread[at] >= 0:
            best = min(best, (float(value[at]), float(balance[at]), float(spread[at])))
        low, high = x[max(at - 1, 0)], x[min(at + 1, _TRIALS - 1)]
    return best[1], best[2]
