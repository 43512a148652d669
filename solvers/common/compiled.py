"""The one way in which loops are compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba


def compiled(*signature: Any, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit`, cached on disk where a folder can be written, and otherwise compiled in each process."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(*signature, cache=True, **options)(function)
        except RuntimeError:
            # Numba found no such folder. A shared one would not do: its cache is code, which others could replace.
            return numba.njit(*signature, **options)(function)

    return decorate
