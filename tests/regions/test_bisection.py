import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regions.bisection import bisect, bisect_each, geometric_mean


@given(st.integers(0, 10**40))
def test_whole_numbers_end_as_neighbours_in_either_order(number):
    root = math.isqrt(number)
    assert bisect(lambda n: n * n <= number, 0, number + 1) == (root, root + 1)
    assert bisect(lambda n: n * n > number, number + 1, 0) == (root + 1, root)


def test_floats_end_as_neighbours_or_after_their_steps():
    assert bisect(lambda x: x <= 0.3, 0.0, 1.0) == (0.3, math.nextafter(0.3, 1))
    assert bisect(lambda x: x <= 0.3, 0.0, 1.0, steps=3) == (0.25, 0.375)
    assert bisect(lambda x: x <= 5, 1.0, 256.0, 3, geometric_mean) == (4, 8)


def test_the_ends_are_not_tested():
    assert bisect(lambda n: 1 / (n * (8 - n)) > 0, 0, 8) == (7, 8)


def test_many_at_once():
    squares = np.array([1e-20, 2.0, 1e20])
    good, bad = bisect_each(lambda x: x * x <= squares, np.full(3, 1e-30), np.full(3, 1e30), 50, geometric_mean)
    assert (good < bad).all()
    assert good == pytest.approx(np.sqrt(squares), rel=1e-12, abs=0)
