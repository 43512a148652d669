"""Channel labels. Rows with different ones never meet, so two spellings of one channel would prove too much."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from queuebound import units
from queuebound.files.column import Column
from queuebound.files.headings import heading
from queuebound.files.text import note

_ONE = r"(?:[a-z ]*[0-9.]+ ?(?:[kmg]?hz)?|[a-z])"
_NO_ONE_CHANNEL = re.compile(
    r"all|any|both|auto|random|various|mixed|multiple|.*\bhop(s|ping)?\b.*|n/?a|none|null|unknown|tbd|[?*]+|=.*|#\D.*"
    r"|same|ditto|[\"”〃]|default|[0-9]{4}-[0-9]{2}-[0-9]{2}t.*"  # A spreadsheet makes a date of 1-8.
    rf"|{_ONE}(([/;|&+]|, |\.\.| to | and | or ){_ONE})+"
    r"|[a-z ]*[0-9.]+( ?[kmg]hz)?(([-– ]|to|and|or)(ch ?)?[0-9.]+)+ ?[a-z]*"
    r"|[0-9.]+(,[0-9.]+){2,}|[0-9]+\.[0-9]+,[0-9.]+"
)
_NUMBERED = re.compile(r"(?:(?:ch|chan|channel)[ ._-]?)?#?([0-9]+(?:[.,][0-9]+)?(?:e\+?[0-9]{1,2})?) ?([kmg]?hz)?")
_LEAST_RADIO_HERTZ = 1.5e8
"""Channel numbers are read as MHz, and nearly all are below this."""
_HERTZ = {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}


def read_labels(column: Column, slot: float | None) -> list[str]:
    texts = column.texts()
    spelled: dict[str, str] = {}
    firsts: dict[object, str] = {}
    for text in dict.fromkeys(texts):
        if _names_several(text, column.decimal_mark):
            raise column.error(texts.index(text), "is not one fixed channel; for hopping, give --channels")
        if text and not may_be_channel(text, column.name or ""):
            raise column.error(texts.index(text), "is not a radio frequency such as 868.1 MHz")
        spelled[text] = firsts.setdefault(channel_key(text), text)
    kinds = {_kind(key): text for key, text in firsts.items() if key != ""}
    if len(kinds) > 1:
        one, other, *_ = map(units.shown, kinds.values())
        note(
            f"In the column {column.name!r}, {one} and {other} are read as separate radio channels, whose rows never "
            "meet. If they are, head it 'channel_label'; if not, rename it."
        )
    if len(firsts) == len(spelled):
        return texts
    other = next(text for text, first in spelled.items() if text != first)
    note(f"{column.error(texts.index(other), f'is read as the channel {units.shown(spelled[other])}')}.")
    return [spelled[text] for text in texts]


def may_be_channel(text: str, title: str) -> bool:
    """A column "freq" may as well say how often a device reports or samples, or what a meter measured."""
    key, unit = heading(title)
    if not key.endswith(("freq", "frequency")):
        return True
    hertz = channel_key(f"{text} {unit}" if unit in _HERTZ and text[-1].isdigit() else text)
    return isinstance(hertz, float) and hertz >= _LEAST_RADIO_HERTZ


def _kind(key: object) -> object:
    """Labels of one kind are surely different channels: numbers, frequencies, letters, or one word with numbers."""
    if isinstance(key, float):
        return key >= _LEAST_RADIO_HERTZ
    return re.sub(r"[0-9.]+|^(?:ch|channel)?[a-z]$", "0", str(key))


def with_spreading_factors(labels: Sequence[str] | None, factors: ArrayLike) -> list[str]:
    """Such as "868.1 SF7". A missing factor is NaN."""
    texts = np.array(["", *(f"SF{factor}" for factor in range(1, 13))], object)
    ends: list[str] = texts[np.nan_to_num(np.asarray(factors, float)).astype(int)].tolist()
    return ends if labels is None else [f"{label} {end}".strip() for label, end in zip(labels, ends, strict=True)]


def are_plain(labels: Sequence[str]) -> bool:
    """Whether a column `channel` gives these back as they are."""
    distinct = set(labels)
    is_doubtful = any(not label or _names_several(label, ".") for label in distinct)
    return not is_doubtful and len(set(map(channel_key, distinct))) == len(distinct)


def _names_several(text: str, decimal_mark: str | None) -> bool:
    is_pair = decimal_mark == "." and re.fullmatch("[0-9]{1,2},[0-9]+", text)
    words = re.sub(r" ?([-–/;|&+]|\.\.) ?", r"\1", units.folded(text[:100]))
    return bool(is_pair or _NO_ONE_CHANNEL.fullmatch(words))


def channel_key(text: str) -> object:
    """The same for 868.1, 868.10, 868.1 MHz and 868100000."""
    words = units.folded(text)
    if not (match := _NUMBERED.fullmatch(words)):
        return words.replace(" ", "").strip("-–—")
    number = float(match[1].replace(",", "."))
    return round(number * _HERTZ.get(match[2], 1 if number > 1e7 else 1e3 if number > 1e5 else 1e6), 3)
