"""The channel: which attempts get through.

While the devices A are busy, device i delivers at the rate g_i p_i ∏_{k∈A, k≠i} (1 − h_ik p_k). g_i is the chance
that a lone packet is heard, and h_ik the chance that k's packet destroys i's. docs/theory/channels.md has each h.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from regions import inputs
from regions.inputs import Floats, InputError, Ints

HOPPING = "hopping"
LOSS = "loss"
FIXED_CHANNELS = "fixed channels"
CAPTURE = "capture"
POWERS = "unequal powers"
CONFLICTS = "a conflict graph"

REDUCIBLE = frozenset({HOPPING, LOSS, FIXED_CHANNELS, CAPTURE})
"""With only these, h is the same for all pairs that meet, and each part is one collision channel in disguise."""
ANY_CHANNEL = REDUCIBLE | {POWERS, CONFLICTS}

MAX_CHANNELS = 10**6
MAX_DECIBELS = 300.0
# Past this margin, the chance of capture is lost in rounding.
MAX_MARGIN = 100.0
# Powers and margins are decimals, so their difference may miss by a rounding.
SAME_DECIBELS = 1e-9


class Fading(StrEnum):
    NONE = "none"
    RAYLEIGH = "rayleigh"


@dataclass(frozen=True, eq=False)
class Channel:
    """By default one collision channel: a slot succeeds when exactly one device sends. Lists are by row.

    Args:
        channels: Each attempt picks one of so many at random.
        labels: Rows with different labels never meet.
        loss: The chance that a packet which meets no other is lost.
        power: Received power in dBm. It counts only with `capture`.
        capture: A packet survives a collision if it is stronger by this many dB.
        fading: "none" or "rayleigh", for `capture`.
        conflicts: Pairs of rows (rival, victim). If given, only these meet, and the devices within a row.

    Example:
        >>> network = qb.Network(p=[0.5, 0.5], rates=[0.1, 0.1], channel=qb.Channel(channels=2))
        >>> print(qb.check(network).headroom)
        3.75
    """

    channels: int = 1
    labels: Sequence[str] | None = None
    loss: Floats | None = None
    power: Floats | None = None
    capture: float | None = None
    fading: Fading = Fading.NONE
    conflicts: Ints | None = None

    def __post_init__(self) -> None:
        channels = inputs.whole_number(self.channels, "channels", least=1)
        inputs.require_within_limit(channels, MAX_CHANNELS, "the number of channels")
        checked: dict[str, Any] = {"channels": channels, "fading": inputs.one_of(self.fading, Fading, "fading")}
        if self.labels is not None:
            checked["labels"] = tuple(map(str, self.labels))
        if self.loss is not None:
            checked["loss"] = inputs.probabilities(self.loss, "loss")
        if self.power is not None:
            checked["power"] = power = inputs.vector(self.power, "power")
            inputs.require_each(np.abs(power) <= MAX_DECIBELS, power, "power", f"in dBm, within ±{MAX_DECIBELS:g}")
        if self.capture is not None:
            checked["capture"] = margin = inputs.scalar(self.capture)
            if not 0 <= margin <= MAX_MARGIN:
                raise InputError(
                    f"capture is {inputs.shown(self.capture)}, but it must be a margin from 0 to {MAX_MARGIN:g} dB"
                )
        elif checked["fading"] is not Fading.NONE:
            raise InputError(
                f"fading is {self.fading}, which only matters with capture; give a margin, such as --capture 6dB"
            )
        if self.conflicts is not None:
            checked["conflicts"] = _distinct_pairs(self.conflicts)
        vars(self).update(checked)

    @property
    def lists(self) -> dict[str, Any]:
        return {"labels": self.labels, "loss": self.loss, "power": self.power}

    @cached_property
    def features(self) -> frozenset[str]:
        """The ways in which it differs from one collision channel. A method gets it only if it covers them all."""
        present = {
            HOPPING: self.channels > 1,
            LOSS: self.loss is not None and self.loss.any(),
            FIXED_CHANNELS: self._label_codes is not None and self._label_codes.any(),
            CAPTURE: self.fading is Fading.RAYLEIGH or self._has_unequal_powers,
            POWERS: self._has_unequal_powers,
            CONFLICTS: self.conflicts is not None,
        }
        return frozenset(feature for feature, is_present in present.items() if is_present)

    @property
    def is_uneven(self) -> bool:
        """Whether h differs among the pairs that share a label, so that it does not reduce to one collision channel."""
        return POWERS in self.features or CONFLICTS in self.features

    def heard(self, rows: int) -> Floats:
        """g for each row."""
        return np.ones(rows) if self.loss is None else 1 - self.loss

    def groups(self, rows: int) -> Ints:
        """A number for each row's label, from 0 in the order of first use."""
        return np.zeros(rows, np.int64) if self._label_codes is None else self._label_codes

    def harm(self, victims: Ints, rivals: Ints) -> Floats:
        """h for each pair of rows. The two arrays broadcast, and a row with itself stands for two of its devices."""
        victims, rivals = np.broadcast_arrays(victims, rivals)
        lead = np.zeros(victims.shape) if self.power is None else self.power[victims] - self.power[rivals]
        destroyed: np.ndarray
        if self.capture is None:
            destroyed = np.ones(victims.shape)
        elif self.fading is Fading.RAYLEIGH:
            destroyed = 1 / (1 + 10 ** ((lead - self.capture) / 10))
        else:
            destroyed = 1.0 - ((lead >= self.capture - SAME_DECIBELS) & (lead > SAME_DECIBELS))
        return destroyed * self.meet(victims, rivals) / self.channels

    def meet(self, victims: Ints, rivals: Ints) -> np.ndarray:
        """Whether the rival's packets can reach the victim's receiver, on the same channel."""
        met = np.ones(np.broadcast_shapes(np.shape(victims), np.shape(rivals)), bool)
        if self._label_codes is not None:
            met &= self._label_codes[victims] == self._label_codes[rivals]
        if self.conflicts is not None:
            met &= (victims == rivals) | np.isin(_keys(rivals, victims), _keys(*self.conflicts.T))
        return met

    def take(self, rows: Ints, size: int) -> Channel:
        """For these rows alone, of a network of `size` rows."""
        changes = {name: inputs.taken(values, rows) for name, values in self.lists.items()}
        if self.conflicts is not None:
            place = np.full(size, -1)
            place[rows] = np.arange(rows.size)
            changes["conflicts"] = place[self.conflicts][(place[self.conflicts] >= 0).all(axis=1)]
        return dataclasses.replace(self, **changes)

    @cached_property
    def _label_codes(self) -> Ints | None:
        if self.labels is None:
            return None
        codes = {label: code for code, label in enumerate(dict.fromkeys(self.labels))}
        return np.fromiter(map(codes.__getitem__, self.labels), np.int64, len(self.labels))

    @cached_property
    def _has_unequal_powers(self) -> bool:
        """Whether the powers of rows that share a label differ by enough to matter."""
        if self.power is None or self.capture is None:
            return False
        groups = self.groups(self.power.size)
        strongest = np.full(groups.max() + 1, -math.inf)
        np.maximum.at(strongest, groups, self.power)
        lead = float((strongest[groups] - self.power).max())
        return (
            lead > 0
            if self.fading is Fading.RAYLEIGH
            else lead >= self.capture - SAME_DECIBELS and lead > SAME_DECIBELS
        )


def _keys(rivals: Ints, victims: Ints) -> Ints:
    return np.asarray(rivals) << 32 | victims


def _distinct_pairs(pairs: Any) -> Ints:
    array = inputs.as_floats(pairs, "conflicts")
    if array.size and not (array.ndim == 2 and array.shape[1] == 2):
        raise InputError(f"conflicts has the shape {array.shape}, but it must list pairs of rows")
    array = array.reshape(-1, 2)
    inputs.require_each((array >= 0) & (array < 2**31) & (array % 1 == 0), array, "conflicts", "the index of a row")
    rivals, victims = array[array[:, 0] != array[:, 1]].astype(np.int64).T
    keys = np.unique(_keys(rivals, victims))
    return inputs.read_only(np.column_stack([keys >> 32, keys & (2**32 - 1)]))
