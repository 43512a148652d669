"""MATLAB's files, with names in any script."""

from __future__ import annotations

import struct
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from queuebound.files.output import PathLike, replacing

# The numbers of data types and of array classes in the Level 5 format.
_INT8, _INT32, _UINT32, _MATRIX, _UTF8, _UTF16, _UTF32 = 1, 5, 6, 14, 16, 17, 18
_CELL, _CHAR = 1, 4
_ENDIAN = "le" if sys.byteorder == "little" else "be"


def write_matlab(path: PathLike, variables: Mapping[str, Any], names: Sequence[str]) -> None:
    """The `variables`, and a column of cells called `names`."""
    from scipy.io import savemat

    with replacing(path) as scratch, scratch.open("wb") as file:
        savemat(file, variables, oned_as="column")
        file.write(_array(_CELL, (len(names), 1), b"".join(map(_text, names)), b"names"))


def _text(text: str) -> bytes:
    """In an encoding with one unit for each character. SciPy writes UTF-8, of which Octave reads one byte for each."""
    kind, codec = _UTF8, "ascii"
    if not text.isascii():
        kind, codec = (_UTF16, f"utf-16-{_ENDIAN}") if max(text) <= "\uffff" else (_UTF32, f"utf-32-{_ENDIAN}")
    return _array(_CHAR, (min(len(text), 1), len(text)), _element(kind, text.encode(codec, errors="replace")))


def _array(kind: int, shape: tuple[int, int], content: bytes, name: bytes = b"") -> bytes:
    flags, size = _element(_UINT32, struct.pack("=II", kind, 0)), _element(_INT32, struct.pack("=ii", *shape))
    return _element(_MATRIX, flags + size + _element(_INT8, name) + content)


def _element(kind: int, content: bytes) -> bytes:
    return struct.pack("=II", kind, len(content)) + content + bytes(-len(content) % 8)
