"""The linear systems of Newton's method on a graph, which may be a line, an expander or complete."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from regions.conflicts.rivalry import Rivalry
from regions.inputs import Floats, Ints

# Parts up to this size are factorised, all together.
_SMALL = 150
_KRYLOV_STEPS = 60


def batches(rivalry: Rivalry) -> Iterator[Ints]:
    """The rows of all small parts, and then those of each large one."""
    sizes = np.bincount(rivalry.parts)
    if (sizes <= _SMALL).any():
        yield np.flatnonzero(sizes[rivalry.parts] <= _SMALL)
    for part in np.flatnonzero(sizes > _SMALL):
        yield np.flatnonzero(rivalry.parts == part)


class Systems:
    """Matrices with an entry for each pair, and their solution.

    GMRES is quick where a graph mixes well, which is where factors fill in. Once it stalls, the graph is taken to be
    long and thin, and is factorised.
    """

    def __init__(self, rivalry: Rivalry) -> None:
        self._rivalry, size = rivalry, len(rivalry)
        self._dense = size <= 30 or size**2 <= 4 * rivalry.harm.size
        self._places = rivalry.victims * size + rivalry.rivals
        self._iterate = np.bincount(rivalry.parts).max() > _SMALL

    def matrix(self, entries: Floats) -> Any:
        """With a row for each victim and a column for each rival."""
        rivalry, shape = self._rivalry, (len(self._rivalry),) * 2
        if self._dense:
            matrix = np.zeros(shape)
            matrix.ravel()[self._places] = entries
            return matrix
        from scipy.sparse import csr_array

        return csr_array((entries, rivalry.rivals, rivalry.starts), shape, copy=True)

    def diagonal(self, entries: Floats) -> Any:
        if self._dense:
            return np.diag(entries)
        from scipy.sparse import diags_array

        return diags_array(entries, format="csr")

    def product_plus(self, left: Any, right: Any, diagonal: Floats) -> Any:
        """left·right + diagonal. A hub would fill a sparse product, so right·x gets unknowns of its own, put last."""
        if self._dense:
            return left @ right + np.diag(diagonal)
        from scipy.sparse import block_array

        return block_array([[self.diagonal(diagonal), left], [-right, self.diagonal(np.ones(diagonal.size))]])

    def solver(self, times: Callable[[Floats], Floats], build: Callable[[], Any]) -> Callable[[Floats], Floats]:
        """Solves with the matrix that `times` multiplies by and `build` makes. A singular one gives NaN."""
        direct: list[Callable[[Floats], Floats]] = []

        def solve(right: Floats) -> Floats:
            if self._iterate:
                from scipy.sparse.linalg import LinearOperator, gmres

                operator = LinearOperator((right.size,) * 2, times, dtype=float)
                found, _ = gmres(operator, right, rtol=1e-9, restart=_KRYLOV_STEPS, maxiter=2)
                if np.linalg.norm(times(found) - right) <= 1e-6 * np.linalg.norm(right):
                    return np.asarray(found)
                self._iterate = False
            try:
                direct[:] = direct or [self._factorised(build())]
                return direct[0](right)
            except (RuntimeError, np.linalg.LinAlgError):
                return np.full(right.size, np.nan)

        return solve

    def _factorised(self, matrix: Any) -> Any:
        if self._dense:
            return np.linalg.inv(matrix).__matmul__
        from scipy.sparse.linalg import splu

        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        return lambda right: factors.solve(np.pad(right, (0, matrix.shape[0] - right.size)))[: right.size]
