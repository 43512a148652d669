"""The network model: classes of like devices that share a slotted channel."""

from __future__ import annotations

import copy
import dataclasses
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regions import inputs
from regions.inputs import Floats, InputError, Ints
from regions.model.behaviour import NO_BACKOFF, Behaviour
from regions.model.channel import Channel
from regions.model.reading import Reading

_CHANGED = " The traffic has been changed since."


@dataclass(frozen=True, eq=False, init=False)
class Network:
    """Rows of like devices that share a slotted channel. A list has an entry for each row.

    The arguments are its read-only fields, and `len` counts its rows.

    Args:
        rates: Packets a slot, at each device of the row.
        p: The chance that a device with a packet sends in a slot. It may be left out until it is chosen.
        counts: The devices in each row; 1 if unset.
        names: Of the rows; "1", "2", ... if unset.
        slot: The length of a slot in seconds, so that answers can use units of time.
        max_p: Caps on p, for `optimize`.
        weights: For `optimize` and `allocate`.
        max_delay: Limits on the mean delay in slots, for `optimize`.
        channel: A `Channel`, or a label for each row.
        behaviour: A `Behaviour`.
        p_from_windows: `p` only approximates backoff windows, and answers say so.
        reading: What was understood from the file that the network came from.
        **parts: Any argument of `Channel` or `Behaviour`, with one value for each row or one for all.

    Example:
        >>> network = qb.Network(rates=[0.001, 0.01], counts=[100, 5], names=["meter", "alarm"], loss=0.1)
        >>> len(network), network.devices, network.index("alarm"), network.channel.loss
        (2, 105, 1, array([0.1, 0.1]))
        >>> network.replace(p=[0.01, 0.05]).p
        array([0.01, 0.05])
    """

    p: Floats | None
    rates: Floats
    counts: Ints
    names: tuple[str, ...] | None
    slot: float | None
    max_p: Floats | None
    weights: Floats | None
    max_delay: Floats | None
    channel: Channel = field(metadata={"json": False})
    behaviour: Behaviour = field(metadata={"json": False})
    p_from_windows: bool
    reading: Reading | None = field(metadata={"json": False}, repr=False)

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
        max_delay: ArrayLike | None = None,
        channel: Channel | Sequence[str] | None = None,
        behaviour: Behaviour | None = None,
        p_from_windows: bool = False,
        reading: Reading | None = None,
        **parts: Any,
    ) -> None:
        given = {"p": p, "rates": rates, "counts": counts, "names": names, "max_p": max_p, "weights": weights}
        vars(self).update(channel=Channel(), behaviour=Behaviour(), p_from_windows=p_from_windows, reading=reading)
        self._set(**given, max_delay=max_delay, slot=slot, channel=channel, behaviour=behaviour, **parts)

    def _set(self, **given: Any) -> None:
        """Check what is given, and leave the rest as it is."""
        fields = vars(self)
        if not isinstance(given.get("channel"), Channel | None):
            given["labels"] = given.pop("channel")
        for name in given.keys() - _PART_OF.keys() - self.__dataclass_fields__.keys():
            raise TypeError(f"a Network has no {name!r}")
        for name, value in given.items():
            if name not in _PART_OF:
                needs_check = name in _CHECKS and (value is not None or name == "rates")
                fields[name] = _CHECKS[name](value, name) if needs_check else value
        if self.counts is None:
            fields["counts"] = inputs.read_only(np.ones(len(self), np.int64))
        for name, kind in ("channel", Channel), ("behaviour", Behaviour):
            part = fields[name] or kind()
            changes = {key: value for key, value in given.items() if _PART_OF.get(key) is kind}
            changes |= {key: _for_each(changes[key], len(self)) for key in changes.keys() & part.lists.keys()}
            fields[name] = dataclasses.replace(part, **changes) if changes else part
        self._require_consistent()

    def _require_consistent(self) -> None:
        channel, behaviour = self.channel, self.behaviour
        inputs.require_same_length(
            **{name: vars(self)[name] for name in _FOR_EACH_ROW}, **channel.lists, **behaviour.lists
        )
        if channel.conflicts is not None and channel.conflicts.max(initial=0) >= len(self):
            raise InputError(f"conflicts holds {channel.conflicts.max()}, but indices run from 0 to {len(self) - 1}")
        if self.p is not None and behaviour.min_window is not None:
            raise InputError("the network has both p (or a window) and a min_window; a device uses one or the other")
        if self.slot is not None and behaviour.airtime is not None and behaviour.airtime.max() > self.slot * (1 + 1e-9):
            row = int(behaviour.airtime.argmax())
            raise InputError(
                f"a packet of {self.name(row)!r} is {behaviour.airtime[row]:.4g} s on air, so it does not fit in a "
                f"slot of {self.slot:.4g} s; lengthen the slot, or ask queuebound delivery --unslotted"
            )

    def __len__(self) -> int:
        """The number of rows."""
        return self.rates.size

    @property
    def devices(self) -> int:
        """The number of devices in all rows."""
        return int(self.counts.sum(dtype=np.float64))

    def name(self, row: int) -> str:
        """A row's name.

        Args:
            row: Its index, from 0.
        """
        return str(row + 1) if self.names is None else self.names[row]

    def index(self, name: str) -> int:
        """A row's index.

        Args:
            name: Its name.
        """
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
    def features(self) -> frozenset[str]:
        """How it differs from one collision channel with devices that never give up."""
        return self.channel.features | self.behaviour.features

    @property
    def loaded(self) -> NDArray[np.bool_]:
        """Which rows have traffic."""
        return (self.rates > 0) & (self.counts > 0)

    @property
    def p_caps(self) -> Floats:
        return np.ones(len(self)) if self.max_p is None else self.max_p

    @property
    def has_delay_limits(self) -> bool:
        """Whether a row with traffic has a `max_delay`."""
        return self.max_delay is not None and bool(np.isfinite(self.max_delay[self.loaded]).any())

    def require_p(self) -> Floats:
        if self.p is None:
            raise InputError(
                "the network has no attempt probabilities; give a p or window column, or let optimize choose them"
                + ". For devices without slots, use delivery --unslotted" * (self.behaviour.airtime is not None)
            )
        return self.p

    def replace(self, **changes: Any) -> Network:
        """A copy with changes. A new `p` takes the place of any backoff.

        Args:
            **changes: Any of the constructor's arguments.
        """
        implied: dict[str, Any] = {"p_from_windows": False} if "p" in changes else {}
        if changes.get("p") is not None and self.behaviour.min_window is not None:
            implied |= NO_BACKOFF
        read = self.reading
        if read and read.summary and changes.keys() & {"rates", "counts"} and not read.summary.endswith(_CHANGED):
            implied["reading"] = Reading(read.summary + _CHANGED, read.warnings)
        changed = copy.copy(self)
        changed._set(**(implied | changes))
        return changed

    def take(self, rows: Ints) -> Network:
        """The network of these rows alone, in this order."""
        part = copy.copy(self)
        vars(part).update({name: inputs.taken(vars(self)[name], rows) for name in _FOR_EACH_ROW})
        vars(part).update(channel=self.channel.take(rows, len(self)), behaviour=self.behaviour.take(rows))
        return part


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


def _for_each(values: Any, rows: int) -> Any:
    """One value stands for every row."""
    if values is None:
        return None
    if isinstance(values, str) or not isinstance(values, Collection) or getattr(values, "ndim", 1) == 0:
        return [values] * rows
    return list(values) * rows if len(values) == 1 else values


def _delay_limits(values: ArrayLike, name: str) -> Floats:
    limits = inputs.vector(values, name)
    inputs.require_each(limits > 0, limits, name, "above 0, or infinite for no limit")
    return limits


_PART_OF = {field.name: kind for kind in (Channel, Behaviour) for field in dataclasses.fields(kind)}
_FOR_EACH_ROW: dict[str, Callable[[Any, str], Any]] = {
    "p": inputs.probabilities,
    "rates": inputs.non_negatives,
    "counts": inputs.whole_numbers,
    "names": lambda names, _: distinct_names(names),
    "max_p": inputs.probabilities,
    "weights": inputs.non_negatives,
    "max_delay": _delay_limits,
}
_CHECKS = _FOR_EACH_ROW | {"slot": inputs.positive_number}
