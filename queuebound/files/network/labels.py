"""Channel labels. Rows with different ones never meet, so two spellings of one channel would prove too much."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from queuebound import units
from queuebound.files.column import Column
from queuebound.files.network.model_roles import OtherQuantity
from queuebound.files.text import note

_NO_ONE_CHANNEL = re.compile(
    r"all|any|auto|random|various|mixed|multiple|.*\bhop(s|ping)?\b.*|n/?a|none|null|unknown|tbd|\?+|[=#].*"
    r"|[a-z ]*[0-9.]+ ?(([-–/;|&+ ]|, |\.\.|to|and|or) ?[0-9.]+ ?)+[a-z]*|[0-9.]+(,[0-9.]+){2,}|[0-9]+\.[0-9]+,[0-9.]+"
)
_NUMBERED = re.compile(r"(?:ch|chan|channel)?[ .]?([0-9]+(?:[.,][0-9]+)?) ?([kmg]?hz)?")
_HERTZ = {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}


def read_labels(column: Column, slot: float | None) -> list[str]:
    texts = column.texts()
    spelled: dict[str, str] = {}
    firsts: dict[object, str] = {}
    for text in dict.fromkeys(texts):
        if _names_several(text, column.decimal_mark):
            raise OtherQuantity(
                column.error(texts.index(text), "is not one fixed channel; for hopping, give --channels")
            )
        spelled[text] = firsts.setdefault(channel_key(text), text)
    if len(firsts) == len(spelled):
        return texts
    other = next(text for text, first in spelled.items() if text != first)
    note(f"{column.error(texts.index(other), f'is read as the channel {units.shown(spelled[other])}')}.")
    return [spelled[text] for text in texts]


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
    return bool(is_pair or _NO_ONE_CHANNEL.fullmatch(units.folded(text[:100])))


def channel_key(text: str) -> object:
    """The same for 868.1, 868.10, 868.1 MHz and 868100000."""
    words = units.folded(text)
    if not (match := _NUMBERED.fullmatch(words)):
        return words.replace(" ", "").strip("-–—")
    number = float(match[1].replace(",", "."))
    return round(number * _HERTZ.get(match[2], 1 if number > 1e7 else 1e6), 3)
