"""A conflict graph within a table: each row's cell names the rows whose packets can destroy its own."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence

import numpy as np

from queuebound import units
from queuebound.files.column import Column
from queuebound.files.text import note
from regions.inputs import Ints
from regions.model.network import Network


def read_conflicts(column: Column, names: Sequence[str] | None, *, both_ways: bool) -> Ints:
    """Pairs of rows (rival, victim)."""
    row_of = {name: row for row, name in enumerate(names or map(str, range(1, len(column) + 1)))}
    pairs = []
    for victim, text in enumerate(column.texts()):
        for name in _listed(text, row_of):
            if name not in row_of:
                raise column.error(victim, f"is not a list of rows, as none is named {units.shown(name)}")
            pairs.append((row_of[name], victim))
    if not pairs and len(column) > 1 and column.text(0) != "[]":
        note(f"The column {column.name!r} names no row, so no two rows ever meet. If they share a channel, remove it.")
    links = np.array(pairs, np.int64).reshape(-1, 2)
    return np.concatenate([links, links[:, ::-1]]) if both_ways else links


def conflict_column(network: Network, links: Ints) -> dict[str, list[str]]:
    """The heading and the cells. A row with no rival has [], so that a graph with no links is still a graph."""
    rivals: list[list[str]] = [[] for _ in range(len(network))]
    for rival, victim in links.tolist():
        rivals[victim].append(network.name(rival))
    is_plain = not any(re.search(r"[\s,;|\[]|^$", name) for name in network.names or ())
    cells = [" ".join(names) if names and is_plain else json.dumps(names, ensure_ascii=False) for names in rivals]
    is_mutual = np.array_equal(np.unique(links[:, ::-1], axis=0), links)
    return {"conflicts" if is_mutual else "interferers": cells}


def _listed(text: str, row_of: dict[str, int]) -> list[str]:
    if text.startswith("["):
        try:
            return [str(name).strip() for name in json.loads(text)]
        except (ValueError, RecursionError):
            pass
    if text in row_of:
        return [text]
    parts = re.split("[,;|]" if re.search("[,;|]", text) else r"\s", "" if text in ("-", "none") else text)
    return [name for name in map(str.strip, parts) if name]
