"""A solver that fails on good input says so by the type of its error."""

import cvxpy as cp
import numpy as np
import pytest

import queuebound as qb
from tests.solvers.interference.exact import line_matrix


@pytest.mark.parametrize(
    ("target", "error", "options"),
    [
        ("cvxpy.Problem.solve", cp.SolverError, {"topology": "line:4", "method": "gp"}),
        ("numpy.linalg.solve", np.linalg.LinAlgError, {"psi": lambda x: x / (line_matrix(4) @ x), "shares": [1] * 4}),
    ],
)
def test_a_librarys_failure(monkeypatch, target, error, options):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(target, fail)
    with pytest.raises(qb.SolverError, match="failed"):
        qb.interference(**options)


def test_a_fluid_path_that_cannot_be_followed(monkeypatch):
    monkeypatch.setattr("solvers.interference.fluid._MOST_STEPS", 1)
    with pytest.raises(qb.SolverError, match="could not be followed"):
        qb.interference(topology="line:4", rates=0.5, fluid=10)
