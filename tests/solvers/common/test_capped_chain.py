import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from regions.model.arrivals import Batches
from solvers.common.capped_chain import CappedStates, arrival_matrix, exact_departures, overflow, service_chances


def test_departures_are_those_of_every_set_of_senders():
    p, jammer, busy = [0.2, 1.0, 0.7], 0.3, CappedStates([2, 2, 2]).lengths
    expected = np.zeros(busy.shape, dtype=object)
    for tosses in itertools.product([0, 1], repeat=3):
        chance = math.prod(Fraction(each) if toss else 1 - Fraction(each) for each, toss in zip(p, tosses, strict=True))
        senders = busy * np.array(tosses)[:, None]
        expected += senders * (senders.sum(axis=0) == 1) * chance * (1 - Fraction(jammer))
    assert (exact_departures(p, busy, [jammer]) == expected).all()


def test_a_device_of_a_pool_has_the_rest_of_it_for_rivals():
    assert service_chances(np.array([0.5, 0.1]), np.array([[3], [2]]))[:, 0] == pytest.approx([0.10125, 0.01125])


def test_a_batch_stops_at_the_cap_and_the_rest_overflows():
    matrix = arrival_matrix(0.75, 3, Batches(3))
    assert matrix.tolist() == [[0.75, 0, 0.25], [0, 0.75, 0.25], [0, 0, 1]]
    assert overflow(0.75, matrix).tolist() == [0.25, 0.5, 0.75]
