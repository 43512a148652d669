"""The numbers of a long column, read at once by Arrow."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np

from queuebound import units
from queuebound.files import strings
from regions.inputs import Floats


def plain_quantities(texts: Any, scale: units.Scale, default_unit: str, decimal_mark: str | None) -> Floats:
    """The cells that are a plain number and a known unit; NaN for the others."""
    import pyarrow.compute as pc

    def factor(unit: str) -> tuple[float, float]:
        try:
            unit = units.folded(unit)
            exact = scale(unit or default_unit)
            if isinstance(exact, units.Inverse) or (unit == "%" and default_unit not in ("", "%")):
                return math.nan, 1.0
            return float(exact.numerator), float(exact.denominator)
        except (units.Unreadable, OverflowError):
            return math.nan, 1.0

    cells = pc.replace_substring(texts, ",", ".") if decimal_mark == "," else texts
    numbers, names, codes = _split(cells)
    above, below = np.array([factor(name) for name in names]).T
    with np.errstate(over="ignore", invalid="ignore"):
        values = numbers.to_numpy(zero_copy_only=False) * above[codes] / below[codes]
    if decimal_mark != "." and strings.holds(texts, b"."):
        doubtful = pc.match_substring_regex(texts, r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}([^0-9]|$)")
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
