"""JSON and TOML files, however they were saved."""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any

from queuebound.files.output import PathLike
from queuebound.files.text import MAX_BYTES, read_text
from queuebound.result import format_version
from regions.inputs import InputError

_SEAM = re.compile(r"[\s\x1e]*(?=[{\[])")


def read_json(path: PathLike, *, max_bytes: int = MAX_BYTES) -> Any:
    """The file's value. Bad syntax, a repeated key or a newer `format_version` than ours raises `InputError`."""
    return parse_json(read_text(path, max_bytes=max_bytes), path)


def read_toml(path: PathLike, *, max_bytes: int = MAX_BYTES) -> dict[str, Any]:
    """As `read_json`, for TOML."""
    return parse_toml(read_text(path, max_bytes=max_bytes), path)


def parse_json(text: str, path: PathLike, *, numbers_as_text: bool = False) -> Any:
    """With `numbers_as_text`, each number keeps the digits that it was written with."""
    first, *others = parse_joined_json(text, path, numbers_as_text=numbers_as_text)
    if others:
        raise InputError(f"{path} holds {len(others) + 1:,} JSON documents, one after another; keep one")
    return first


def parse_joined_json(text: str, path: PathLike, *, numbers_as_text: bool = False) -> list[Any]:
    """One document or more, as `cat` or `jq` joins them."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            values = " and ".join(repr(value)[:40] for name, value in pairs if name == key)
            raise InputError(f"{path}: the key {key!r} is repeated in one object, with {values}; keep one")
        return members

    number = str if numbers_as_text else None
    decoder = json.JSONDecoder(
        object_pairs_hook=without_repeats, parse_float=number, parse_int=number, parse_constant=number
    )
    documents, position = [], len(text) - len(text.lstrip())
    try:
        while True:
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
            if not (seam := _SEAM.match(text, position)):
                break
            position = seam.end()
        if rest := text[position:].lstrip():
            raise json.JSONDecodeError("Extra data", text, len(text) - len(rest))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}, {json_complaint(error)}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path}: the JSON is nested too deeply, or holds a number of thousands of digits") from None
    return [_of_known_version(document, path) for document in documents]


def json_complaint(error: json.JSONDecodeError) -> str:
    near = error.doc[max(error.pos - 15, 0) : error.pos + 25].strip()
    advice = "JSON needs straight double quotes, and allows no comments and no comma before a closing bracket"
    return f"column {error.colno}: not valid JSON near {near!r} ({error.msg.removesuffix(' at')}). {advice}"


def parse_toml(text: str, path: PathLike) -> dict[str, Any]:
    import tomllib

    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path}: not valid TOML: {error}. Text needs straight quotes, as in rate = "12/h"') from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: the TOML is nested too deeply, or holds a number of thousands of digits") from None
    return _of_known_version(document, path)


def _of_known_version(document: Any, path: PathLike) -> Any:
    if isinstance(document, dict) and str(document.get("format", "queuebound")).startswith("queuebound"):
        newest = format_version(str(document.get("format")))
        version = str(document.get("format_version", newest)).removesuffix(".0")
        if version not in map(str, range(1, newest + 1)):
            raise InputError(
                f"{path} has format_version {version[:20]}, but this queuebound reads up to {newest}; "
                "upgrade queuebound to read a newer file"
            )
    return document
