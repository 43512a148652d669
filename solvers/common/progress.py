"""How a long computation tells its caller where it is."""

from __future__ import annotations

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share of the work done, from 0 to 1, and a few words on the state."""


def ignore_progress(done: float, status: str) -> None:
    """The default, for callers that show nothing."""
