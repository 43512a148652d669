"""Quick looks at the bytes of an Arrow string array, which spare most columns a regular expression."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

_STEP = 2**16
"""So many items at a time stay in the processor's cache."""


def raw(texts: Any) -> memoryview:
    """The bytes of all the strings, one after another."""
    offsets = _offsets(texts)
    return memoryview(texts.buffers()[2] or b"")[offsets[0] : offsets[-1]]


def holds(texts: Any, characters: bytes) -> bool:
    """Whether any of these bytes is in any string."""
    content = bytes(raw(texts))
    return any(character in content for character in characters)


def may_start_or_end_with(texts: Any, words: Iterable[str]) -> Any:
    """A mask that has every string with one of these words at an end, judged by three bytes in any ASCII case."""
    content, offsets = raw(texts), _offsets(texts)
    if len(content) < 4:
        return np.ones(len(texts), dtype=bool)
    quads = np.ndarray(len(content) - 3, "<u4", content, strides=(1,))  # The four bytes from each place on.
    spellings = [spelling.encode() for word in words for spelling in (word, word.title(), word.upper())]
    found = np.zeros(len(texts), dtype=bool)
    for places, shift, part in (offsets[:-1], 0, slice(3)), (offsets[1:] - 4, 8, slice(-3, None)):
        wanted = {int.from_bytes(spelling[part], "little") & 0xDFDFDF for spelling in spellings}
        for start in range(0, len(texts), _STEP):
            seen = (quads[(places[start : start + _STEP] - offsets[0]).clip(0, quads.size - 1)] >> shift) & 0xDFDFDF
            for three_bytes in wanted:
                found[start : start + _STEP] |= seen == three_bytes
    found[[0, -1]] = True  # Their bytes may have been clipped.
    return found


def is_ascii(texts: Any) -> bool:
    return bool(np.frombuffer(raw(texts), np.uint8).max(initial=0) < 128)


def any_starts_with(texts: Any, characters: bytes) -> bool:
    """Whether any string starts with one of these bytes."""
    content, offsets = np.frombuffer(raw(texts), np.uint8), _offsets(texts)
    firsts = content[offsets[:-1][np.diff(offsets) > 0] - offsets[0]]
    return bool(np.bincount(firsts, minlength=256)[list(characters)].any())


def count_lines(block: bytes) -> int:
    """Several times as fast as bytes.count."""
    codes, step = np.frombuffer(block, np.uint8), 2 * _STEP
    return sum(int(np.count_nonzero(codes[start : start + step] == ord("\n"))) for start in range(0, codes.size, step))


def release_memory() -> None:
    """Arrow keeps what it has freed, and NumPy could not use it."""
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()


def _offsets(texts: Any) -> Any:
    return np.frombuffer(texts.buffers()[1], np.int32, len(texts) + 1, 4 * texts.offset)
