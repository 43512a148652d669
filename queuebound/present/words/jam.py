"""How long an unstable network lasts, and the remedies, in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from queuebound.present.words.wording import counted
from queuebound.units import format_duration
from regions.model.channel import FIXED_CHANNELS
from regions.model.network import Network
from solvers.jam.estimate import Jam
from solvers.jam.remedies import START_RISK

_YEAR = 365.25 * 86400
_LARGE = (1e12, " trillion"), (1e9, " billion"), (1e6, " million")
_LOG10_MOST_YEARS = 6
_LOG10_MOST_SLOTS = 15


def paragraphs(jam: Jam | None, network: Network) -> Iterator[str]:
    if jam is not None:
        yield " ".join(_outlook(jam, network))
        yield " ".join(_remedies(jam, network.slot))


def _outlook(jam: Jam, network: Network) -> Iterator[str]:
    slot, where = network.slot, " on its weakest channel" if FIXED_CHANNELS in network.features else ""
    yield f"From empty it carries its load, with a mean delay of about {_time(jam.delay, slot)}, until it jams."
    yield "These are estimates for Poisson arrivals, and are not proved."
    if slot is None and jam.log10_mean_slots > _LOG10_MOST_SLOTS:
        yield "Chance alone will not jam it in practice: the mean time is over a million billion slots."
    elif slot is not None and jam.log10_mean_slots + math.log10(slot) - math.log10(_YEAR) > _LOG10_MOST_YEARS:
        yield "Chance alone will not jam it in practice: the mean time is over a million years."
    else:
        yield f"The mean time until it jams is about {_time(10 ** min(jam.log10_mean_slots, 300), slot)}."
    yield f"A surge of about {jam.surge:,} busy devices{where}, as after a power cut, tips it into a jam that lasts."


def _remedies(jam: Jam, slot: float | None) -> Iterator[str]:
    yield "What the remedies cost is estimated too."
    if jam.retuned_delay is not None:
        yield (
            f"Retuning for the most headroom takes the mean delay from {_time(jam.delay, slot)} to "
            f"{_time(jam.retuned_delay, slot)}; optimize --objective delay trades headroom for less delay."
        )
    limit = counted(jam.attempts, "attempt")
    yield f"A limit of about {limit} a packet removes the jam, and in normal running drops {_share(jam.dropped)}."
    if jam.stagger_slots is None:
        yield "A staggered start is not enough, since it jams so soon by chance."
    else:
        yield (
            f"A start that is staggered over {_time(jam.stagger_slots, slot)} or more, with one packet from each "
            f"device, keeps the risk of a jam near or under {START_RISK:.0%}, but leaves the network unstable."
        )


def _two_digits(value: float) -> str:
    size, name = next(((size, name) for size, name in _LARGE if value >= size), (1, ""))
    return f"{float(f'{value / size:.2g}'):,.15g}{name}"


def _time(slots: float, slot: float | None) -> str:
    if slot is None:
        return f"{_two_digits(slots)} slots"
    seconds = slots * slot
    return f"{_two_digits(seconds / _YEAR)} years" if seconds > 2 * _YEAR else format_duration(seconds)


def _share(dropped: float) -> str:
    if dropped < 1e-6:
        return "under one packet in a million"
    if dropped < 1e-3:
        return f"roughly one packet in {float(f'{1 / dropped:.1g}'):,.0f}"
    return f"roughly {float(f'{100 * dropped:.1g}'):g}% of packets"
