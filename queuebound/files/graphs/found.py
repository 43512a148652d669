"""What each reader of graphs returns, and the words in which it says what it did."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from queuebound.files import text
from queuebound.files.graphs.options import GraphOptions
from queuebound.files.output import PathLike
from queuebound.files.table import Table
from queuebound.units import counted, first_few
from regions.inputs import InputError
from solvers.interference.graph import Graph


@dataclass(frozen=True)
class Found:
    """`kind` follows "Read FILE as". `says_direction` is whether the file settles that links are one-way or not."""

    graph: Graph
    kind: str
    says_direction: bool = False
    weighted: bool = False

    def summary(self, path: PathLike, options: GraphOptions) -> str:
        graph = self.graph
        direction = "directed" if graph.directed else "undirected"
        if not self.says_direction and options.directed is None:
            direction += " by default"
        return (
            f"Read {path} as {self.kind}: {counted(graph.size, 'node')}, {counted(graph.links, 'link')}, "
            f"{direction}, {'weighted' if self.weighted else 'unweighted'}."
        )


def as_number(cell: object) -> float | None:
    """For telling numbers from words; values themselves are read by a `Column`."""
    try:
        return None if isinstance(cell, bool) else float(str(cell).replace(",", ".").removesuffix("%"))
    except ValueError:
        return None


def unused_numbers(table: Table, used: Iterable[int]) -> list[str]:
    """The labels of the other columns that hold numbers, or are called weights or shares."""
    named = table.matching(["weight", "share"])
    return [
        table.label(index)
        for index in sorted(set(range(table.width)) - set(used))
        if index in named or any(as_number(row[index].partition(" ")[0]) is not None for row in table.sample)
    ]


def note_unused_of_links(subject: object, labels: list[str], options: GraphOptions) -> None:
    settled = options.weight_column is not None or options.unweighted
    _note_unused(subject, labels, "links", None if settled else "weight")


def note_unused_of_nodes(subject: object, labels: list[str], options: GraphOptions) -> None:
    _note_unused(subject, labels, "nodes", "share" if options.share_column is None else None)


def _note_unused(subject: object, labels: list[str], owners: str, use: str | None) -> None:
    if not labels:
        return
    shown = first_few([f"column {label}" if label.isdigit() else repr(label[:40]) for label in labels], 20)
    remedy = ""
    if use is not None:
        likeliest = next((label for label in labels if label.lower() == use or len(labels) == 1), "NAME")
        remedy = f" If they are {use}s, give --{use}-column {likeliest if ' ' not in likeliest else repr(likeliest)}."
    text.note(f"{subject}: the {owners}' numbers in {shown} are not used.{remedy}")


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """For the checks that know the graph but not its file."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


@contextmanager
def parsing(path: PathLike, kind: str) -> Iterator[None]:
    """Around a library's parser. On a damaged file they raise nearly every kind of exception."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = str(error)[:200] if error.args else "it ends too soon"
        raise InputError(f"{path} cannot be read as {kind}: {cause}") from None
