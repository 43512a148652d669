import mpmath
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import brentq

import queuebound as qb
from tests.solvers.interference.exact import assert_certified, assert_narrow_around, dense_rate, line_matrix, line_rate

ROUTES = ["perron", "gp", "function"]


def solve(route, matrix, shares=None):
    shares = np.ones(matrix.shape[0]) if shares is None else shares
    if route == "function":
        return qb.interference(psi=lambda x: x / (matrix @ x), shares=shares)
    return qb.interference(matrix, shares=shares, method=route)


def with_loops(graph):
    return nx.to_scipy_sparse_array(graph, dtype=float) + sparse.eye_array(len(graph))


KNOWN = {
    "the paper's line": (line_matrix(4), None, (3 - 5**0.5) / 2),
    "a longer line": (line_matrix(9), None, line_rate(9)),
    "circle": (with_loops(nx.cycle_graph(7)), None, 1 / 3),
    "star": (with_loops(nx.star_graph(9)), None, 1 / 4),
    "clique with shares": (np.ones((3, 3)), [1, 2, 5], 1 / 8),
    "components and a lone node": (sparse.block_diag([line_matrix(3), [[1.0]], line_matrix(5)]), None, line_rate(5)),
    "a busy lone node": (sparse.block_diag([line_matrix(3), [[1.0]]]), [1, 1, 1, 4], 1 / 4),
    "a zero share cuts the line": (line_matrix(6), [1, 1, 0, 1, 1, 1], line_rate(3)),
    "one-way links": (line_matrix(3, backward=0), [1, 2, 1], 1 / 2),
    "one-way links between equals": (line_matrix(3, backward=0), None, 1),
    "stronger one way": (line_matrix(5, backward=0.25), None, 1 / (1 + np.cos(np.pi / 6))),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("case", KNOWN)
def test_every_route_meets_every_closed_form(route, case):
    matrix, shares, expected = KNOWN[case]
    result = solve(route, matrix, shares)
    assert_narrow_around(result.critical_rate, expected, 1e-6 if route == "gp" else 1e-8)
    assert_certified(result.to_dict(), matrix)


@given(st.integers(0, 2**32), st.integers(1, 14), st.sampled_from([0, 1, 8, 25]), st.booleans())
def test_any_weighted_graph_is_certified_narrowly(seed, size, decades, symmetric):
    rng = np.random.default_rng(seed)
    matrix = (rng.random((size, size)) < 1.8 / size) * 10 ** (decades * rng.uniform(-1, 1, (size, size)))
    matrix = np.maximum(matrix, matrix.T) if symmetric else matrix
    np.fill_diagonal(matrix, 1)
    shares = 10 ** (decades * rng.uniform(-1, 1, size)) * np.r_[1, rng.random(size - 1) < 0.8]
    result = qb.interference(matrix, shares=shares)
    assert result.critical_rate.relative_width <= 1e-8
    assert_certified(result.to_dict(), matrix)


def test_a_line_with_a_tiny_gap():
    result = qb.interference(topology="line:20000")
    assert_narrow_around(result.critical_rate, line_rate(20000))
    assert abs(int(result.bottleneck[0]) - 10000) < 100


@pytest.mark.parametrize(("route", "tail"), [("perron", 600), ("perron", 1500), ("gp", 300), ("function", 40)])
def test_a_clique_whose_perron_vector_underflows_along_its_tail(route, tail):
    matrix = with_loops(nx.lollipop_graph(30, tail))
    result = solve(route, matrix)
    # Beyond 20 nodes the tail changes the radius by about 29^-40.
    assert_narrow_around(result.critical_rate, dense_rate(matrix[:50, :50]), 1e-6 if route == "gp" else 1e-8)
    assert result.certificate.lower_exponents is None
    assert_certified(result.to_dict(), matrix)
    assert result.bottleneck[0] == "30"


@pytest.mark.parametrize(("backward", "expected"), [(0, 1), (0.01, 1 / (1 + 0.2 * np.cos(np.pi / 401)))])
def test_vectors_beyond_floating_point_carry_exponents(backward, expected):
    matrix = line_matrix(400, backward)
    result = qb.interference(matrix)
    assert result.certificate.lower_exponents is not None
    assert_narrow_around(result.critical_rate, expected)
    assert_certified(result.to_dict(), matrix)


def test_a_graph_too_tangled_to_factor():
    rng = np.random.default_rng(1)
    size, out = 30_000, 3
    links = np.repeat(np.arange(size), out), rng.integers(size, size=size * out)
    # Every column sums to 4, so the radius is 4, but the rows differ.
    matrix = sparse.csr_array((np.ones(size * out), links[::-1])) + sparse.eye_array(size)
    assert_narrow_around(qb.interference(matrix).critical_rate, 1 / 4)


def test_out_of_time_leaves_a_valid_bracket_and_says_so():
    result = qb.interference(topology="line:300", time_limit=1e-9)
    assert not result.converged
    assert line_rate(300) in result.critical_rate
    assert_certified(result.to_dict(), line_matrix(300))
    assert "wider than the tolerance" in str(result)


@pytest.mark.parametrize("method", ["perron", "gp"])
def test_the_shannon_rate_with_unequal_shares(method):
    matrix, shares = line_matrix(5, backward=0.3), np.array([1, 3, 0.2, 2, 1])
    expected = brentq(lambda rate: dense_rate(matrix, np.expm1(rate * shares)) - 1, 0.01, 1, xtol=1e-15)
    result = qb.interference(matrix, shares=shares, psi="shannon", method=method)
    assert_narrow_around(result.critical_rate, expected, 1e-6 if method == "gp" else 1e-8)


def test_the_shannon_bracket_allows_for_rounding():
    bracket = qb.interference(topology="circle:6", psi="shannon").critical_rate
    with mpmath.workdps(40):
        assert bracket.lower < mpmath.log(mpmath.mpf(4) / 3) < bracket.upper < bracket.lower + 1e-14


@pytest.mark.parametrize("psi", ["ratio", "shannon", "function"])
@pytest.mark.parametrize("backward", [1.0, 0.2])
def test_influence_is_the_elasticity_by_finite_differences(psi, backward):
    matrix, shares = line_matrix(4, backward), np.array([1, 2, 0.5, 1.5])
    psi = (lambda x: np.sqrt(x / (matrix @ x))) if psi == "function" else psi

    def log_rate(shares):
        return np.log(qb.interference(matrix, shares=shares, psi=psi, tolerance=1e-11).critical_rate.lower)

    slopes = [(log_rate(shares) - log_rate(shares * np.exp(step))) / 1e-5 for step in 1e-5 * np.eye(4)]
    assert qb.interference(matrix, shares=shares, psi=psi).influence == pytest.approx(slopes, abs=1e-4)


def test_like_classes_of_bands_give_the_papers_formula():
    single, double, triple = (0.1, 1.0), (0.15, 2.0), (0.25, 3.0)
    bands = {"1": single, "2": single, "3": single, "1+2": double, "1+3": double, (2, 3): double, "1+2+3": triple}
    expected = 3 / (3 * (3 * 0.1 + 3 * 2 * 0.15 * 2 + 3 * 0.25 * 3))
    assert_narrow_around(qb.interference(topology="circle:5", bands=bands).critical_rate, expected)


def test_unequal_classes_of_bands():
    # Rows of p_C L_C |C∩U| / |C|, for the classes 1, 2 and 1+2.
    classes = np.array([[0.5, 0, 0.5], [0, 0.3, 0.3], [0.4, 0.4, 0.8]])
    result = qb.interference(topology="line:3", bands={"1": 0.5, "2": (0.1, 3), "1+2": (0.4, 2)})
    assert_narrow_around(result.critical_rate, line_rate(3) * dense_rate(classes))
    assert result.names[:4] == ("1:1", "1:2", "1:1+2", "2:1")


def test_the_geometric_program_has_a_size_limit():
    with pytest.raises(qb.LimitError, match="geometric program"):
        qb.interference(topology="line:20000", method="gp")
