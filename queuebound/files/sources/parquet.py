"""Tables in Parquet. Only the columns in use are read, and their values become text like any other cell."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from queuebound.files.sources.base import PADDING, SAMPLE_ROWS, Batch, Source, cell_text
from regions.inputs import InputError

KeyPath = tuple[str, ...]
_BATCH_ROWS = 2**17


def parquet_source(content: bytes | None, file: str) -> Source:
    """Without `content` it is read from the disk, a piece at a time. A nested field is named with dots."""

    def opened() -> Any:
        return pyarrow.parquet.ParquetFile(file if content is None else pa.BufferReader(content))

    with _reading(file), opened() as stored:
        paths = list(_paths(stored.schema_arrow))
        first = next(stored.iter_batches(SAMPLE_ROWS, use_threads=False), None)
        columns = [] if first is None else [_cells(first, path).to_pylist() for path in paths]

    def batches(indices: Sequence[int]) -> Iterator[Batch]:
        wanted, count = [paths[index] for index in indices], 0
        with _reading(file), opened() as stored:
            for batch in stored.iter_batches(_BATCH_ROWS, columns=list({path[0] for path in wanted})):
                yield Batch(np.arange(len(batch)) + count + 1, [_cells(batch, path) for path in wanted])
                count += len(batch)

    header = tuple(cell_text(".".join(path)) for path in paths)
    return Source(header, len(paths), [list(row) for row in zip(*columns, strict=True)], batches)


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, KeyError) as error:
        if isinstance(error, MemoryError):
            raise
        raise InputError(f"cannot read {file}: the Parquet file is damaged or cut short ({error})") from None


def _paths(fields: Any, prefix: KeyPath = ()) -> Iterator[KeyPath]:
    for field in fields:
        if pa.types.is_struct(field.type):
            yield from _paths(field.type, (*prefix, field.name))
        else:
            yield (*prefix, field.name)


def _cells(batch: Any, path: KeyPath) -> Any:
    values = batch.column(path[0])
    return _texts(pc.struct_field(values, list(path[1:])) if path[1:] else values).fill_null("")


def _texts(values: Any) -> Any:
    kind = values.type
    if pa.types.is_dictionary(kind):
        return _texts(values.dictionary).take(values.indices)
    if pa.types.is_timestamp(kind) and kind.tz:
        # What is stored is UTC, and Arrow is slow to print a zone.
        return pc.binary_join_element_wise(_texts(values.cast(pa.timestamp(kind.unit))), "Z", "")
    if pa.types.is_duration(kind):
        return pc.binary_join_element_wise(_texts(values.cast(pa.int64())), kind.unit, " ")
    if pa.types.is_floating(kind):
        # pandas keeps whole numbers as floats once one is missing, and Arrow would print a long one with an exponent.
        values = pc.if_else(pc.is_nan(values), pa.scalar(None, kind), values)
        with suppress(pa.ArrowInvalid):
            values = values.cast(pa.int64())
    if pa.types.is_binary(kind) or pa.types.is_large_binary(kind) or pa.types.is_fixed_size_binary(kind):
        coded = values.dictionary_encode()
        return pa.array(map(_bytes_text, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)
    try:
        return pc.utf8_trim(values.cast(pa.string()), PADDING)
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.array([cell_text(value) for value in values.to_pylist()], pa.string())


def _bytes_text(value: bytes) -> str:
    """Some writers store text as bytes; an address is shown in hexadecimal."""
    text = value.decode(errors="replace")
    return text.strip() if text.isprintable() and "\ufffd" not in text else value.hex()
