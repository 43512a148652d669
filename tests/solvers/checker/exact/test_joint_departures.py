"""Slots in which several packets leave, against every outcome enumerated."""

import dataclasses
import itertools
import math
import sys
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from regions.model.network import Network
from solvers.checker.departures import Departures
from tests import channel_chain
from tests.solvers.checker.exact.enumeration import EVERYTHING, Case, least, levelled, subsets, weights

P, ROWS = [0.3, 0.9, 0.6, 0.45], [3, 0, 2, 0]
POWERS = {"power": [-60, 0, -71, -66], "capture": 4}
CHANNELS = [
    {"channels": 3, "loss": [0.1, 0.0, 0.3, 0.2]},
    POWERS | {"channels": 2},
    POWERS | {"fading": "rayleigh", "channels": 2},
    {"capture": 0, "fading": "rayleigh"},
    POWERS | {"fading": "rayleigh", "conflicts": [(2, 3), (3, 0), (2, 0)]},
    {"conflicts": [(2, 3), (0, 2)]},
    # One packet can destroy two that leave each other alone.
    {"conflicts": [(0, 3), (0, 2)]},
]


@cache
def together(case):
    """The chain takes a value for each device, where the network has one for each row."""
    channel = {
        key: np.take(value, ROWS) if key in ("loss", "power") else value for key, value in CHANNELS[case].items()
    }
    if links := channel.get("conflicts"):
        devices = itertools.permutations(range(4), 2)
        channel["conflicts"] = [(k, i) for k, i in devices if ROWS[k] == ROWS[i] or (ROWS[k], ROWS[i]) in links]
    laws = [channel_chain.departures(np.take(P, ROWS), busy, **channel) for busy in subsets(4)]
    return np.array([[sum(law[gone] for gone in law if set(some) <= set(gone)) for some in subsets(4)] for law in laws])


def departures(case):
    return Departures.of(Network(p=P, rates=[0.01] * 4, counts=[2, 1, 1, 1], **CHANNELS[case]), np.array(ROWS))


@pytest.mark.parametrize("case", range(len(CHANNELS)))
def test_the_chance_that_a_set_leaves_together(case):
    assert np.allclose(departures(case).together, together(case), 0, 1e-14)


def test_devices_that_are_not_followed_are_busy():
    # Device 3 comes first, and devices 0 and 2 are held.
    found, busy = departures(2), [0b0101, 0b1101, 0b0111, 0b1111]
    assert np.allclose(found.following([3, 1]).together, together(2)[busy][:, [0, 0b1000, 0b0010, 0b1010]], 0, 1e-14)
    assert np.allclose(found.service(2, [3, 1]), together(2)[busy, 0b0100], 0, 1e-14)
    assert np.allclose(found.service(2, []), together(2)[0b1111, 0b0100], 0, 1e-14)


@pytest.mark.parametrize(("weakness", "margin"), [(400, 1), (0, 100)])
def test_the_roundings_grow_with_the_devices_and_with_the_decibels_that_fade(weakness, margin):
    network, rows = Network(p=[0.5, 0.5], rates=[0.1, 0.1], counts=[1, 5], channels=2), np.array([0, 1, 1, 1, 1, 1])
    faded = network.replace(power=[200 - weakness, 200], capture=margin, fading="rayleigh")
    plain, per_power = Departures.of(network, rows).roundings, (weakness + margin) / 4
    assert 3**6 + 6**3 < plain < 10_000
    assert 1 <= (Departures.of(faded, rows).roundings - plain) / (6**2 * per_power) < 5


SEVERAL = (*EVERYTHING, ("by_busy_set", 1))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("caps", [(3, 2), (1, 2), (2, 1, 1)])
def test_the_minimum_is_just_below_that_of_all_states(caps, seed):
    case = levelled(Case(caps, (1,) * len(caps), SEVERAL, seed, batch=1 + seed % 2, channels=2), 1e-6)
    assert least(case) - 1e-10 < case.proved() < least(case)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("part", ["table", "mixed", "quadratic"])
def test_so_is_that_of_each_part_that_two_departures_change_together(part, seed):
    case = Case((2, 2), (1, 1), weights(**{part: 1}), seed, p=(0.9, 0.8), channels=3)
    case = case if part == "table" else levelled(case, 1e-6)
    assert least(case) - 1e-10 < case.proved() < least(case)


def test_a_mixed_term_is_lowered_once_if_both_leave():
    case = Case((2, 2), (1, 1), (), p=(0.5, 0.5), rates=(0.0, 0.0), channels=2, backlog=(0.5, 0.0))
    # F = Q₀·[Q₁ > 0] + 9·Q₀ + 9·Q₁. At (1, 1) each leaves with the chance 3/8, and both with 1/8.
    found = case.proved(mixed=(np.zeros((2, 2)), np.array([[0.0, 1.0], [0.0, 0.0]])), linear=np.array([9.0, 9.0]))
    assert found == pytest.approx(0.5 - 9 * 0.75 - (0.75 - 0.125))


@pytest.mark.parametrize("roundings", [0, 10**6])
def test_the_allowance_covers_the_laws_own_rounding_in_every_term_of_a_difference(roundings):
    case = Case((1,) * 3, (1,) * 3, (), p=(1.0,) * 3, channels=3, roundings=roundings)
    allowance = -1 - Fraction(case.proved(by_busy_set=-np.eye(8)[5]))
    assert 3**3 * (roundings + 100) < allowance / sys.float_info.epsilon < 3**3 * (roundings + 1_000)


def test_a_joint_law_has_no_pools():
    case = Case((1, 1), (1, 1), (), channels=2)
    assert -1e-100 < case.proved() < 0
    assert dataclasses.replace(case, sizes=(1, 2)).proved() == -math.inf
