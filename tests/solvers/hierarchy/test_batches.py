"""Batches that jump past the caps, against a truncated chain that is run until it settles."""

import numpy as np
import pytest
from scipy.optimize import brentq

from regions.model.arrivals import Batches
from regions.model.network import Network
from solvers.checker.ledger import End, Ledger
from solvers.checker.potential import Subsystem
from solvers.common.budget import Budget, Stop
from solvers.hierarchy.finite_buffers import FiniteBuffers
from solvers.hierarchy.layout import Layout
from solvers.hierarchy.level_search import LevelSearch
from solvers.prove import prove_backlogs, prove_headroom

AMPLE = 60


def law_of_two(p, rates, size, buffer, quiet=1.0):
    """P(Q_1 = i, Q_2 = j), where packets past the buffer are dropped."""
    busy = np.arange(buffer + 1) > 0
    first = quiet * np.outer(p[0] * busy, 1 - p[1] * busy)
    second = quiet * np.outer(1 - p[0] * busy, p[1] * busy)
    jump = np.eye(buffer + 1)[np.minimum(np.arange(buffer + 1) + size, buffer)]
    fills = [(1 - rate / size) * np.eye(buffer + 1) + rate / size * jump for rate in rates]
    law, before = np.outer(~busy, ~busy) * 1.0, 0.0
    while np.abs(law - before).max() > 1e-13:
        left = law * (1 - first - second) + np.roll(law * first, -1, 0) + np.roll(law * second, -1, 1)
        law, before = fills[0].T @ left @ fills[1], law
    return law


def means(law):
    return [np.arange(len(law)) @ law.sum(axis=other) for other in (1, 0)]


@pytest.mark.parametrize("size", [2, 6])
def test_backlogs(size):
    p, rates = [0.4, 0.5], [0.04, 0.07]
    proved = prove_backlogs(Network(p=p, rates=rates), Batches(size), Budget(1e-4, AMPLE))
    assert proved.stopped is Stop.TOLERANCE
    for bracket, mean in zip(proved.ledger.backlogs(), means(law_of_two(p, rates, size, 14 * size)), strict=True):
        assert bracket.lower - 1e-7 <= mean <= bracket.upper


@pytest.mark.parametrize("size", [2, 5])
def test_thresholds(size):
    p, rates = np.array([0.4, 0.5, 0.3]), np.array([0.02, 0.04, 0.22])

    def surplus(load):
        law = law_of_two(p, load * rates[:2], size, 12 * size, 1 - p[2])
        busy = np.arange(len(law)) > 0
        return p[2] * (1 - p[0] * busy) @ law @ (1 - p[1] * busy) - load * rates[2]

    exact, network = brentq(surplus, 1.1, 1.3, xtol=1e-9), Network(p=p, rates=rates)
    by_programs = prove_headroom(network, Batches(size), Budget(1e-4, AMPLE)).ledger
    by_iteration = Ledger(network, Batches(size))
    for end in End:
        search = LevelSearch(by_iteration, Budget(1e-4, AMPLE), end, Layout((0, 1), (1, 1)), 2)
        for caps in (2, 2), (4 * size, 4 * size):
            list(search.iterate_values(caps))
    for ledger in by_programs, by_iteration:
        assert ledger.headroom.lower - 1e-7 <= exact <= ledger.headroom.upper + 1e-7
        assert ledger.headroom.relative_width < ledger.closed_form.relative_width / 10


def test_finite_buffers_converge_for_long_batches():
    p, rates = np.array([0.3, 0.4]), np.array([0.08, 0.1])
    chain = FiniteBuffers(Subsystem(p, rates, np.ones(2, int), Batches(12), 0.0), (41, 41))
    steps = chain.solve(chain.lengths.astype(float))
    with pytest.raises(StopIteration) as stop:  # noqa: PT012
        while True:
            next(steps)
    assert stop.value.value[0] == pytest.approx(means(law_of_two(p, rates, 12, 40)))
