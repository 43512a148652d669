"""The function F that a proof rests on, and the system whose queue lengths it is a function of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from regions.inputs import Floats, Ints
from regions.model.arrivals import IndependentLaw
from solvers.checker.departures import Departures


@dataclass(frozen=True, eq=False)
class Subsystem:
    """Queues with independent arrivals, beside others that are held busy.

    Axis i is one queue, or a pool of `sizes[i]` like queues of which only the total and the number busy are followed.
    """

    p: Floats
    rates: Floats
    sizes: Ints
    law: IndependentLaw
    held_cost: float
    """-log of the probability that none of the held queues sends."""
    joint: Departures | None = None
    """Who leaves, on any but the one collision channel. It allows for the held queues, and there are no pools."""


@dataclass(frozen=True, eq=False)
class Reward:
    """`silence` × P(none of the system's own queues sends) + `backlog` · Q, and with a joint law `by_busy_set`."""

    silence: float
    backlog: Floats
    by_busy_set: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True, eq=False)
class Potential:
    """F(Q) = table[C] + linear·Q + ½ Q'·quadratic·Q + ½ Σ_i squares[i] S_i + Σ_{i≠k} Q_i mixed[i][k][C_k].

    Q_i is the backlog on axis i, S_i the sum of its queues' squared lengths, and C_i = min(Q_i, cap_i − 1). The caps
    are the table's shape; a pool's is 1. `mixed[k]` has a row for each axis i and a column for each value of C_k.
    """

    table: Floats
    linear: Floats
    quadratic: Floats
    squares: Floats
    mixed: tuple[Floats, ...]

    @classmethod
    def read(cls, parts: Mapping[str, Any]) -> Potential:
        """From a certificate."""
        return cls(
            **{name: np.array(parts[name], dtype=float) for name in ("table", "linear", "quadratic", "squares")},
            mixed=tuple(np.array(factors, dtype=float) for factors in parts["mixed"]),
        )
