import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regions.inputs import InputError
from regions.intervals import Bracket
from regions.model.network import Network
from regions.ranks import rank_order


@given(st.floats(1e-30, 1e30), st.floats(1e-4, 10))
def test_a_printed_bracket_holds_the_bracket(lower, width):
    bracket = Bracket(lower, lower * (1 + width))
    low, high = map(Decimal, format(bracket, "3").split(" to "))
    assert low <= Decimal(repr(bracket.lower))
    assert Decimal(repr(bracket.upper)) <= high


@pytest.mark.parametrize(
    ("bracket", "text"),
    [
        (Bracket(2.5 - 1e-14, 2.5 + 1e-14), "2.5"),
        (Bracket(1000, 1001), "1,000 to 1,001"),
        (Bracket(1.5, math.inf), "at least 1.5"),
        (Bracket(math.inf, math.inf), "unbounded"),
    ],
)
def test_bracket_text(bracket, text):
    assert str(bracket) == text


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"p": [0.5, math.nan]}, "p: entry 2 is nan"),
        ({"rates": [0.1, -1]}, "rates: entry 2 is -1"),
        ({"rates": [math.inf, 0]}, "rates: entry 1 is inf"),
        ({"rates": []}, "at least one"),
        ({"rates": [[0.1, 0.1]]}, "flat list"),
        ({"rates": ["a", "b"]}, "must hold numbers"),
        ({"counts": [1, 2.5]}, "counts: entry 2 is 2.5"),
        ({"names": ["a", "a"]}, "'a' appears 2 times"),
        ({"names": "ab"}, "must be a list"),
        ({"weights": [1]}, "weights has 1"),
        ({"slot": 0}, "slot is 0"),
    ],
)
def test_a_bad_network_names_the_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        Network(**({"p": [0.5, 0.5], "rates": [0.1, 0.1]} | change))


def test_a_network_cannot_be_changed():
    network = Network(p=[0.5], rates=[0.1])
    with pytest.raises(ValueError, match="read-only"):
        network.rates[0] = 1
    with pytest.raises(AttributeError):
        network.slot = 1


@pytest.mark.parametrize("distinct", [50, 10**12])
def test_a_long_list_is_ranked_with_ties_in_the_order_given(distinct):
    rates = np.random.default_rng(0).integers(1, distinct, 20_000).astype(float)
    assert rank_order(np.full(rates.size, 0.5), rates).tolist() == sorted(range(rates.size), key=rates.__getitem__)
