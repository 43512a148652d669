"""Where a condition stops holding. It is taken to hold at `good` and to fail at `bad`, and neither is tested."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from regions.inputs import Floats

_Number = TypeVar("_Number", bound=float)
Middle = Callable[[Any, Any], Any]


def halfway(one: Any, other: Any) -> Any:
    total = one + other
    return total // 2 if isinstance(total, int) else total / 2


def geometric_mean(one: Any, other: Any) -> Any:
    return np.sqrt(one * other)


def bisect(
    holds: Callable[[_Number], bool], good: _Number, bad: _Number, steps: int | None = None, middle: Middle = halfway
) -> tuple[_Number, _Number]:
    """Both ends, after `steps` or once no `middle` lies between them. Two `int`s end as neighbours."""
    for _ in itertools.islice(itertools.count(), steps):
        trial = middle(good, bad)
        if not min(good, bad) < trial < max(good, bad):
            break
        good, bad = (trial, bad) if holds(trial) else (good, trial)
    return good, bad


def bisect_each(
    holds: Callable[[Floats], NDArray[np.bool_]], good: Floats, bad: Floats, steps: int, middle: Middle = halfway
) -> tuple[Floats, Floats]:
    """For many pairs of ends at once."""
    for _ in range(steps):
        trial = middle(good, bad)
        held = holds(trial)
        good, bad = np.where(held, trial, good), np.where(held, bad, trial)
    return good, bad
