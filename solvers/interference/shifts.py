"""Narrowing a search by shifted inverse iteration, which a tiny spectral gap does not slow.

G = (σI − B)⁻¹ is non-negative exactly when σ > ρ. Elimination without pivoting then adds only terms of one sign off
the diagonal, so even the smallest entries of a solution are accurate.

- y = G·1 has By = σy − 1, so it shows ρ < σ. It has a floor where the Perron vector would underflow.
- z = Gᵏe_p, for a node p at the Perron vector's peak, has Bz ≥ νz with ν close to ρ, at every node that it reaches.

A few steps of inverse iteration estimate ρ and so give the next σ; bisection is the safeguard. When y spans a vast
range, as it does where links are stronger one way, B is rescaled by it and the search goes on in the new units.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import SuperLU, splu

from regions.inputs import Floats, Ints
from solvers.interference.certificate import EPSILON, Vector, rescaled, rows_of
from solvers.interference.search import RadiusSearch

_NO_PIVOTING = {"SymmetricMode": True, "Equil": False}
_STEPS = 6
_RESCALE_ABOVE = 1e30
_OVERFLOW = 1e250
_NEGLIGIBLE = 1e-60
_UNSETTLED = 0.05
_STRIDE_BITS = 500
# A separator of this many nodes makes a dense block that takes seconds to factor.
_WIDEST_SEPARATOR = 4000


def can_factor(matrix: sparse.csr_array) -> bool:
    """Whether elimination is sure to stay sparse, judged by the bandwidth of the graph without its leaves."""
    pattern = (matrix + matrix.T).tocsr()
    while pattern.shape[0] > _WIDEST_SEPARATOR:
        inner = np.flatnonzero(np.diff(pattern.indptr) > 2)
        if inner.size > 0.95 * pattern.shape[0]:
            place = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
            return bool(np.abs(place[rows_of(pattern)] - place[pattern.indices]).max() <= _WIDEST_SEPARATOR)
        pattern = pattern[inner][:, inner]
    return True


def _factor(matrix: sparse.csc_array, shift: float) -> SuperLU | None:
    """The factors of I − matrix/shift, or None if it is singular. Every diagonal entry must be stored."""
    data = (matrix.indices == rows_of(matrix)) - matrix.data / shift
    shifted = sparse.csc_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
    try:
        return splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=4, options=_NO_PIVOTING)
    except RuntimeError:
        return None


class _RadiusGuess(NamedTuple):
    radius: float
    last_change: float
    vector: Floats
    peak: int  # of the left Perron vector times the right


@dataclass(frozen=True)
class _Round:
    """What one shift above ρ has shown, for the matrix rescaled by `exponents`."""

    matrix: sparse.csc_array
    exponents: Ints | None
    shift: float
    factors: SuperLU
    cover: Floats

    def estimate(self, accuracy: float) -> _RadiusGuess:
        right, left = self.cover / self.cover.max(), np.ones(self.cover.size)
        radius = previous = 0.0
        for _ in range(_STEPS):
            left = self.factors.solve(left, "T")
            left /= left.max()
            image = self.factors.solve(right)
            previous, radius = radius, self.shift * (1 - (left @ right) / (left @ image))
            right = image / image.max()
            if abs(radius - previous) <= accuracy * radius:
                break
        return _RadiusGuess(radius, abs(radius - previous), right, int((left * right).argmax()))

    def inside(self, peak: int) -> Vector:
        z = _spread(self.factors, peak)
        relative = z / self.cover
        kept = relative > _NEGLIGIBLE * relative.max()
        if z[~kept].any():
            # Cutting z short would starve the nodes at the cut, so solve again without the far nodes.
            nodes = np.flatnonzero(kept)
            factors = _factor(self.matrix[nodes][:, nodes], self.shift)
            if factors is not None and kept[peak]:
                z = np.zeros(z.size)
                z[nodes] = _spread(factors, int(np.searchsorted(nodes, peak)))
        return Vector(z, self.exponents)


def _iterate(factors: SuperLU, z: Floats, steps: int) -> Floats:
    for _ in range(steps):
        z = factors.solve(z)
        z /= z.max()
    return z


def _spread(factors: SuperLU, node: int) -> Floats:
    return _iterate(factors, np.eye(1, factors.shape[0], node)[0], _STEPS)


def _middle(low: float, high: float) -> float:
    return math.sqrt(low) * math.sqrt(high)


@np.errstate(all="ignore")
def narrow_by_shifts(search: RadiusSearch, guess: float | None = None) -> None:
    """Narrow `search` until it is finished or rounding leaves no room. `guess` is an estimate of ρ."""
    matrix, exponents = search.matrix.tocsc(), None
    margin = search.tolerance / 4
    too_low, enough = search.low, search.high * (1 + margin)
    shift = enough if guess is None else min(enough, max(guess, too_low) * (1 + margin))
    step = shift * margin
    last, peak = None, 0
    while not search.finished and enough - too_low > 4 * EPSILON * enough:
        factors = _factor(matrix, shift)
        cover = np.zeros(1) if factors is None else factors.solve(np.ones(search.size))
        overflowed = not np.abs(cover).max() < _OVERFLOW
        if factors is None or overflowed or cover.min() <= 0:
            if shift >= enough * (1 - 4 * EPSILON):
                break
            too_low = too_low if overflowed else shift
            step = enough if overflowed else 16 * step
            shift = min(shift + step, _middle(shift, enough))
            continue

        search.offer_cover(Vector(cover, exponents))
        last = _Round(matrix, exponents, shift, factors, cover)
        descent, enough = enough - shift, shift
        radius, change, vector, peak = last.estimate(margin)
        trusted = too_low * (1 - margin) < radius < shift
        base = max(radius, too_low) if trusted else too_low
        close = shift - base <= 2 * margin * base
        if close or change <= margin * base:
            search.offer_inside(last.inside(peak))
            too_low = max(too_low, search.low)
            if not close:
                search.offer_cover(Vector(_iterate(factors, vector, 2), exponents))
        margin /= 4 if close else 1
        step = max(2 * change, margin * base)
        shift = min(base + step, _middle(base, shift)) if trusted else _middle(base, shift)
        if change > _UNSETTLED * (enough - base):
            # The estimate is still drifting, so go down by as much as the range of floats is likely to allow.
            stride = descent * min(8.0, _STRIDE_BITS / np.log2(2 * cover.max()))
            shift = min(shift, max(enough - stride, _middle(too_low, enough)))
        if margin < EPSILON:
            break
        if cover.max() > _RESCALE_ABOVE:
            exponents = np.frexp(cover)[1].astype(np.int64) + (0 if exponents is None else exponents)
            matrix = rescaled(search.matrix, exponents).tocsc()
    if last is not None and not search.narrow:
        search.offer_inside(last.inside(peak))
