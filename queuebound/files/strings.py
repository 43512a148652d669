"""Quick looks at the bytes of an Arrow string array, which spare most columns a regular expression."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np


def raw(texts: Any) -> memoryview:
    """The bytes of all the strings, one after another."""
    offsets = _offsets(texts)
    return memoryview(texts.buffers()[2] or b"")[offsets[0] : offsets[-1]]


def holds(texts: Any, characters: bytes) -> bool:
    """Whether any of these bytes is in any string."""
    content = bytes(raw(texts))
    return any(character in content for character in characters)


def may_hold(texts: Any, words: Iterable[str]) -> bool:
    """False only if no string holds any of these lower-case words, in any case."""
    content = bytes(raw(texts))
    if not content.isascii():
        return True
    # Looking for one letter is far quicker than looking for a word.
    possible = [
        word.encode() for word in words if all(c.encode() in content or c.upper().encode() in content for c in word)
    ]
    lowered = content.lower() if possible else b""
    return any(word in lowered for word in possible)


def any_starts_with(texts: Any, characters: bytes) -> bool:
    """Whether any string starts with one of these bytes."""
    content, offsets = np.frombuffer(raw(texts), np.uint8), _offsets(texts)
    firsts = content[offsets[:-1][np.diff(offsets) > 0] - offsets[0]]
    return bool(np.bincount(firsts, minlength=256)[list(characters)].any())


def count_lines(block: bytes) -> int:
    """Several times as fast as bytes.count."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def release_memory() -> None:
    """Arrow keeps what it has freed, and NumPy could not use it."""
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()


def _offsets(texts: Any) -> Any:
    return np.frombuffer(texts.buffers()[1], np.int32, len(texts) + 1, 4 * texts.offset)
