"""Right answers that were computed independently of this code."""

from typing import NamedTuple


class Headroom(NamedTuple):
    p: list
    rates: list
    bounds: dict
    exact: dict
    """From a truncated chain with independent arrivals: good to 1e-6, and to 1e-4 with four queues."""


def _case(p, rates, rao, kompalli, luo, bernoulli, poisson, mean_field, outer, closure):
    names = ["rao-ephremides", "kompalli-mazumdar", "luo-ephremides", "mean-field", "outer", "closure"]
    bounds = dict(zip(names, [rao, kompalli, luo, mean_field, outer, closure], strict=True))
    return Headroom(p, rates, bounds, {"bernoulli": bernoulli, "poisson": poisson})


# fmt: off
HEADROOMS = [
    _case([0.5, 0.5], [0.1, 0.3], 1.25, 1.25, 1.25, 1.25, 1.25, 1.25, 1.25, 1.339746),
    _case([0.5, 0.5, 0.5], [0.06, 0.06, 0.3],
          0.940450, 1.041667, 1.085610, 1.140271, 1.140137, 1.157407, 1.190476, 1.187237),
    # The second queue is nearly saturated: its buffer must hold 300 packets. With 120, "exact" is 1e-4 too high.
    _case([0.2, 0.3, 0.4], [0.05, 0.08, 0.1],
          1.890157, 1.891892, 1.896156, 1.901936, 1.901843, 1.904762, 1.953488, 1.956529),
    _case([0.6, 0.7, 0.8], [0.01, 0.02, 0.5],
          0.804225, 1.121495, 1.182582, 1.257295, 1.257274, 1.277139, 1.290323, 1.277405),
    _case([0.3, 0.2, 0.1], [0.1, 0.1, 0.06],
          1.169201, 1.176471, 1.180627, 1.185369, 1.185327, 1.186523, 1.216216, 1.723627),
    _case([0.1, 0.2, 0.3, 0.4], [0.05, 0.04, 0.06, 0.05],
          1.256492, 1.375546, 1.406846, 1.451207, 1.451050, 1.458583, 1.500000, 2.114682),
]
# fmt: on

# p, rates, arrivals, and the mean delays in slots from a truncated chain.
DELAYS = [
    ([0.5, 0.5], [0.1, 0.1], "bernoulli", [17 / 6, 17 / 6]),
    ([0.2, 0.3, 0.4], [0.05, 0.08, 0.1], "bernoulli", [9.27503, 5.86409, 4.00387]),
    ([0.2, 0.3, 0.4], [0.05, 0.08, 0.1], "poisson", [9.53798, 6.13189, 4.23391]),
]
