"""Writing a network, by itself or as the table that it came from with a new p."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from queuebound import units
from queuebound.files import strings
from queuebound.files.column import Column
from queuebound.files.headings import heading
from queuebound.files.network_table import NetworkTable
from queuebound.files.output import PathLike, output_format
from queuebound.files.table_writer import TABLE_FORMATS, write_table
from queuebound.files.text import without_notes
from regions.inputs import InputError
from regions.model.network import Network


def write_network_table(network: Network, path: PathLike, source: PathLike | None) -> None:
    typed = output_format(path, TABLE_FORMATS) not in (".csv", ".tsv")
    if source is None:
        write_table(path, _own_columns(network), kind="network")
        return
    with without_notes():
        original = NetworkTable(source)
    if original.table.other_sheets and Path(path).exists() and Path(path).samefile(source):
        sheets = ", ".join(map(repr, original.table.other_sheets))
        raise InputError(f"cannot write over {path}: its other sheets ({sheets}) would be lost; choose a new file")
    _require_same_rows(network, original)
    write_table(path, _kept_columns(network, original, typed), kind="network")


def slot_column(slot: float, rows: int) -> Any:
    import pyarrow as pa

    return pa.repeat(units.exact_duration(slot), rows)


def _own_columns(network: Network) -> dict[str, Any]:
    columns = {
        "name": network.names,
        "count": network.counts,
        "rate": network.rates,
        "p": network.p,
        "max_p": network.max_p,
        "weight": network.weights,
        "slot": None if network.slot is None else slot_column(network.slot, len(network)),
    }
    return {name: values for name, values in columns.items() if values is not None}


def _require_same_rows(network: Network, original: NetworkTable) -> None:
    """Only p is written, so any other difference would be lost without a word."""
    counts = original.column("count")
    if not (
        original.classes.sum() == len(network)
        and np.allclose(original.rates(network.slot), network.rates, rtol=1e-12, atol=0)
        and (network.counts == (1 if counts is None else counts.whole_numbers(default=1))).all()
    ):
        raise InputError(f"the network's rows, rates or counts differ from those of its source {original.table.file}")


def _kept_columns(network: Network, original: NetworkTable, typed: bool) -> dict[str, Any]:
    roles = {index: role for role, index in original.roles.items()}
    pending: dict[str, tuple[str, Any]] = {}
    if network.p is not None:
        pending["p"] = ("p", network.p)
    if network.slot is not None:
        # "slot" may already head something else.
        is_taken = any(index not in roles for index in original.table.matching(["slot"]))
        pending["slot_length"] = ("slot_length" if is_taken else "slot", slot_column(network.slot, len(network)))
    replaced = set(pending)
    columns: list[tuple[str, Any]] = []
    # The unit of a window goes with it.
    dropped = {index for role, index in original.unit_columns.items() if role.replace("window", "p") in replaced}
    for column in (whole.where(original.classes) for whole in original.table.columns if whole.index not in dropped):
        role = roles.get(column.index, "").replace("window", "p")
        if role in replaced:
            name, values = pending.pop(role, ("", None))
            spelled = column.name if column.name and heading(column.name) == (name, "") else name
            columns += [] if values is None else [(spelled, values)]
        elif column.name or column.filled().any():
            cells = column.arrow() if role == "name" else _portable(column, typed, is_read=bool(role))
            columns.append((column.name or f"column {column.index + 1}", cells))
    named: dict[str, Any] = {}
    for name, values in [*columns, *pending.values()]:
        while name in named:
            name = f"{name} 2"
        named[name] = values
    return named


def _portable(column: Column, typed: bool, *, is_read: bool) -> Any:
    """The cells with decimal points, like the p beside them, and as numbers in a format that has them."""
    import pyarrow as pa
    import pyarrow.compute as pc

    cells = column.arrow()
    if (is_read or column.decimal_mark == ",") and strings.holds(cells, b","):
        ending = r"[^,.]*" if is_read else r"(?:[eE][-+]?[0-9]+)? ?%?"
        cells = pc.replace_substring_regex(cells, rf"^([-+]?[0-9]*),([0-9]+{ending})$", r"\1.\2")
    if not typed:
        return cells
    cells = pc.if_else(pc.equal(cells, ""), None, cells)
    # Only what prints the same again is a number, so that an id such as 0012 or 1e5 stays text.
    for pattern, kind in (r"^(0|-?[1-9][0-9]{0,14})$", pa.int64()), (r"^-?[0-9][-0-9.e]*$", pa.float64()):
        if pc.all(pc.match_substring_regex(cells, pattern)).as_py():
            try:
                numbers = cells.cast(kind)
            except pa.ArrowInvalid:
                break
            if is_read or numbers.cast(pa.string()).equals(pc.replace_substring_regex(cells, r"\.0$", "")):
                return numbers
    return cells
