"""Checks that turn what a caller passes into typed, read-only values."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
_Array = TypeVar("_Array", bound=np.ndarray[Any, Any])
_Text = TypeVar("_Text", bound=str)

# Whole numbers up to here are exact as floats.
MAX_COUNT = 10**15


class InputError(ValueError):
    """Bad input. The message names the argument, its value and what is allowed."""


class LimitError(InputError):
    """Input past a stated size limit, refused before any work is done."""


class SolverError(InputError):
    """A solver failed on good input. It is an `InputError` so that programs which catch that one catch this too."""


def read_only(array: _Array) -> _Array:
    array.setflags(write=False)
    return array


def require_within_limit(size: float, limit: float, what: str, remedy: str = "") -> None:
    """Refuse a `size` past `limit`; `what` reads as in "the number of rows for an exact volume"."""
    if size > limit:
        raise LimitError(f"{what} is {size:,}, past the limit of {limit:,}. {remedy}".strip())


def require_same_length(**lists: Any) -> None:
    """Every list that is not None must be as long as the first."""
    lengths = [(name, len(values)) for name, values in lists.items() if values is not None]
    for name, length in lengths[1:]:
        if length != lengths[0][1]:
            raise InputError(
                f"{lengths[0][0]} has {lengths[0][1]} values but {name} has {length}; give one for each row"
            )


def as_floats(values: ArrayLike, name: str) -> Floats:
    """A fresh float array of any shape."""
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold numbers, in rows of equal length ({error})") from None


def require_each(allowed: NDArray[np.bool_], values: Floats, name: str, rule: str) -> None:
    """Name the first entry of `values` that is not `allowed`."""
    if not allowed.all():
        index = np.unravel_index(np.argmin(allowed), allowed.shape)
        place = f"entry {index[-1] + 1}" + (f" of row {index[0] + 1}" if len(index) == 2 else "")
        raise InputError(f"{name}: {place} is {values[index]:.15g}, but it must be {rule}")


def vector(values: ArrayLike, name: str) -> Floats:
    array = np.atleast_1d(as_floats(values, name))
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{name} must be a flat list of at least one number, but has the shape {array.shape}")
    return read_only(array)


def probabilities(values: ArrayLike, name: str) -> Floats:
    array = vector(values, name)
    require_each((array >= 0) & (array <= 1), array, name, "a probability from 0 to 1")
    return array


def non_negatives(values: ArrayLike, name: str) -> Floats:
    array = vector(values, name)
    require_each(np.isfinite(array) & (array >= 0), array, name, "a finite number, 0 or more")
    return array


def whole_numbers(values: ArrayLike, name: str, *, least: int = 0) -> Ints:
    array = vector(values, name)
    allowed = (array >= least) & (array <= MAX_COUNT) & (array == np.floor(array))
    require_each(allowed, array, name, f"a whole number from {least} to {MAX_COUNT:.0e}")
    return read_only(array.astype(np.int64))


def taken(values: Any, rows: Ints) -> Any:
    """Some entries of an array or a tuple, or None for None."""
    if isinstance(values, tuple):
        return tuple(map(values.__getitem__, rows.tolist()))
    return None if values is None else read_only(values[rows])


def scalar(value: Any) -> float:
    """Not a number, if the value is none."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def shown(value: Any) -> str:
    """For a refusal, where text such as '40ms' would pass for the number that was wanted."""
    return f"the text {value!r}" if isinstance(value, str) else str(value)


def positive_number(value: float, name: str) -> float:
    number = scalar(value)
    if not 0 < number < math.inf:
        raise InputError(f"{name} is {shown(value)}, but it must be a finite number above 0")
    return number


def whole_number(value: int, name: str, *, least: int = 0) -> int:
    number = scalar(value)
    if not (number >= least and number.is_integer()):
        raise InputError(f"{name} is {value}, but it must be a whole number, {least} or more")
    return value if isinstance(value, int) else int(number)


def one_of(value: str, choices: Iterable[_Text], name: str) -> _Text:
    """The choice equal to `value`; `choices` may be a StrEnum."""
    choices = list(choices)
    for choice in choices:
        if choice == value:
            return choice
    raise InputError(f"{name} is {str(value)!r}, but it must be one of {', '.join(choices)}")
