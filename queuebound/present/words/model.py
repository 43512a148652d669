"""The model that an answer is about, in a line."""

from __future__ import annotations

from collections.abc import Iterator

from queuebound.present.words.wording import counted
from regions.inputs import Floats
from regions.model import behaviour, channel
from regions.model.network import Network


def model_line(network: Network, *, slotted: bool = True) -> str:
    return f"The model: {'slots' if slotted else 'no slots'}; {channel_words(network)}; {_device_words(network)}."


def channel_words(network: Network) -> str:
    return ", ".join(_channel_parts(network.channel))


def _channel_parts(given: channel.Channel) -> Iterator[str]:
    features, hopping = given.features, f"{given.channels:,} channels, one drawn for each attempt"
    if channel.FIXED_CHANNELS in features:
        labels = len(set(given.labels or ()))
        yield (
            f"{labels:,} groups that never meet, each on {hopping}"
            if given.channels > 1
            else f"{labels:,} fixed channels"
        )
    else:
        yield hopping if given.channels > 1 else "one channel" if features - {channel.LOSS} else "one collision channel"
    if given.conflicts is not None:
        both_ways = int(given.meet(given.conflicts[:, 0], given.conflicts[:, 1]).sum())
        yield f"a conflict graph of {counted(len(given.conflicts) - both_ways // 2, 'link')}"
    if given.capture is not None:
        powers = "unequal" if given.power is not None and given.power.min() < given.power.max() else "equal"
        fading = "Rayleigh" if given.fading is channel.Fading.RAYLEIGH else "no"
        yield f"capture at {given.capture:g} dB with {powers} powers and {fading} fading"
    if channel.LOSS in features and given.loss is not None:
        yield f"{_span(100 * given.loss)}% loss"


def _device_words(network: Network) -> str:
    given, parts = network.behaviour, []
    if given.min_window is not None and given.max_window is not None:
        least, most = given.min_window.min(), given.max_window.max()
        parts.append(f"backoff in windows of {least:,}{f' to {most:,}' if most > least else ''}")
    if behaviour.RETRY_LIMIT in given.features and given.attempts is not None:
        parts.append(f"{_span(given.attempts)} attempt{'s' * bool(given.attempts.max() > 1)} a packet")
    if behaviour.BUFFERS in given.features and given.buffer is not None:
        parts.append(f"buffers of {_span(given.buffer)}")
    gives_up = given.features - {behaviour.BACKOFF}
    return ", ".join(parts if gives_up else [*parts, "devices that never drop a packet"])


def _span(values: Floats) -> str:
    least, most = (f"{value:,.4g}".replace("inf", "unlimited") for value in (values.min(), values.max()))
    return least if least == most else f"{least} to {most}"
