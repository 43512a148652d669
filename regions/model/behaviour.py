"""What devices do with their packets."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from regions import inputs
from regions.inputs import Floats, InputError, Ints

RETRY_LIMIT = "a retry limit"
BUFFERS = "finite buffers"
BACKOFF = "backoff"

ANY_BEHAVIOUR = frozenset({RETRY_LIMIT, BUFFERS, BACKOFF})
NO_BACKOFF = {"min_window": None, "max_window": None, "ack_wait": None}

MAX_WINDOW = 2**40


@dataclass(frozen=True, eq=False)
class Behaviour:
    """By default devices keep every packet, and send the oldest with probability p in each slot until it gets through.

    Lists have an entry for each row.

    Args:
        attempts: A packet is dropped after so many failures. Infinity is no limit.
        buffer: The packets that a device holds, the one being sent included. Infinity is no limit.
        min_window: In place of p: a packet is sent at once, and after a failure the device sits out `ack_wait` slots
            and then 0 to W − 1 more. W starts here, doubles up to `max_window`, and is reset by a success only.
        max_window: The largest W; `min_window` if unset.
        ack_wait: In slots; 0 if unset.
        airtime: A packet's time on air, in seconds.

    Example:
        >>> network = qb.Network(p=[0.5, 0.5], rates=[0.1, 0.1], behaviour=qb.Behaviour(attempts=[4, 1]))
        >>> network.behaviour.attempts
        array([4., 1.])
    """

    attempts: Floats | None = None
    buffer: Floats | None = None
    min_window: Ints | None = None
    max_window: Ints | None = None
    ack_wait: Ints | None = None
    airtime: Floats | None = None

    def __post_init__(self) -> None:
        checked = {name: _CHECKS[name](values, name) for name, values in self.lists.items() if values is not None}
        if checked.keys() & NO_BACKOFF.keys():
            if "min_window" not in checked:
                raise InputError(f"{min(checked.keys() & NO_BACKOFF.keys())} is for backoff, which needs a min_window")
            least = checked["min_window"]
            most = checked.setdefault("max_window", least)
            checked.setdefault("ack_wait", inputs.read_only(np.zeros_like(least)))
            inputs.require_same_length(min_window=least, max_window=most)
            inputs.require_each(least <= most, least, "min_window", "no more than max_window")
        vars(self).update(checked)

    @property
    def lists(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @cached_property
    def features(self) -> frozenset[str]:
        """The ways in which they differ from the default. A method gets them only if it covers them all."""
        limits = {RETRY_LIMIT: self.attempts, BUFFERS: self.buffer, BACKOFF: self.min_window}
        return frozenset(name for name, values in limits.items() if values is not None and np.isfinite(values).any())

    def take(self, rows: Ints) -> Behaviour:
        return dataclasses.replace(self, **{name: inputs.taken(values, rows) for name, values in self.lists.items()})


def _limit(values: Any, name: str) -> Floats:
    array = inputs.vector(values, name)
    allowed = (array == np.inf) | ((array >= 1) & (array <= inputs.MAX_COUNT) & (array == np.floor(array)))
    inputs.require_each(allowed, array, name, "a whole number, 1 or more")
    return array


def _slots(values: Any, name: str) -> Ints:
    array = inputs.whole_numbers(values, name, least=0 if name == "ack_wait" else 1)
    inputs.require_within_limit(int(array.max()), MAX_WINDOW, name)
    return array


def _airtime(values: Any, name: str) -> Floats:
    array = inputs.non_negatives(values, name)
    inputs.require_each(array > 0, array, name, "a time above 0")
    return array


_CHECKS: dict[str, Any] = {"attempts": _limit, "buffer": _limit, "airtime": _airtime} | dict.fromkeys(
    NO_BACKOFF, _slots
)
