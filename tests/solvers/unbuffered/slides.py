"""The chain in 400-digit arithmetic, written straight from the slides of Daniel and Narayanan."""

from functools import cache

from mpmath import mp

PRECISE = mp.clone()
PRECISE.dps = 400


def binomial_law(trials, chance):
    law = [PRECISE.binomial(trials, k) * chance**k * (1 - chance) ** (trials - k) for k in range(trials + 1)]
    return [*law, 0]


@cache
def transition_matrix(nodes, rate, retry):
    matrix = PRECISE.zeros(nodes + 1)
    for n in range(nodes + 1):
        new = binomial_law(nodes - n, 1 - PRECISE.exp(-PRECISE.mpf(rate) / nodes))
        old = binomial_law(n, PRECISE.mpf(retry))
        for jump in range(2, nodes - n + 1):
            matrix[n, n + jump] = new[jump]
        matrix[n, n] = new[1] * old[0] + new[0] * (1 - old[1])
        if n < nodes:
            matrix[n, n + 1] = new[1] * (1 - old[0])
        if n > 0:
            matrix[n, n - 1] = new[0] * old[1]
    return matrix


def stationary_law(matrix):
    """By the balance equation of each state in turn, subtractions and all."""
    law = [PRECISE.one]
    for n in range(matrix.rows - 1):
        law.append((law[n] - PRECISE.fsum(law[i] * matrix[i, n] for i in range(n + 1))) / matrix[n + 1, n])
    return [weight / sum(law) for weight in law]


def passage_time(matrix, level):
    """From 0 to `level` or above, by the linear system of first steps."""
    return PRECISE.lu_solve(PRECISE.eye(level) - matrix[:level, :level], PRECISE.ones(level, 1))[0]
