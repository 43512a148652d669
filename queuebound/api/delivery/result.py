"""What `delivery` returns, and `capacity` with a least share."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from typing import Any, Literal

import numpy as np

from queuebound.api.drawn import DrawnResult
from queuebound.result import NOT_IN_JSON
from regions.intervals import Estimate
from regions.model.arrivals import ArrivalLaw, Arrivals
from regions.model.network import Network
from solvers.common.budget import Stop
from solvers.delivery.remedies import Remedy
from solvers.delivery.shares import Basis, Cause, Shares

Certainty = Literal["exact", "estimate"]
_ENDS = ("delivered", "delivered_lower", "delivered_upper")


def standing_of(shares: Shares) -> Certainty:
    return "estimate" if shares.basis is Basis.SIMULATION else "exact"


@dataclass(frozen=True, slots=True)
class QueueDelivery:
    """`delivered` is None for a row with no traffic. Where it is exact, its three figures are equal."""

    name: str
    count: int
    delivered: Estimate | None
    standing: Certainty


class Deliveries(Sequence[QueueDelivery]):
    """Each row's record is made when it is asked for, since there may be millions."""

    def __init__(self, shares: Shares) -> None:
        self.shares = shares

    def __len__(self) -> int:
        return len(self.shares.network)

    def __iter__(self) -> Iterator[QueueDelivery]:
        return map(self._record, range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        rows = range(len(self))[index]
        return tuple(map(self._record, rows)) if isinstance(rows, range) else self._record(rows)

    def _record(self, row: int) -> QueueDelivery:
        network, share = self.shares.network, Estimate(*(float(end[row]) for end in self.shares.delivered))
        delivered = None if math.isnan(share.mean) else share
        return QueueDelivery(network.name(row), int(network.counts[row]), delivered, standing_of(self.shares))


@dataclass(frozen=True, eq=False, kw_only=True)
class _AboutShares(DrawnResult):
    """What the answers about delivery share.

    Attributes:
        standing: "exact" or "estimate".
        basis: What the shares rest on: a formula for one attempt, a proof of stability, or a simulation.
        arrivals: The law of the arrivals.
        queues: For each row, its `name`, `count`, `standing` and the share `delivered`, which is None with no traffic.
        worst: The row with the lowest share; None if there is no traffic.
        network: The network that the shares are of.
    """

    standing: Certainty
    basis: Basis
    arrivals: Arrivals
    queues: Deliveries = field(repr=False)
    worst: str | None
    network: Network = field(metadata=NOT_IN_JSON, repr=False)
    _law: ArrivalLaw = field(metadata=NOT_IN_JSON, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class DeliveryResult(_AboutShares):
    """The share of packets that arrives.

    Attributes:
        delivered: The share of all packets.
        lost: The shares of the worst row's packets that do not arrive, by cause.
        remedies: Changes that raise the worst row's share, the best first.
        margin: How far the end of any row's 95% interval lies from its mean.
        slots: The length of the simulation.
        stopped: Why the shares are no more precise.
    """

    delivered: float | None
    lost: Mapping[Cause, float]
    remedies: tuple[Remedy, ...]
    margin: float
    slots: int | None
    stopped: Stop

    _kind = "delivery"
    _in_rows = "queues"

    def _columns(self) -> Mapping[str, Any]:
        network, shares = self.network, self.queues.shares.delivered
        columns = {"name": list(map(network.name, range(len(network)))), "count": network.counts}
        ends = (np.where(np.isnan(shares.mean), np.nan, end) for end in shares)
        columns |= dict(zip(_ENDS, ends, strict=True))
        return columns | {"standing": [self.standing] * len(network)}


@dataclass(frozen=True, slots=True)
class CurvePoint:
    count: int
    delivered: Estimate
    """The lowest share of any row."""


@dataclass(frozen=True, eq=False, kw_only=True)
class DeliveryCapacityResult(_AboutShares):
    """The most devices that deliver a given share.

    `queues` and `network` are for the largest count tried up to `count.mean`, or else for 1.

    Attributes:
        count: The devices in the class. Where it is exact, its three figures are equal.
        grow: The name of the row that grew.
        min_delivery: The share that was asked for.
        curve: The share at each count that was tried.
    """

    count: Estimate
    grow: str
    min_delivery: float
    curve: tuple[CurvePoint, ...] = field(repr=False)

    _kind = "delivery-curve"
    _in_rows = "curve"

    def _columns(self) -> Mapping[str, Any]:
        shares = np.array([astuple(point.delivered) for point in self.curve])
        return {"count": [point.count for point in self.curve]} | dict(zip(_ENDS, shares.T, strict=True))
