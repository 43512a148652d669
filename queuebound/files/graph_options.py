"""How a graph is to be read."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from regions.inputs import InputError
from solvers.interference.graph import Repeats


@dataclass(frozen=True)
class GraphOptions:
    """With `directed` None, links go both ways unless the graph itself says that it is directed."""

    directed: bool | None = None
    radius: float | None = None
    source_column: str | int | None = None
    target_column: str | int | None = None
    weight_column: str | int | None = None
    share_column: str | int | None = None
    repeats: Repeats = Repeats.SUM

    def refuse(self, names: Iterable[str], subject: str) -> None:
        """An option that would have no effect on `subject` is a mistake worth telling."""
        for name in names:
            if (value := getattr(self, name)) is not None and value is not False:
                raise InputError(f"--{name.replace('_', '-')} does not apply to {subject}")
