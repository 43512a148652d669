"""Which finite chains to run for an ALOHA network, within a fixed amount of work so that answers repeat."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from regions.inputs import Floats
from regions.intervals import Bracket
from solvers.common.progress import Progress
from solvers.tails.aloha_chain import CappedChain, slot_cost
from solvers.tails.aloha_kinds import Kinds
from solvers.tails.aloha_modulated import modulated_bounds
from solvers.tails.curves import ABOVE, BELOW, SLACK, Tabulated, TailBounds

WORK = 6e8
"""For the chain from above, in the units of `slot_cost`. Those from below share half as much."""
_MAX_QUEUES, _MAX_KINDS = 6, 12
_FEWEST_SLOTS = 1000
_NEIGHBOURHOOD_STATES, _TABLE_STATES = 3000, 6000
# The caps are the proved buffer sizes for these multiples of the probability asked about.
_LOWER_CAPS, _UPPER_CAPS, _TABLE_CAPS = 1e-2, 2e-5, 1e-8


def refine(
    kinds: Kinds, each: list[TailBounds], probability: float, work: float, progress: Progress
) -> tuple[list[TailBounds], TailBounds]:
    """Tighter bounds for each kind, and what the chains show of the total backlog."""
    each, total = list(each), TailBounds(whole=True)
    if len(kinds) > _MAX_KINDS or not work:
        return each, total
    few = kinds.counts.sum() <= _MAX_QUEUES
    if few:
        for kind in range(len(kinds)):
            each[kind] &= _modulated(kinds, kind, each, probability)
    progress(0.5, "bounding each queue from below")
    total &= _raise_lower_ends(kinds, each, probability, work / 2)
    if few:
        progress(0.7, "bounding each queue from above")
        total &= _cut_upper_ends(kinds, each, probability, work)
    return each, total


def _modulated(kinds: Kinds, kind: int, each: list[TailBounds], probability: float) -> TailBounds:
    others = np.repeat(np.arange(len(kinds)), kinds.others(kind).astype(np.int64)).tolist()
    known = [each[other] for other in others]
    caps = _caps(known, probability * _TABLE_CAPS)
    if not others or math.prod(cap + 1 for cap in caps) > _TABLE_STATES:
        return TailBounds()
    members = [kind, *others]
    return modulated_bounds(kinds.p[members], kinds.rates[members], [int(cap) for cap in caps], known, each[kind])


def _raise_lower_ends(kinds: Kinds, each: list[TailBounds], probability: float, work: float) -> TailBounds:
    """Tightens `each` in place, by one chain of all the devices or else one for each kind."""
    caps = _caps(each, probability * _LOWER_CAPS)
    devices = kinds.devices().tolist() if kinds.counts.sum() <= _MAX_QUEUES else []
    if devices and (chain := _chain(kinds, devices, [caps[kind] for kind in devices], work)):
        *tails, summed = chain.from_below(probability, work)
        for kind, tail in dict(zip(devices, tails, strict=True)).items():
            each[kind] &= _from_below(tail)
        return _from_below(summed)
    total = TailBounds()
    for kind in range(len(kinds)):
        if chain := _neighbourhood(kinds, kind, caps, work / len(kinds)):
            own, *_, summed = chain.from_below(probability, work / len(kinds))
            each[kind] &= _from_below(own)
            total &= _from_below(summed)
    return total


def _cut_upper_ends(kinds: Kinds, each: list[TailBounds], probability: float, work: float) -> TailBounds:
    """Tightens `each` in place. The longest queues count as always busy, until the rest make a small enough chain."""
    caps = _caps(each, probability * _UPPER_CAPS)
    devices = sorted(kinds.devices().tolist(), key=caps.__getitem__)
    for count in range(len(devices), 1, -1):
        members, jammers = devices[:count], devices[count:]
        if chain := _chain(kinds, members, [caps[kind] for kind in members], work, jammers):
            *tails, summed = chain.from_above([each[kind] for kind in members], probability, work)
            for kind, tail in dict(zip(members, tails, strict=True)).items():
                each[kind] &= _from_above(tail, each[kind])
            return TailBounds(uppers=() if jammers else (Tabulated(summed, ABOVE),))
    return TailBounds()


def _caps(each: list[TailBounds], probability: float) -> list[float]:
    return [bounds.level(probability).upper + 1 for bounds in each]


def _chain(
    kinds: Kinds, members: list[int], caps: list[float], work: float, jammers: Sequence[int] = ()
) -> CappedChain | None:
    if math.inf in caps or slot_cost(whole := [int(cap) for cap in caps]) * _FEWEST_SLOTS > work:
        return None
    return CappedChain(kinds.p[members], kinds.rates[members], whole, [kinds.p[kind] for kind in jammers])


def _neighbourhood(kinds: Kinds, kind: int, caps: list[float], work: float) -> CappedChain | None:
    """One device, and with small caps the few others that send the most."""
    counts = np.minimum(kinds.others(kind), _MAX_QUEUES).astype(np.int64)
    busiest = np.argsort(-kinds.rates, kind="stable")
    own_cap = min(caps[kind], _NEIGHBOURHOOD_STATES // 16)
    room = _NEIGHBOURHOOD_STATES / (own_cap + 1)
    others = np.repeat(busiest, counts[busiest])[: min(_MAX_QUEUES - 1, int(math.log2(room)))].tolist()
    other_caps = [1] * len(others)
    for place in list(range(len(others))) * int(room):
        grown = math.prod(cap + 1 + (index == place) for index, cap in enumerate(other_caps))
        if grown <= room and other_caps[place] < caps[others[place]]:
            other_caps[place] += 1
    return _chain(kinds, [kind, *others], [own_cap, *other_caps], work)


def _from_below(tail: Floats) -> TailBounds:
    return TailBounds(lowers=(Tabulated(tail, BELOW),), mean=Bracket(float(tail.sum()) * (1 - SLACK), math.inf))


def _from_above(tail: Floats, known: TailBounds) -> TailBounds:
    mean = (float(tail.sum()) + known.sum_from(tail.size)) * (1 + SLACK)
    return TailBounds(uppers=(Tabulated(tail, ABOVE),), mean=Bracket(0.0, mean))
