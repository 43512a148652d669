"""The network model: classes of like devices that share one slotted channel."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regions import inputs
from regions.inputs import Floats, InputError, Ints
from regions.model.reading import Reading

_CHANGED = " The traffic has been changed since."


@dataclass(frozen=True, eq=False, init=False)
class Network:
    """Rows of devices. Each of a row's `counts` devices gets `rates` packets a slot and sends with probability `p`.

    `slot` is the slot's length in seconds, and lets answers use units of time. `max_p` and `weights` are read by
    `optimize`. `p` may be left out until it is chosen. Rows without `names` are called "1", "2", ...
    """

    p: Floats | None
    rates: Floats
    counts: Ints
    names: tuple[str, ...] | None
    slot: float | None
    max_p: Floats | None
    weights: Floats | None
    p_from_windows: bool
    """`p` only approximates backoff windows, and answers say so."""
    reading: Reading | None = field(metadata={"json": False}, repr=False)
    """What was understood from the file that the network came from."""

    def __init__(
        self,
        *,
        rates: ArrayLike,
        p: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        slot: float | None = None,
        max_p: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        p_from_windows: bool = False,
        reading: Reading | None = None,
    ) -> None:
        rates = inputs.non_negatives(rates, "rates")
        lists = {
            "p": None if p is None else inputs.probabilities(p, "p"),
            "rates": rates,
            "counts": inputs.whole_numbers(np.ones(rates.size) if counts is None else counts, "counts"),
            "names": None if names is None else distinct_names(names),
            "max_p": None if max_p is None else inputs.probabilities(max_p, "max_p"),
            "weights": None if weights is None else inputs.non_negatives(weights, "weights"),
        }
        inputs.require_same_length(**lists)
        slot = None if slot is None else inputs.positive_number(slot, "slot")
        vars(self).update(lists, slot=slot, p_from_windows=p_from_windows, reading=reading)

    def __len__(self) -> int:
        """The number of rows."""
        return self.rates.size

    @property
    def devices(self) -> int:
        return int(self.counts.sum(dtype=np.float64))

    def name(self, row: int) -> str:
        return str(row + 1) if self.names is None else self.names[row]

    def index(self, name: str) -> int:
        """The row called `name`."""
        return int(self.rows([name])[0])

    def rows(self, wanted: Collection[int | str], what: str = "rows") -> Ints:
        """The indices of rows that are given by name or by index. `what` names the list in an error."""
        if isinstance(wanted, str) or not isinstance(wanted, Collection):
            raise InputError(f"{what} is {wanted!r}, but it must be a list of names or indices")
        by_name = {self.name(row): row for row in range(len(self))} if len(wanted) else {}

        def index(row: int | str) -> int:
            if not isinstance(row, str):
                if inputs.whole_number(row, f"a row in {what}") >= len(self):
                    raise InputError(f"a row in {what} is {row}, but indices run from 0 to {len(self) - 1}")
                return int(row)
            if row not in by_name:
                shown = ", ".join(map(repr, islice(by_name, 10))) + (", ..." if len(self) > 10 else "")
                raise InputError(f"no row is named {row!r}; the names are {shown}")
            return by_name[row]

        return np.array([index(row) for row in wanted], dtype=np.int64)

    @property
    def loaded(self) -> NDArray[np.bool_]:
        """Which rows have traffic."""
        return (self.rates > 0) & (self.counts > 0)

    @property
    def p_caps(self) -> Floats:
        return np.ones(len(self)) if self.max_p is None else self.max_p

    def require_p(self) -> Floats:
        if self.p is None:
            raise InputError(
                "the network has no attempt probabilities; give a p or window column, or let optimize choose them"
            )
        return self.p

    def replace(self, **changes: Any) -> Network:
        """A copy with some of the constructor's arguments changed."""
        kept: dict[str, Any] = {**vars(self), "p_from_windows": self.p_from_windows and "p" not in changes}
        if self.reading and changes.keys() & {"rates", "counts"} and not self.reading.summary.endswith(_CHANGED):
            kept["reading"] = Reading(self.reading.summary + _CHANGED, self.reading.warnings)
        return Network(**(kept | changes))


def distinct_names(names: Sequence[str]) -> tuple[str, ...]:
    if isinstance(names, str):
        raise InputError(f"names is the text {names!r}, but it must be a list with a name for each row")
    texts = tuple(map(str, names))
    # Sorting the hashes of a million names takes a third of the time of a set.
    hashes = np.sort(np.fromiter(map(hash, texts), np.int64, len(texts)))
    if (hashes[1:] == hashes[:-1]).any() and len(set(texts)) < len(texts):
        name, times = Counter(texts).most_common(1)[0]
        raise InputError(f"names: {name!r} appears {times} times, but each row needs a name of its own")
    return texts
