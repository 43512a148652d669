"""Who sent each row. The id may be in one column, in several together, or in any of several that agree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from queuebound.files.column import Column
from queuebound.files.logs.columns import undecided
from queuebound.files.logs.packets import Codes
from queuebound.files.table import Table
from queuebound.files.text import note
from regions.inputs import InputError, require_within_limit

MAX_DEVICES = 2 * 10**6
_SEAM = "\x1f"


class SenderCodes:
    """Give `add` each batch, then call `finish`. Each different combination of ids in `columns` has a code.

    The columns are `rivals` unless the user chose them. Senders that are not `needed` serve to leave out the rows that
    have no id, so a doubt about them refuses nothing.
    """

    def __init__(self, table: Table, columns: list[int], *, rivals: bool, needed: bool) -> None:
        self.columns, self._table, self._needed = columns, table, needed
        self._rivals, self._nameless = rivals and len(columns) > 1, False
        self._no_id = _SEAM * (len(columns) - 1)
        self._code_of: dict[str, int] = {}

    def add(self, columns: Sequence[Column]) -> Codes:
        import pyarrow.compute as pc

        cells, is_first = columns[0].arrow(), not self._code_of
        if len(columns) > 1:
            parts = (pc.replace_substring(column.arrow(), _SEAM, " ") for column in columns)
            cells = pc.binary_join_element_wise(*parts, _SEAM)
        if self._nameless:
            cells = pc.if_else(pc.equal(cells, self._no_id), self._no_id, "?")
        coded, code_of = cells.dictionary_encode(), self._code_of
        keys = replace(columns[0], cells=coded.dictionary).texts()
        try:
            codes = list(map(code_of.__getitem__, keys))
        except KeyError:
            codes = [code_of.setdefault(key, len(code_of)) for key in keys]
        if self._needed:
            what = f"the number of devices so far in {self._table.file}"
            require_within_limit(len(code_of), MAX_DEVICES, what, "Is --device-column right?")
            if is_first and self._rivals and self._agreed() is None:
                raise self._undecided()
        self._nameless = len(code_of) > (MAX_DEVICES if self._needed else MAX_DEVICES // 10)
        return np.array(codes, dtype=np.int32)[coded.indices.to_numpy()]

    def finish(self, rows: int) -> tuple[list[str], str | None]:
        """The name for each code, which is "" for no id, and the columns that they are from, if that is clear."""
        keys, label = list(self._code_of), " and ".join(map(self._table.label, self.columns))
        if keys == [self._no_id] and self._needed:
            raise InputError(
                f"{self._table.file}: the column {label!r} is empty in every row; give another --device-column"
            )
        unclear = ["" if key == self._no_id else "?" for key in keys], None
        if self._nameless or keys == [self._no_id]:
            return unclear
        if len(self.columns) == 1:
            return keys, label
        if not self._rivals:
            return ["" if key == self._no_id else _joined(key.split(_SEAM)) for key in keys], label
        # Where no id comes twice, any two columns agree.
        best = self._agreed() if rows > len(keys) or self._table.matching(["dev_eui"]) or "." in label else None
        if best is None:
            if self._needed:
                raise self._undecided()
            note("Several columns could be the device, so the devices were not told apart; --device-column picks one.")
            return unclear
        return [key.split(_SEAM)[best] for key in keys], self._table.label(self.columns[best])

    def _agreed(self) -> int | None:
        """The best column that names every sender, if each other column has one id for each of its names."""
        # A serial number names the hardware, which may send under several ids; which is meant is for the user to say.
        if any("serial" in self._table.label(index).lower() for index in self.columns):
            return None
        ids = list(zip(*(key.split(_SEAM) for key in self._code_of if key != self._no_id), strict=True))
        labels = [self._table.label(index).lower() for index in self.columns]
        # A name is easier to read than an address, wherever its column stands.
        liked = sorted(range(len(ids)), key=lambda at: (not labels[at].endswith("name"), not labels[at].endswith("id")))
        best = next((place for place in liked if all(ids[place])), None) if ids else 0
        if best is None:
            return None
        for others in ids:
            pairs = {pair for pair in zip(ids[best], others, strict=True) if pair[1]}
            if any(len(set(side)) < len(pairs) for side in zip(*pairs, strict=True)):
                return None
        return best

    def _undecided(self) -> InputError:
        return undecided(self._table, self.columns, "device", "--device-column")


def _joined(parts: list[str]) -> str:
    """Such as Thermo-A/17. A part with a slash of its own is quoted, so that two devices never share a name."""
    return "/".join('"' + part.replace('"', '""') + '"' if "/" in part or '"' in part else part for part in parts)
