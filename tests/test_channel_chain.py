"""The chain that other tests rely on, against values from a model checker and from separate chains."""

import math

import pytest

from tests import channel_chain

FADING = {"loss": [0.1, 0.1], "capture": 10 * math.log10(3.5), "fading": "rayleigh"}
LINE = {"conflicts": [(0, 1), (1, 0), (1, 2), (2, 1)]}
LARGEST_RATES = [
    ([0.5] * 3, [0.15, 0.15, 0], 2, {"channels": 2}, 0.392946),
    ([0.6] * 2, [0.15, 0], 1, FADING, 0.408750),
    ([0.5] * 3, [0.06, 0.06, 0], 2, {"loss": [0.1, 0.2, 0.3]}, 0.234677),
    ([0.5] * 3, [0.1, 0, 0.1], 1, LINE, 0.321391),
    ([0.5] * 3, [0.1, 0.05, 0], 2, LINE, 0.439955),
]


@pytest.mark.parametrize(("p", "rates", "queue", "channel", "expected"), LARGEST_RATES)
def test_largest_rates(p, rates, queue, channel, expected):
    assert channel_chain.largest_rate(p, rates, queue, **channel) == pytest.approx(expected, abs=1.5e-6)


def test_delay_with_loss_and_fading():
    backlogs = channel_chain.mean_backlogs([0.6, 0.6], [0.15, 0.15], **FADING)
    assert backlogs / 0.15 == pytest.approx([3.031401] * 2, abs=1e-6)


def test_fading_gives_the_product_law():
    rates = channel_chain.service_rates([1, 1, 1], [0, 1, 2], power=[0, 10, 20], capture=10, fading="rayleigh")
    assert rates[2] == pytest.approx(100 / (100 + 10) * 100 / (100 + 100))
