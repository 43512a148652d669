"""Which queues a program follows, and how finely."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats, Ints
from regions.model.network import Network
from regions.ranks import ranks
from solvers.checker.potential import Subsystem

MAX_AXES = 14
MAX_TABLE_AXES = 20
"""For a threshold, by value iteration alone: its least table has two entries on each axis."""
MAX_POOLED_STATES = 100_000
_MAX_ROWS = 200
_MAX_CAP = 400
# Up to this many devices are followed one by one. Past it, like devices share their unknowns.
_MAX_SEPARATE = 12


@dataclass(frozen=True)
class Layout:
    """Axis i follows `sizes[i]` devices of the row `rows[i]`."""

    rows: tuple[int, ...]
    sizes: tuple[int, ...]

    @classmethod
    def of(cls, rows: Sequence[int], counts: Ints, *, pooled: bool = False) -> Layout:
        pools = cls(tuple(rows), tuple(int(counts[row]) for row in rows))
        if pooled or sum(pools.sizes) > (_MAX_SEPARATE if pools.is_within_limits else MAX_TABLE_AXES):
            return pools
        return cls.separate(rows, counts)

    @classmethod
    def separate(cls, rows: Sequence[int], counts: Ints) -> Layout:
        axes = tuple(row for row in rows for _ in range(counts[row]))
        return cls(axes, (1,) * len(axes))

    @property
    def has_pools(self) -> bool:
        return max(self.sizes) > 1

    @property
    def is_within_limits(self) -> bool:
        return len(self.rows) <= MAX_AXES and self.states((1,) * len(self.rows)) <= MAX_POOLED_STATES

    @property
    def fits_a_table(self) -> bool:
        return not self.has_pools and len(self.rows) <= MAX_TABLE_AXES

    def states(self, caps: Sequence[int]) -> int:
        return math.prod(max(cap, size) + 1 for cap, size in zip(caps, self.sizes, strict=True))

    def grow(
        self, caps: Sequence[int], error: Floats, decay: Floats, negligible: float, *, states: float, entries: float
    ) -> tuple[int, ...]:
        """Raise the caps up to so many `states` and table `entries`, each time where it pays most.

        An axis adds `error` to the width at its present cap, and `decay` times as much with each further level.
        It stops growing once that is `negligible`.
        """
        grown, gain = list(caps), np.maximum(error * (1 - decay), 1e-300)
        gain[np.array(self.sizes) > 1] = -1.0
        while gain.max() >= 0:
            axis = int(np.argmax(gain * np.array(grown) ** 0.25))
            grown[axis] += 1
            gain[axis] *= decay[axis]
            if grown[axis] > _MAX_CAP or self.states(grown) > states or math.prod(grown) > entries:
                grown[axis] -= 1
                gain[axis] = -1.0
            elif gain[axis] < negligible * (1 - decay[axis]):
                gain[axis] = -1.0
        return tuple(grown)


def tail_decay(system: Subsystem) -> Floats:
    """A guess at how fast each queue's tail falls under a joint law, from its busy share in the mean field."""
    assert system.joint is not None
    axes = np.arange(system.p.size)
    is_busy, service = np.arange(2**axes.size)[:, None] >> axes & 1, system.joint.together[:, 1 << axes]
    share = np.full(axes.size, 1e-9)
    for _ in range(50):
        served = np.where(is_busy, share, 1 - share).prod(axis=1) @ service / share
        share = np.clip(system.rates / np.maximum(served, 1e-300), 1e-9, 1.0)
    return np.clip(share**0.6, 1e-6, 0.98) ** (2 / (1 + (system.law.batch or 1)))


def rows_to_follow(network: Network, tolerance: float) -> list[int] | None:
    """The rows below the top rank, or None if the hierarchy cannot follow so many.

    Rows that tie for the top saturate together, so all of them can be held busy.
    """
    loaded = np.flatnonzero(network.loaded)
    if loaded.size > _MAX_ROWS:
        return None
    rank = ranks(network.require_p()[loaded], network.rates[loaded])
    followed = loaded[rank < rank.max(initial=0.0) * (1 - max(tolerance / 4, 1e-14))].tolist()
    layout = Layout.of(followed, network.counts)
    return followed if layout.is_within_limits or layout.fits_a_table else None
