"""Arithmetic in 60 digits, to tell on which side of a formula a float lies."""

import itertools
from functools import cache

import mpmath

mp = mpmath.mp.clone()
mp.dps = 60


def assert_above(found, exact, spare=1e-14, within=1e-6, floor=1e-11):
    """Each number is on the safe side by the share `spare`, and no further than rounding explains."""
    for each, value in zip(found, exact, strict=True):
        is_close = value + abs(value) * spare <= each <= value + abs(value) * within + floor
        assert is_close or each == value == mp.inf, f"{each} for {value}"


def assert_below(found, exact, **limits):
    assert_above([-each for each in found], [-value for value in exact], **limits)


@cache
def headrooms(p, rates, counts, harm=1):
    """Kompalli and Mazumdar's headroom, the outer one and Jensen's, device by device on one channel."""
    rows = zip(p, rates, counts, strict=True)
    devices = [(harm * mp.mpf(own), harm * mp.mpf(rate)) for own, rate, count in rows if rate for _ in range(count)]
    if not devices or min(own for own, _ in devices) == 0 or sum(own == 1 for own, _ in devices) > 1:
        return (0 if devices else mp.inf,) * 3
    devices.sort(key=lambda device: device[1] * (1 - device[0]) / device[0])
    quiet_after = list(itertools.accumulate((1 - own for own, _ in devices[:0:-1]), mp.fmul, initial=1))[::-1]
    inner, outer, jensen, weighted, carried, load = [], [], [], 0, 0, 0
    for (own, rate), quiet in zip(devices, quiet_after, strict=True):
        inner.append(1 / (rate / (own * quiet) + weighted))
        if own == 1:
            outer.append(quiet / rate)
            jensen.append(quiet / rate)
        else:
            rank, quiet_from = rate * (1 - own) / own, quiet * (1 - own)
            outer.append(quiet_from / (rank + carried))
            jensen.append(quiet_from / (max(rank, load) * mp.exp(load / max(rank, load))))
            load -= rank * mp.log(1 - own)
        weighted, carried = weighted + rate / quiet, carried + rate
    return min(inner), min(outer), min(jensen)
