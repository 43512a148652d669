"""One column of a table: its cells as text, and as numbers with errors that name the cell.

A short column is a list, so that a small file needs no Arrow. A long one is an Arrow array, whose plainly written
numbers are read at once. Every other cell, in either kind, goes through `units.quantity`.
"""

from __future__ import annotations

import math
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuebound import units
from queuebound.files import strings
from queuebound.files.headings import heading
from regions.inputs import MAX_COUNT, Floats, InputError, Ints

Cells = Any
"""A list of strings or an Arrow string array. Cells are trimmed, and a missing one is ""."""
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Column:
    """`rows` holds each cell's row number as the user sees it, and `index` the column's place from 0."""

    file: str
    index: int
    name: str | None
    cells: Cells
    rows: Ints
    decimal_mark: str | None = "."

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
        if isinstance(self.cells, list):
            return [unicodedata.normalize("NFC", cell).replace("\xa0", " ") for cell in self.cells]
        cells = self.cells.to_pylist()
        return cells if bytes(strings.raw(self.cells)).isascii() else replace(self, cells=cells).texts()

    def arrow(self) -> Any:
        import pyarrow as pa

        return pa.array(self.cells, pa.string()) if isinstance(self.cells, list) else self.cells

    def filled(self) -> Mask:
        if isinstance(self.cells, list):
            return np.array([cell != "" for cell in self.cells], dtype=bool)
        import pyarrow.compute as pc

        return pc.binary_length(self.cells).to_numpy() > 0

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

    def whole_numbers(self, *, least: int = 0, default: int | None = None) -> Ints:
        values = self.strictly().numbers(default=default)
        allowed = (values >= least) & (values <= MAX_COUNT) & (values == np.floor(values))
        self.require(allowed, f"a whole number from {least} to {MAX_COUNT:.0e}")
        return values.astype(np.int64)

    def durations(self, *, unit: str = "", default: float | None = None) -> Floats:
        """Seconds, 0 or more. A bare number takes the heading's unit, or else `unit`, or else is refused."""
        values = self.quantities(units.duration_scale, self.unit or unit, default=default)
        self.require(~(values < 0), "a time of 0 or more")
        return values

    def quantities(self, scale: units.Scale, default_unit: str, *, default: float | None = None) -> Floats:
        """Each cell's number times the `scale` of its unit."""
        if default is not None:
            values, filled = np.full(len(self), float(default)), self.filled()
            values[filled] = self.where(filled).quantities(scale, default_unit)
            return values
        if isinstance(self.cells, list) or not len(self):
            return self._one_by_one(list(self.cells), scale, default_unit)
        values = self._at_once(scale, default_unit)
        # Zeros are looked at again, since a tiny number may have underflowed.
        left = ~(np.isfinite(values) & (np.abs(values) > 1e-300))
        if left.any():
            rest = self.where(left)
            coded = rest.cells.dictionary_encode()
            codes = coded.indices.to_numpy()
            firsts = replace(rest, cells=coded.dictionary, rows=rest.rows[np.unique(codes, return_index=True)[1]])
            values[left] = firsts._one_by_one(coded.dictionary.to_pylist(), scale, default_unit)[codes]
        return values

    def _one_by_one(self, texts: list[str], scale: units.Scale, default_unit: str) -> Floats:
        known = dict.fromkeys(texts, math.nan)
        for text in known:
            try:
                known[text] = float(
                    units.quantity(text, scale, decimal_mark=self.decimal_mark, default_unit=default_unit)
                )
            except units.Unreadable as reason:
                raise self.error(texts.index(text), str(reason)) from None
        return np.array([known[text] for text in texts], dtype=np.float64)

    def _at_once(self, scale: units.Scale, default_unit: str) -> Floats:
        """The cells that are a plain number and a known unit; NaN for the others."""
        import pyarrow.compute as pc

        def factor(unit: str) -> tuple[float, float]:
            try:
                exact = scale(units.folded(unit) or default_unit)
                return float(exact.numerator), float(exact.denominator)
            except (units.Unreadable, OverflowError):
                return math.nan, 1.0

        cells = pc.replace_substring(self.cells, ",", ".") if self.decimal_mark == "," else self.cells
        numbers, names, codes = _split(cells)
        above, below = np.array([factor(name) for name in names]).T
        with np.errstate(over="ignore", invalid="ignore"):
            values = numbers.to_numpy(zero_copy_only=False) * above[codes] / below[codes]
        if self.decimal_mark != "." and strings.holds(self.cells, b"."):
            doubtful = pc.match_substring_regex(self.cells, r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}([^0-9]|$)")
            values[doubtful.to_numpy(zero_copy_only=False)] = math.nan
        return values


def _split(cells: Any) -> tuple[Any, list[str], Any]:
    """Each cell's number (null if it has none), the different units, and which of them each cell has.

    The three ways go from the quickest to the most general.
    """
    import pyarrow as pa
    import pyarrow.compute as pc

    def floats(texts: Any) -> Any:
        texts[:100].cast(pa.float64())  # A cast that fails throughout is slow.
        return texts.cast(pa.float64())

    with suppress(pa.ArrowInvalid):
        return floats(cells), [""], 0
    coded = pc.ascii_ltrim(cells, "0123456789.").dictionary_encode()
    letters = "".join(set("".join(coded.dictionary[:100].to_pylist())))
    if len(coded.dictionary) <= 100 and not set(letters) & set("0123456789.,"):
        with suppress(pa.ArrowInvalid):
            return floats(pc.utf8_rtrim(cells, letters)), coded.dictionary.to_pylist(), coded.indices.to_numpy()
    parts = pc.extract_regex(cells, r"^(?P<number>-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)(?P<unit>[^0-9.,]*)$")
    coded = pc.struct_field(parts, "unit").fill_null("").dictionary_encode()
    return floats(pc.struct_field(parts, "number")), coded.dictionary.to_pylist(), coded.indices.to_numpy()
