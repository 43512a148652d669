"""What `unbuffered` returns."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass, field
from typing import Any

from queuebound.api.drawn import DrawnResult
from queuebound.result import Alias
from regions.inputs import Floats, InputError, Ints, require_within_limit
from solvers.unbuffered.chain import Chain, Equilibrium
from solvers.unbuffered.rivest import RivestRun

MAX_MATRIX_NODES = 5_000
_LOG_LARGEST = math.log(sys.float_info.max)


def exp_or_inf(logarithm: float) -> float:
    return math.exp(logarithm) if logarithm < _LOG_LARGEST else math.inf


@dataclass(frozen=True)
class Passage:
    """The mean time from empty until `backlog` or more nodes are backlogged.

    Past the range of a float `slots` and `seconds` are infinite (null in JSON), and their logarithms hold the answer.
    """

    backlog: int
    slots: float
    log10_slots: float
    seconds: float | None
    log10_seconds: float | None

    @classmethod
    def of(cls, backlog: int, log_slots: float, slot: float | None) -> Passage:
        in_slots = backlog, exp_or_inf(log_slots), log_slots / math.log(10)
        if slot is None:
            return cls(*in_slots, None, None)
        log_seconds = log_slots + math.log(slot)
        return cls(*in_slots, exp_or_inf(log_seconds), log_seconds / math.log(10))


@dataclass(frozen=True)
class Working:
    """Means over the slots in which a bistable network's backlog is below its unstable equilibrium."""

    throughput: float
    mean_backlog: float
    delay: float
    dropped: float


@dataclass(frozen=True, kw_only=True, eq=False)
class UnbufferedResult(DrawnResult):
    """The backlog chain of slotted ALOHA without buffers. Rates are in packets a slot, and delays in slots.

    Attributes:
        nodes: None for the infinite population, which has no stationary law and so none of the long-run means.
        rate: Over all nodes.
        retry: A backlogged node's attempt probability.
        slot_seconds: The length of a slot.
        tuned: Whether `retry` was searched for rather than given.
        min_collapse_slots: The least time to collapse that the search allowed.
        throughput: Packets delivered a slot, in the long run.
        log10_throughput: For when that is too small for floating point.
        mean_backlog: The mean number of backlogged nodes.
        delay: From a packet's first attempt to its success, both slots counted.
        log10_delay: For when that is too large for floating point.
        dropped: The share of packets that arrive at a node which already has one.
        equilibria: Where the drift changes sign.
        bistable: Whether a finite network has two stable equilibria.
        collapse: The mean time until the backlog first passes the unstable equilibrium.
        congestion: Until the backlog first reaches the upper stable equilibrium.
        working: The means below the unstable equilibrium.
        critical_backlog: For the infinite population: past this the drift stays positive.
        rivest: The simulation of Rivest's rule.
        backlogs: The states that the three arrays below describe.
        drift: The backlog's mean change in a slot.
        stationary: The long-run probability of each state.
        log10_stationary: Its logarithm.
    """

    nodes: int | None
    rate: float
    retry: float | None
    slot_seconds: float | None
    tuned: bool = False
    min_collapse_slots: float | None = None
    throughput: float | None = None
    log10_throughput: float | None = None
    mean_backlog: float | None = None
    delay: float | None = None
    log10_delay: float | None = None
    dropped: float | None = None
    equilibria: tuple[Equilibrium, ...] = ()
    bistable: bool = False
    collapse: Passage | None = None
    congestion: Passage | None = None
    working: Working | None = None
    critical_backlog: int | None = None
    rivest: RivestRun | None = None
    backlogs: Ints | None = field(default=None, repr=False)
    drift: Floats | None = field(default=None, repr=False)
    stationary: Floats | None = field(default=None, repr=False)
    log10_stationary: Floats | None = field(default=None, repr=False)

    slot = Alias("slot_seconds")
    _kind, _toml_kind = "unbuffered", "table"

    def transition_matrix(self) -> Floats:
        """Entry [n, k] is the probability that a backlog of n becomes k in one slot."""
        if self.nodes is None or self.retry is None:
            raise InputError("the infinite population has no finite transition matrix; give a number of nodes")
        require_within_limit(self.nodes, MAX_MATRIX_NODES, "the number of nodes for a transition matrix")
        return Chain(self.nodes, self.rate, self.retry).transition_matrix()

    def _columns(self) -> dict[str, Any] | str:
        """A row for each backlog."""
        if self.backlogs is None:
            return "a table of the drift needs a retry probability (--retry)"
        columns = {"backlog": self.backlogs, "drift": self.drift}
        if self.stationary is not None:
            columns |= {"probability": self.stationary, "log10_probability": self.log10_stationary}
        return columns
