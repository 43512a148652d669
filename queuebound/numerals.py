"""The digits of a number as people write them, with decimal commas, thousands separators and exponents."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction

LONGEST = 400
OUT_OF_RANGE = "is too large or too small to compute with; sizes run from 1e-308 to 1e308"
THOUSANDS_OR_DECIMAL = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"

_NUMBER = re.compile(r"([-+]?(?:[0-9]{1,3}(?:[ '’][0-9]{3})+(?![0-9])[0-9.,]*|[.,]?[0-9][0-9.,]*))(e[-+]?[0-9]+)?(.*)")


class Unreadable(ValueError):
    """Why a value cannot be read, worded to follow it: "is not a number"."""


def folded(text: str) -> str:
    """Lower case, with one kind of space, minus and µ, and with full-width digits as plain ones."""
    if not text.isascii():
        # Compatibility forms would turn 10² into 102 and 1½ into 11/2.
        text = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text)
    return " ".join(text.lower().replace("−", "-").split())


def split_number(text: str, decimal_mark: str | None) -> tuple[Fraction, str] | None:
    """The number that `text` starts with, and the rest."""
    match = _NUMBER.fullmatch(text)
    if match is None:
        return None
    # Nobody groups thousands before an exponent, so 1.000E+03 is clear.
    digits = _plain_digits(match[1], match[1][-4:-3] if match[2] else decimal_mark)
    if digits is None:
        return None
    if match[2] and abs(int(match[2][1:])) > 2 * LONGEST:
        raise Unreadable(OUT_OF_RANGE)
    return Fraction(digits + (match[2] or "")), match[3].strip()


def _plain_digits(digits: str, decimal_mark: str | None) -> str | None:
    """`digits` with a decimal point and no thousands separators."""
    if re.fullmatch(THOUSANDS_OR_DECIMAL, digits) and digits[-4] != decimal_mark:
        whole, decimal = digits.replace(digits[-4], ""), f"{digits[:-4]}.{digits[-3:]}".rstrip("0").rstrip(".")
        decimal += "0" if len(decimal) == len(digits) else ""
        raise Unreadable(f"is ambiguous, as {digits[-4]!r} may mark thousands or decimals; write {whole} or {decimal}")
    if re.fullmatch(r"[-+]?[0-9]*[.,]?[0-9]*", digits):
        return digits.replace(",", ".")
    grouped = re.fullmatch(r"([-+]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?", digits)
    return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}" if grouped else None
