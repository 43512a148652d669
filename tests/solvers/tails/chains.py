"""Truncated Markov chains, written from the models' definitions and sharing no code with the solvers."""

import itertools
import math

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve


def stationary(caps, moves):
    """The states of a box and their probabilities. `moves(states)` yields steps with their rates at each state.

    A coordinate that would pass its cap stays there.
    """
    shape = [cap + 1 for cap in caps]
    states = np.indices(shape).reshape(len(shape), -1).T
    sources, targets, rates = np.arange(len(states)), [], []
    for step, rate in moves(states):
        targets.append(np.ravel_multi_index((states + step).T, shape, mode="clip"))
        rates.append(np.where(targets[-1] != sources, rate, 0.0))
    flow = coo_array((np.concatenate(rates), (np.concatenate(targets), np.tile(sources, len(rates)))))
    flow.resize((len(states), len(states)))
    balance = (diags_array(np.sum(rates, axis=0)) - flow).tocsc()
    balance.eliminate_zeros()
    rest = spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel(), permc_spec="MMD_AT_PLUS_A")
    law = np.append(1.0, rest)
    return states, law / law.sum()


def aloha(p, rates, caps):
    """Goes through every pattern of coin tosses and of arrivals."""

    def moves(states):
        patterns = [np.array(pattern) for pattern in itertools.product([0, 1], repeat=len(p))]
        leaving = {}
        for tosses in patterns:
            sending = tosses * (states > 0)
            served = np.where(sending.sum(axis=1) == 1, sending.argmax(axis=1), -1)
            for queue in range(-1, len(p)):
                leaving[queue] = leaving.get(queue, 0) + chance(tosses, p) * (served == queue)
        for queue, arrivals in itertools.product(leaving, patterns):
            yield arrivals - (np.arange(len(p)) == queue), leaving[queue] * chance(arrivals, rates)

    return stationary(caps, moves)


def chance(pattern, probabilities):
    return math.prod(value if bit else 1 - value for bit, value in zip(pattern, probabilities, strict=True))


def walk(faces, caps):
    def moves(states):
        for face, law in faces.items():
            on_face = ((states > 0) == [index in face for index in range(len(caps))]).all(axis=1)
            for step, probability in law.items():
                yield np.array(step), probability * on_face

    return stationary(caps, moves)


def reentrant(arrival, service, choose, cap):
    """In continuous time. `choose(states)` is the stage that is served."""
    stages = np.eye(len(service) + 1, len(service), dtype=int)

    def moves(states):
        yield stages[0], arrival * (states.sum(axis=1) < cap)
        for stage, rate in enumerate(service):
            yield stages[stage + 1] - stages[stage], rate * ((choose(states) == stage) & (states[:, stage] > 0))

    return stationary([cap] * len(service), moves)


def assert_holds(bounds, values, law, *, tolerance=1e-4, smallest=1e-9):
    """The tail at each of its steps down to `smallest`, and the mean. `tolerance` allows for the truncation."""
    points, place = np.unique(values.round(10), return_inverse=True)
    beyond = np.cumsum(np.bincount(place, law)[:0:-1])[::-1]
    steps = [step for step in zip(points, points[1:], beyond, strict=False) if step[2] >= smallest]
    for point, following, tail in steps[:: 1 + len(steps) // 60]:
        # The tail is constant between two values, so each bound is tried where it is tightest.
        assert bounds.lower(point + 1e-9) <= tail * (1 + tolerance), point
        assert bounds.upper(following - 1e-9) >= tail * (1 - tolerance), point
    assert bounds.mean.lower * (1 - tolerance) <= values @ law <= bounds.mean.upper * (1 + tolerance)


def true_buffer(lengths, law, probability):
    return next(size for size in itertools.count() if law[lengths > size].sum() < probability)
