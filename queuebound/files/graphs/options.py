"""How a graph is to be read."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from regions.inputs import InputError
from solvers.interference.graph import Repeats


class GraphFormat(StrEnum):
    """The formats that carry no mark of their own, so that one may pass for another."""

    EDGES = "edges"
    ADJACENCY = "adjlist"
    MULTILINE = "multiline-adjlist"
    MATRIX = "matrix"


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
    graph_format: GraphFormat | None = None
    position_columns: tuple[str | int, ...] | None = None
    unweighted: bool = False
    transpose: bool = False

    def __post_init__(self) -> None:
        if self.unweighted:
            self.refuse(["weight_column"], "a graph that is read --unweighted")
        if self.radius is None:
            self.refuse(["position_columns"], "a graph without --radius")

    @property
    def ends_chosen(self) -> bool:
        return self.source_column is not None or self.target_column is not None

    def refuse(self, names: Iterable[str], subject: str) -> None:
        """An option that would have no effect on `subject` is a mistake worth telling."""
        for name in names:
            if (value := getattr(self, name)) is not None and value is not False:
                raise InputError(f"--{name.replace('_', '-')} does not apply to {subject}")
