import numpy as np
import pytest

from solvers.common.passage import log_mean_passage


@pytest.mark.parametrize("seed", range(5))
def test_matches_the_linear_system(seed):
    level, reach = 8, 4
    chances = np.random.default_rng(seed).dirichlet(np.ones(reach + 1), level)
    falls, jumps = chances[:, 0] * (np.arange(level) > 0), chances[:, 1:]
    moves = np.diag(falls[1:], -1) + sum(np.diag(jumps[: level - jump, jump], jump) for jump in range(1, reach))
    expected = np.linalg.solve(np.diag(falls + jumps[:, 1:].sum(axis=1)) - moves, np.ones(level))[0]
    with np.errstate(divide="ignore"):
        assert np.exp(log_mean_passage(np.log(jumps[:, 1]), np.log(jumps), np.log(falls))) == pytest.approx(expected)
