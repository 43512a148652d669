import numpy as np
import pytest

from regions.model.network import Network
from solvers.common.mean_field import estimated_headroom


@pytest.mark.parametrize("seed", range(40))
def test_the_headroom_is_that_of_the_worst_level(seed):
    rng = np.random.default_rng(seed)
    p, rates, counts = rng.uniform(0.01, 0.6, 5), rng.uniform(0, 0.01, 5), rng.integers(1, 2 + seed % 4, 5)
    # At the level of rank r, a queue sends with the chance λ/(λ + r), or p if that is less.
    levels = [np.prod((1 - np.minimum(rates / (rates + r), p)) ** counts) / r for r in rates * (1 - p) / p]
    assert estimated_headroom(Network(p=p, rates=rates, counts=counts)) == pytest.approx(min(levels))
