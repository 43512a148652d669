import numpy as np
import pytest

import queuebound as qb
from tests.solvers.interference.exact import assert_narrow_around, line_matrix, line_rate

LINE = line_matrix(4)


def test_a_rate_that_is_not_a_function_of_the_ratio():
    # With y = x², it is the line again.
    result = qb.interference(psi=lambda x: x**2 / (LINE @ x**2), shares=[1] * 4, rates=0.3)
    assert_narrow_around(result.critical_rate, line_rate(4))
    assert result.conditional
    assert result.region().standing == "estimate"
    text = " ".join(str(result).split())
    assert "only spot-checked" in text
    assert "proved" not in text


def test_more_queues_than_a_dense_jacobian_suits():
    costs = np.linspace(1, 2, 1200)
    result = qb.interference(psi=lambda x: x / x.sum() / costs, shares=np.ones(1200))
    assert_narrow_around(result.critical_rate, 1 / costs.sum())


@pytest.mark.parametrize(
    ("psi", "complaint"),
    [
        (lambda x: x / (1 + LINE @ x), "fails homogeneity:"),
        (lambda x: (LINE @ x) / x, "fails monotonicity"),
        (lambda x: (x + np.roll(x, 1)) / x.sum(), "fails monotonicity"),
        (lambda x: x[:2] / x.sum(), "must return 4 rates"),
        (lambda x: np.log(x / x.sum()), "0 or more"),
        (lambda x: "fast", "must hold numbers"),
    ],
)
def test_the_property_that_fails_is_named(psi, complaint):
    with pytest.raises(qb.InputError, match=complaint):
        qb.interference(psi=psi, shares=[1] * 4)


def test_a_stall_leaves_a_valid_bracket_and_says_so():
    # The rates are (1/2, 1/4) or (1/4, 1/2), so no x balances them, and the best minimum is 1/4.
    result = qb.interference(psi=lambda x: [0.5, 0.25] if x[0] >= x[1] > 0 or x[1] == 0 else [0.25, 0.5], shares=[1, 1])
    assert 0.25 in result.critical_rate
    assert not result.converged
    assert "stalled" in str(result)


def test_a_function_may_overwrite_its_argument():
    def psi(x):
        x /= x.sum()
        return x

    assert_narrow_around(qb.interference(psi=psi, shares={"a": 1, "b": 3}).critical_rate, 1 / 4)


def test_a_function_with_no_value_at_zeros():
    # The product of the two rates is 1, so λ*² s_1 s_2 = 1.
    result = qb.interference(psi=lambda x: x / x[::-1], shares=[1, 1e-8])
    assert_narrow_around(result.critical_rate, 1e4)
