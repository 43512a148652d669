"""The lines of a list of nodes as words, where a name may be a tuple or in quotation marks."""

from __future__ import annotations

import ast
import io
import re
from collections.abc import Iterator
from typing import Any

TUPLE = r"\((?:[^()]|\([^()]*\))*\)"
_WORD = re.compile(rf'"[^"]*"|{TUPLE}|[^\s,;|]+')
_TABBED_WORD = re.compile(r"[^\t ](?:[^\t]*[^\t ])?")
_COMMA_WORD = re.compile(rf'"[^"]*"|{TUPLE}|[^\s,;|](?:[^,;|]*[^\s,;|])?')
_INTRICATE = re.compile(r'["(,;|\t]')


def numbered_lines(content: str) -> Iterator[tuple[int, str]]:
    """Without blank lines and comments."""
    for number, line in enumerate(io.StringIO(content), 1):
        line = (line.partition(" #")[0] if "{" not in line else line).strip()
        if line and not line.startswith(("#", "%")):
            yield number, line


def words_of(line: str) -> list[str]:
    """Spaces separate them only where the line has no tab, comma, semicolon or bar to do so."""
    if not _INTRICATE.search(line):
        return line.split()
    bare = re.sub(rf'"[^"]*"|{TUPLE}', "", line)
    pattern = _TABBED_WORD if "\t" in bare else _COMMA_WORD if re.search("[,;|]", bare) else _WORD
    return [word.strip('"') for word in pattern.findall(line)]


def split_attributes(line: str) -> tuple[list[str], str]:
    """The words of a line, and the dictionary that NetworkX writes after them."""
    names, brace, rest = line.partition("{")
    return words_of(names), brace + rest


def attributes_of(written: str) -> dict[Any, Any] | None:
    """None unless it is a dictionary of plain values. NumPy's numbers are written as calls, which are dropped."""
    try:
        attributes = ast.literal_eval(re.sub(r"\b(?:np|numpy)\.\w+\(", "(", written or "{}"))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    return attributes if isinstance(attributes, dict) else None
