"""A sweep's finished points, as JSON Lines: a header with the settings, then one line for each point as it arrives."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from queuebound.files.documents import parse_json
from queuebound.files.output import PathLike, replacing
from queuebound.files.text import read_text
from queuebound.result import FORMAT_VERSION, plain
from regions.inputs import InputError
from regions.model.network import Network

_Point = TypeVar("_Point")

FORMAT = "queuebound-sweep-checkpoint"
MAX_BYTES = 2 * 10**9
_START_AFRESH = "delete it or name another --checkpoint to start afresh"
# The package's `version` is there for people to read. It is `revision` that says whether two programs' points mix.
_IF_ABSENT = {"revision": 1}
_ROWS = ("p", "rates", "counts", "names")
_NOT_THE_MODEL = ("slot", "max_p", "weights", "max_delay", "p_from_windows", "reading")


def fingerprint(network: Network) -> str:
    """A hash of the rows, and of whatever else in the model is not at its default.

    So a field that the model gains tells networks apart, and leaves the hash of those that do not use it as it was.
    """
    parts = [plain(getattr(network, name)) for name in _ROWS]
    usual = type(network)(rates=network.rates)
    # Columns that change nothing, such as an airtime or a loss of 0, leave it the same sweep.
    idle = tuple(name for name in ("channel", "behaviour") if not getattr(network, name).features)
    if model := _departures(network, usual, ignored=_ROWS + _NOT_THE_MODEL + idle):
        # The model may hold times, which the slot turns into slots.
        parts += [model, network.slot]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _departures(value: Any, usual: Any, ignored: tuple[str, ...] = ("reading", "airtime")) -> Any:
    """How `value` differs from `usual`, as JSON that is empty if it does not."""
    if not dataclasses.is_dataclass(value):
        return [] if plain(value) == plain(usual) else [plain(value)]
    found: dict[str, Any] = {} if type(value) is type(usual) else {"": type(value).__name__}
    for field in dataclasses.fields(value):
        default = getattr(usual, field.name, None if field.default is dataclasses.MISSING else field.default)
        if field.name not in ignored and (change := _departures(getattr(value, field.name), default)):
            found[field.name] = change
    return found


def open_checkpoint(
    path: PathLike, settings: Mapping[str, Any], decode: Callable[[int, dict[str, Any]], _Point]
) -> dict[int, _Point]:
    """The points saved so far, by index, with the file left ready for `append_point`. It is created if need be."""
    exists = Path(path).is_dir() or (Path(path).exists() and Path(path).stat().st_size > 0)
    lines = read_text(path, max_bytes=MAX_BYTES).split("\n") if exists else []
    if lines:
        saved = _saved_settings(path, lines[0])
        if any(lines[1:]):
            _require_same(path, saved, settings)
    points, kept = {}, [_line({"format": FORMAT, "format_version": FORMAT_VERSION, "settings": settings})]
    for number, line in enumerate(lines[1:], start=2):
        try:
            record = json.loads(line)
            points[record["point"]] = decode(record["point"], record)
            kept.append(_line(record))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            # A sweep that was killed while it wrote leaves half a last line.
            if line.strip() and number < len(lines):
                raise InputError(f"{path}, line {number}: not a saved point; remove that line to redo it") from None
    with replacing(path) as scratch:
        _write(scratch, "".join(kept))
    return points


def append_point(path: PathLike, index: int, outcome: Mapping[str, Any]) -> None:
    try:
        _write(Path(path), _line({"point": index, **outcome}))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _line(record: Mapping[str, Any]) -> str:
    return json.dumps(record, allow_nan=False) + "\n"


def _write(path: Path, text: str) -> None:
    with path.open("ab") as file:
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())


def _saved_settings(path: PathLike, first_line: str) -> dict[str, Any]:
    header = parse_json(first_line, path) if FORMAT in first_line else None
    if not (isinstance(header, dict) and header.get("format") == FORMAT and isinstance(header.get("settings"), dict)):
        raise InputError(f"{path} exists and is not a sweep's checkpoint; name another --checkpoint")
    return header["settings"]


def _require_same(path: PathLike, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    old, new = {**_IF_ABSENT, **old}, {**_IF_ABSENT, **new}
    for name in new | old:
        if name == "version" or (saved := old.get(name)) == (value := new.get(name)):
            continue
        if name == "revision":
            raise InputError(
                f"{path} holds points from a version of queuebound that simulates otherwise; {_START_AFRESH}"
            )
        change = (
            "another network, channel or kind of device"
            if name == "network"
            else f"{name} = {saved!s:.80}, not {value!s:.80}"
        )
        raise InputError(f"{path} holds a sweep with {change}; use the same settings, or {_START_AFRESH}")
