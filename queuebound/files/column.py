"""One column of a table: its cells as text, and as numbers with errors that name the cell.

A short column is a list, so that a small file needs no Arrow. A long one is an Arrow array, whose plainly written
numbers are read at once. Every other cell, in either kind, goes through `units.quantity`.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuebound import units
from queuebound.files import strings
from queuebound.files.flaws import Flaw
from queuebound.files.headings import heading
from queuebound.files.long_numbers import plain_quantities
from queuebound.files.text import note
from regions.inputs import MAX_COUNT, Floats, InputError, Ints

Cells = Any
"""A list of strings or an Arrow string array. Cells are trimmed, and a missing one is ""."""
Mask = NDArray[np.bool_]

# What a heading may say of plain numbers without changing them.
_REMARK = re.compile(
    r"(pcs|pieces|units?|devices?|nodes?|sensors?|n|no|nr|#|qty|count|number|total|integer|approx|approximate|est"
    r"|estimated?|planned|installed|deployed|active|current|actual|now|today|optional|required|relative|fraction"
    r"|probability|cap|priority|0 ?(-|–|to|\.+|,) ?1|(per |/ ?)(slot|class|row|group|type|gateway|cell|channel)"
    r"|20[1-9][0-9])\.?"
)


@dataclass(frozen=True)
class Column:
    """`rows` holds each cell's row number as the user sees it, and `index` the column's place from 0."""

    file: str
    index: int
    name: str | None
    cells: Cells
    rows: Ints
    decimal_mark: str | None = "."
    flaws: Mapping[int, Flaw] = field(default_factory=dict)
    """By row number. They refuse a cell, or warn of it, only when it is used."""

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def unit(self) -> str:
        """The unit in the heading, such as "ms" for "airtime_ms", or ""."""
        return heading(self.name or "").unit

    def text(self, position: int) -> str:
        return str(self.cells[int(position)])

    def texts(self) -> list[str]:
        """Every cell, with accents composed and no-break spaces made plain, so that a name has one spelling."""
        self.heed_flaws(warn=False)
        if isinstance(self.cells, list):
            return [unicodedata.normalize("NFC", cell).replace("\xa0", " ") for cell in self.cells]
        cells = self.cells.to_pylist()
        return cells if strings.is_ascii(self.cells) else replace(self, cells=cells).texts()

    def arrow(self) -> Any:
        import pyarrow as pa

        return pa.array(self.cells, pa.string()) if isinstance(self.cells, list) else self.cells

    def filled(self) -> Mask:
        if isinstance(self.cells, list):
            return np.array([cell != "" for cell in self.cells], dtype=bool)
        import pyarrow.compute as pc

        return pc.binary_length(self.cells).to_numpy() > 0

    def matches(self, pattern: str) -> Mask:
        """The cells in which `pattern` is found, in any case. It must suit both Python and RE2."""
        if isinstance(self.cells, list):
            search = re.compile(pattern, re.IGNORECASE).search
            return np.array([bool(search(cell)) for cell in self.cells], dtype=bool)
        import pyarrow.compute as pc

        return pc.match_substring_regex(self.cells, pattern, ignore_case=True).to_numpy(zero_copy_only=False)

    def head(self, length: int) -> Column:
        return replace(self, cells=self.cells[:length], rows=self.rows[:length])

    def examples(self, most: int = 200) -> list[str]:
        """The first cells that are filled."""
        return [self.text(position) for position in np.flatnonzero(self.filled())[:most]]

    def heed_flaws(self, *, warn: bool = True) -> None:
        if not self.flaws:
            return
        positions = np.flatnonzero(np.isin(self.rows, list(self.flaws)))
        firsts = {self.flaws[int(self.rows[position])]: int(position) for position in positions[::-1]}
        for flaw, position in sorted(firsts.items(), key=lambda item: item[1]):
            if flaw.is_fatal:
                raise self.error(position, flaw.complaint)
            if warn:
                note(f"{self.error(position, flaw.complaint)}.")

    def where(self, chosen: Mask) -> Column:
        """The chosen cells alone."""
        if chosen.all():
            return self
        if isinstance(self.cells, list):
            return replace(self, cells=[self.cells[i] for i in np.flatnonzero(chosen)], rows=self.rows[chosen])
        return replace(self, cells=self.cells.filter(chosen), rows=self.rows[chosen])

    def place(self, position: int) -> str:
        """Such as "net.csv, row 3, column 'p'"."""
        column = repr(self.name) if self.name else self.index + 1
        return f"{self.file}, row {self.rows[position]}, column {column}"

    def error(self, position: int, complaint: str) -> InputError:
        """`complaint` follows the value: "is not a probability"."""
        text = self.text(position)
        return InputError(f"{self.place(position)}: {units.shown(text) if text else 'the cell'} {complaint}")

    def require(self, allowed: Mask, rule: str) -> None:
        """Refuse the first cell that is not `allowed`; `rule` reads as in "a probability from 0 to 1"."""
        if not allowed.all():
            position = int(np.argmin(allowed))
            verb = "is not allowed" if self.text(position) else "is empty"
            raise self.error(position, f"{verb}; it must be {rule}")

    def numbers(self, *, default: float | None = None) -> Floats:
        """Finite numbers, written as 0.25, 0,25, 25% or 1/4. An empty cell is refused unless it has a `default`."""
        return self.quantities(units.number_scale, "%" if self.unit == "%" else "", default=default)

    def strictly(self) -> Column:
        """For numbers that are usually whole: 1.000 and 1,000 are refused, whatever the file's decimal mark."""
        return replace(self, decimal_mark=None)

    def scaled(self, scale: units.Scale, *, default: float | None = None) -> Floats:
        """Plain numbers, where a scale in the heading such as (thousands) is applied or refused."""
        unit = "" if _REMARK.fullmatch(self.unit) else self.unit
        if not units.knows(scale, unit):
            raise InputError(
                f"{self.file}, column {self.name!r}: {unit!r} in the heading is not a scale that can be applied to "
                "this column; write the values in full, and take it out of the heading"
            )
        return self.quantities(scale, unit, default=default)

    def shares(self, *, default: float | None = None) -> Floats:
        """Numbers from 0 to 1."""
        values = self.scaled(units.share_scale, default=default)
        self.require((values >= 0) & (values <= 1), "a probability from 0 to 1, such as 0.25, 25% or 1/4")
        return values

    def whole_numbers(self, *, least: int = 0, default: int | None = None) -> Ints:
        is_multiple = bool(self.unit) and units.knows(units.count_scale, self.unit)
        values = (self if is_multiple else self.strictly()).scaled(units.count_scale, default=default)
        whole = np.round(values)
        # In a long column, 1.1 thousand is a product of floats.
        allowed = (values >= least) & (values <= MAX_COUNT) & (np.abs(values - whole) <= 3e-16 * whole)
        self.require(allowed, f"a whole number from {least} to {MAX_COUNT:.0e}")
        return whole.astype(np.int64)

    def durations(self, *, unit: str = "", default: float | None = None) -> Floats:
        """Seconds, 0 or more. A bare number takes the heading's unit, or else `unit`, or else is refused."""
        values = self.quantities(units.duration_scale, self.unit or unit, default=default)
        self.require(~(values < 0), "a time of 0 or more")
        return values

    def quantities(
        self, scale: units.Scale, default_unit: str, *, default: float | None = None, lenient: bool = False
    ) -> Floats:
        """Each cell's number times the `scale` of its unit. If `lenient`, a cell that cannot be read is NaN."""
        if not lenient:
            self.heed_flaws()
        if default is not None:
            values, filled = np.full(len(self), float(default)), self.filled()
            values[filled] = replace(self.where(filled), flaws={}).quantities(scale, default_unit, lenient=lenient)
            return values
        if isinstance(self.cells, list) or not len(self):
            return self._one_by_one(list(self.cells), scale, default_unit, lenient)
        values = plain_quantities(self.cells, scale, default_unit, self.decimal_mark)
        # Zeros are looked at again, since a tiny number may have underflowed.
        left = ~(np.isfinite(values) & (np.abs(values) > 1e-300))
        if left.any():
            rest = self.where(left)
            coded = rest.cells.dictionary_encode()
            codes = coded.indices.to_numpy()
            firsts = replace(rest, cells=coded.dictionary, rows=rest.rows[np.unique(codes, return_index=True)[1]])
            values[left] = firsts._one_by_one(coded.dictionary.to_pylist(), scale, default_unit, lenient)[codes]
        return values

    def _one_by_one(self, texts: list[str], scale: units.Scale, default_unit: str, lenient: bool) -> Floats:
        known = dict.fromkeys(texts, math.nan)
        for text in known:
            try:
                known[text] = float(
                    units.quantity(text, scale, decimal_mark=self.decimal_mark, default_unit=default_unit)
                )
            except units.Unreadable as reason:
                if not lenient:
                    raise self.error(texts.index(text), str(reason)) from None
        return np.array([known[text] for text in texts], dtype=np.float64)
