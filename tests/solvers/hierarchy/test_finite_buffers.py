import numpy as np
import pytest

from regions.model.arrivals import arrival_law
from solvers.checker.potential import Subsystem
from solvers.hierarchy.finite_buffers import FiniteBuffers
from tests import truncated_chain

P, RATES = np.array([0.2, 0.9, 0.5]), np.array([0.02, 0.3, 0.04])


def solved(sizes, arrivals):
    system = Subsystem(P, RATES, np.ones(3, int), arrival_law(arrivals), 0.0)
    chain = FiniteBuffers(system, sizes)
    steps = chain.solve(chain.lengths.astype(float))
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            return chain, *stop.value


@pytest.mark.parametrize("arrivals", ["bernoulli", "poisson"])
def test_the_means_are_a_truncated_chains(arrivals):
    assert solved((6, 6, 6), arrivals)[1] == pytest.approx(truncated_chain.mean_backlogs(P, RATES, arrivals, 5)[0])


@pytest.mark.parametrize("sizes", [(9, 4, 5), (4, 9, 5), (4, 5, 9)])
def test_the_tables_solve_the_equation_whichever_axis_is_longest(sizes):
    chain, means, tables = solved(sizes, "poisson")
    drift = chain.after_departure(chain.after_arrivals(tables)) - tables
    assert np.abs(chain.lengths + drift - means[:, None]).max() < 1e-8
