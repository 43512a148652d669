"""Writing a network, by itself or as the table that it came from with a new p and model."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from queuebound import units
from queuebound.files import strings
from queuebound.files.column import Column
from queuebound.files.headings import heading
from queuebound.files.network.model_roles import READERS
from queuebound.files.network.model_writer import LORAWAN, changed_groups, model_columns, table_version
from queuebound.files.network.whole_channel import FOR_ALL_ROWS
from queuebound.files.network_table import NetworkTable
from queuebound.files.output import PathLike, output_format
from queuebound.files.table_writer import TABLE_FORMATS, write_table
from queuebound.files.text import without_notes
from regions.inputs import InputError, require_within_limit
from regions.model.network import Network

_LONGEST_CELL = {".xlsx": 32_767, ".csv": 131_072, ".tsv": 131_072}


def write_network_table(network: Network, path: PathLike, source: PathLike | None) -> None:
    extension = output_format(path, TABLE_FORMATS)
    model = model_columns(network)
    if cells := model.get("conflicts") or model.get("interferers"):
        longest = _LONGEST_CELL.get(extension, math.inf)
        require_within_limit(max(map(len, cells)), longest, "the length of a row's conflicts", "Write JSON instead.")
    columns = None if source is None else _from_source(network, path, source, extension not in (".csv", ".tsv"))
    write_table(path, columns or _own_columns(network) | model, kind="network", version=table_version(network))


def _from_source(network: Network, path: PathLike, source: PathLike, typed: bool) -> dict[str, Any] | None:
    with without_notes():
        original = NetworkTable(source)
    if original.table.other_sheets and Path(path).exists() and Path(path).samefile(source):
        sheets = ", ".join(map(repr, original.table.other_sheets))
        raise InputError(f"cannot write over {path}: its other sheets ({sheets}) would be lost; choose a new file")
    if network.channel.conflicts is not None and original.classes.sum() == 1 < len(network) and not original.names():
        return None  # Its one device stood for one at every node of the graph.
    _require_same_rows(network, original)
    return _kept_columns(network, original, typed)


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
    """The source's traffic is kept, so any difference would be lost without a word."""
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
    model, stale = _model_changes(network, original)
    replaced = set(pending) | ({"p"} if "min_window" in model else set())
    rivals = set(original.table.matching(model))
    numeric = {index for name, index in original.model.used.items() if name in READERS or name in LORAWAN}
    graph = {original.model.used.get(name) for name in ("conflicts", "interferers", "channel_label")}
    columns: list[tuple[str, Any]] = []
    # The unit of a window goes with it.
    dropped = {index for role, index in original.unit_columns.items() if role.replace("window", "p") in replaced}
    dropped |= stale
    for column in (whole.where(original.classes) for whole in original.table.columns if whole.index not in dropped):
        role = roles.get(column.index, "").replace("window", "p")
        if role in replaced:
            name, values = pending.pop(role, ("", None))
            spelled = column.name if column.name and heading(column.name) == (name, "") else name
            columns += [] if values is None else [(spelled, values)]
        elif column.name or column.filled().any():
            is_read = bool(role) or column.index in numeric
            cells = (
                column.arrow() if role == "name" or column.index in graph else _portable(column, typed, is_read=is_read)
            )
            title = column.name or f"column {column.index + 1}"
            columns.append((f"unread {title}" if column.index in rivals else title, cells))
    named: dict[str, Any] = {}
    for name, values in [*columns, *pending.values(), *model.items()]:
        while name in named:
            name = f"{name} 2"
        named[name] = values
    return named


def _model_changes(network: Network, original: NetworkTable) -> tuple[dict[str, Any], set[int]]:
    """The columns to add, and the source's columns that they outdate."""
    with without_notes():
        stated = original.model.arguments(network.slot, names := original.names(), None)
    ours = model_columns(network.replace(names=names))
    changed = changed_groups(ours, model_columns(Network(rates=network.rates, names=names, **stated)))
    changed |= FOR_ALL_ROWS.keys() if original.model.keys else set()  # Keys outside the rows are not kept.
    stale = {index for name, index in original.model.used.items() if name in changed}
    return {name: values for name, values in ours.items() if name in changed}, stale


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
