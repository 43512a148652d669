"""The files of a log as one table. Their columns are matched by heading, or by place if they have none."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from queuebound.files import text
from queuebound.files.column import Column
from queuebound.files.headings import squeezed
from queuebound.files.logs.options import LogPaths
from queuebound.files.output import PathLike
from queuebound.files.sources.base import SAMPLE_ROWS, Source
from queuebound.files.table import Table, read_table
from queuebound.units import first_few
from regions.inputs import InputError, require_within_limit
from solvers.common.progress import Progress, ignore_progress

MAX_ROWS = 10**8
MAX_BYTES = 20 * 10**9
MAX_FILES = 10**5

_NOT_LOGS = {".md", ".rst", ".html", ".pdf", ".png", ".jpg", ".jpeg", ".svg", ".py", ".sh", ".yml", ".yaml", ".ini"}


def open_log(paths: LogPaths, expected: list[str], has_times: Callable[[Table], bool], progress: Progress) -> Table:
    """A folder stands for the files within it; those that are plainly no logs are passed over, with a note."""
    named: list[Any] = list(paths) if isinstance(paths, list | tuple) else [paths]

    def opened(path: PathLike, progress: Progress = ignore_progress) -> Table:
        return read_table(
            path, expected=expected, max_bytes=MAX_BYTES, max_rows=MAX_ROWS, stream=True, progress=progress
        )

    if len(named) == 1 and not _is_folder(named[0]):
        return opened(named[0], progress)
    files = _files(named)

    def tables() -> Iterator[Table]:
        passed = []
        for number, (path, in_folder) in enumerate(files):
            progress(number / len(files), f"read {number:,} of {len(files):,} files")
            try:
                table = None if in_folder and text.extension(path) in _NOT_LOGS else opened(path)
            except InputError as error:
                if not str(error).endswith(("is empty", "no rows of data")):
                    raise
                table = None
            if table is None or (in_folder and not has_times(table)):
                passed.append(str(path))
            else:
                yield table
        if passed:
            text.note(f"Passed over {first_few(passed)}, with no rows or no column of times.")

    source = str(named[0]) if len(named) == 1 else f"{named[0]} and {len(named) - 1:,} more" if named else "the list"
    return _Joined(source, tables())


def _is_folder(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and "\0" not in str(path) and os.path.isdir(path)  # noqa: PTH112


def _files(named: list[PathLike]) -> list[tuple[PathLike, bool]]:
    """Each file once, and whether it was found in a folder. Names that start with . or _ are other programs' own."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}")

    files: dict[str, tuple[PathLike, bool]] = {}
    for path in named:
        if not isinstance(path, str | os.PathLike) or "\0" in str(path):
            raise InputError(f"a log's files must be given by their paths, not as {path!r}")
        if not _is_folder(path):
            files.setdefault(os.path.realpath(path), (path, False))
            continue
        for folder, folders, names in os.walk(path, onerror=refuse):
            folders[:] = sorted(name for name in folders if not name.startswith((".", "_")))
            for file in (Path(folder, name) for name in sorted(names) if not name.startswith((".", "_", "~$"))):
                if file.is_file():
                    files.setdefault(os.path.realpath(file), (file, True))
            require_within_limit(len(files), MAX_FILES, f"the number of files so far in {path}")
    return list(files.values())


class _Joined(Table):
    """Its columns are those of the files that hold its first rows. A file that lacks one has empty cells there."""

    def __init__(self, name: str, tables: Iterator[Table]) -> None:
        first: list[Table] = []
        while sum(len(table.sample) for table in first) < SAMPLE_ROWS and (table := next(tables, None)) is not None:
            first.append(table)
        if not first:
            raise InputError(f"{name} holds no file with a column of times; name the file, or give --time-column")
        labels: dict[str, str] = {}
        for table in first:
            for key, index in _places(table).items():
                labels.setdefault(key, table.label(index))
        self._keys, self._first, self._tables = list(labels), first[0], itertools.chain(first, tables)
        sample = [
            [row[places[key]] if key in places else "" for key in labels]
            for table in first
            for places in [_places(table)]
            for row in table.sample
        ]
        header = first[0].header and tuple(labels.values())
        source = Source(header, len(labels), sample, lambda _: iter(()), first[0].decimal_mark)
        super().__init__(name, source, MAX_ROWS)

    def batches(self, indices: Sequence[int]) -> Iterator[list[Column]]:
        """The first of `indices` is the time's, which every file must have."""
        count, keys = 0, [self._keys[index] for index in indices]
        for table in self._tables:
            places = _places(table)
            unlike = table.width != self._first.width if table.header is None else self.header is None
            if unlike or keys[0] not in places:
                problem = f"is unlike {self._first.file}" if unlike else f"has no column {self.label(indices[0])!r}"
                raise InputError(
                    f"the files of a log need the same columns, but {table.file} {problem}. It has {table.describe()}"
                )
            present = [key for key in keys if key in places]
            for columns in table.batches([places[key] for key in present]):
                count += len(columns[0])
                require_within_limit(count, MAX_ROWS, f"the number of rows so far in {self.file}")
                by_key, empty = dict(zip(present, columns, strict=True)), [""] * len(columns[0])
                yield [
                    by_key[key] if key in by_key else replace(columns[0], name=self.label(index), cells=empty)
                    for key, index in zip(keys, indices, strict=True)
                ]


def _places(table: Table) -> dict[str, int]:
    places: dict[str, int] = {}
    for index in range(table.width):
        key = squeezed(table.label(index))
        places[f"{key} {index}" if key in places else key] = index
    return places
