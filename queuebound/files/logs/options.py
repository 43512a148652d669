"""How a log is read: the keywords that every function of a log takes. `cli/log_options.py` has their flags."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, TypeGuard

from queuebound.files.output import PathLike
from queuebound.keywords import takes

LogPaths = PathLike | Sequence[PathLike]
"""A file, a folder, or a list of them."""


class LogOptions(TypedDict, total=False):
    """A log's column is a heading or a number from 1, and is found by name if left out.

    Log keywords:
        time_column: The times.
        device_column: The senders. With a list, a device is the combination.
        where: The lines to keep: "type=up", "port!=0", a list of such conditions, or {"type": "up"}.
        merge_within: A line at most this many seconds after the same device's line before it is the same packet.
        time_unit: Of times that are numbers, such as "ms".
        date_order: "dmy" or "mdy", for dates that could be either.
        time_zone: Of times that name none, such as "Europe/Paris".
    """

    time_column: str | int | None
    device_column: str | int | Sequence[str | int] | None
    where: str | Sequence[str] | Mapping[Any, Any] | None
    merge_within: float | None
    time_unit: str | None
    date_order: str | None
    time_zone: str | None


takes_log_options = takes(LogOptions)


def names_files(value: object) -> TypeGuard[LogPaths]:
    """Whether it is a log, rather than a list of times, which may be written as text."""
    if not isinstance(value, list | tuple):
        return isinstance(value, str | os.PathLike)
    return bool(value) and all(
        isinstance(item, os.PathLike) or (isinstance(item, str) and not _is_number(item)) for item in value
    )


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
