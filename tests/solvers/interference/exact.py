"""Graphs with known answers, and a check of certificates in exact fractions that shares no code with the solvers."""

from fractions import Fraction

import numpy as np
from scipy import sparse


def line_rate(size):
    """From the eigenvalues of a tridiagonal Toeplitz matrix."""
    return 1 / (1 + 2 * np.cos(np.pi / (size + 1)))


def line_matrix(size, backward=1.0, forward=1.0):
    return sparse.diags_array([forward, 1.0, backward], offsets=[-1, 0, 1], shape=(size, size)).tocsr()


def dense_rate(matrix, shares=1.0):
    """By LAPACK's dense eigenvalues."""
    return 1 / np.abs(np.linalg.eigvals(np.reshape(shares, (-1, 1)) * sparse.csr_array(matrix).toarray())).max()


def assert_narrow_around(bracket, value, width=1e-8):
    """`value` comes from floating point, so it may be a few roundings off."""
    assert bracket.lower * (1 - 1e-13) <= value <= bracket.upper * (1 + 1e-13)
    assert bracket.relative_width <= width


def assert_certified(answer, matrix):
    """`answer` is the JSON object."""
    rows, shares, certificate = sparse.lil_array(matrix), answer["shares"], answer["certificate"]

    def scores(end):
        x, powers = certificate[end], certificate[f"{end}_exponents"] or [0] * len(shares)
        assert min(x) >= 0
        for i in range(len(shares)):
            if (shares if end == "lower" else x)[i] > 0:
                terms = zip(rows.rows[i], rows.data[i], strict=True)
                heard = sum(Fraction(a) * Fraction(x[j]) * Fraction(2) ** (powers[j] - powers[i]) for j, a in terms)
                yield Fraction(x[i]) / heard / Fraction(shares[i])

    assert Fraction(answer["critical_rate"]["lower"]) <= min(scores("lower"))
    assert max(scores("upper")) <= Fraction(answer["critical_rate"]["upper"])
