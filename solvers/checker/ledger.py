"""From checked proofs to brackets.

In ascending rank, level k is the statement that rank_k < P(silent slot) while the queues from k on are held busy. The
network is stable at a load where every level holds, and unstable where one fails. docs/theory/levels.md has the
argument.
"""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from functools import cached_property

import numpy as np

from regions.closed_form import CLOSED_FORM, closed_form_bracket
from regions.conflicts.witness import Traffic
from regions.intervals import Bracket
from regions.model.arrivals import ArrivalLaw, Batches, Bernoulli, Independent, IndependentLaw, Poisson
from regions.model.channel import ANY_CHANNEL
from regions.model.gate import Scope
from regions.model.network import Network
from solvers.checker.backlog_bounds import backlog_bounds
from solvers.checker.conflicts import ConflictProof
from solvers.checker.coupling import COUPLING, CouplingProof
from solvers.checker.covariance import CovarianceProof
from solvers.checker.crowd_checks import CrowdChecks
from solvers.checker.drift import proved_minimum
from solvers.checker.evidence import Evidence
from solvers.checker.potential import Potential, Reward, Subsystem
from solvers.checker.release import Releases, can_release

HIERARCHY = Scope("the hierarchy", (Bernoulli, Poisson, Batches))
BACKLOGS = Scope("the method for delays", COUPLING.laws, ANY_CHANNEL)

# Covers the few roundings between a checked minimum and an end of a bracket, exp(-700) included.
_MARGIN = 1e-11
_ABOUT_HEADROOM = ("start", "lower", "upper", "level")


class End(IntEnum):
    """The sign that turns a bound on this end into a lower bound."""

    LOWER = 1
    UPPER = -1


@dataclass(frozen=True, eq=False)
class Proof:
    """A potential for the network at `load` times its rates.

    Axis i follows `sizes[i]` devices of the row `rows[i]`, and the other rows are held busy. It bounds the headroom,
    or the mean backlog of the devices on `backlog_axis`.
    """

    end: End
    load: float
    rows: tuple[int, ...]
    sizes: tuple[int, ...]
    potential: Potential
    backlog_axis: int | None = None


AnyProof = Proof | CouplingProof | CovarianceProof | Evidence


@dataclass(frozen=True, eq=False)
class PartProof:
    """A proof about the rows of one fixed channel alone. The parts are numbered in the order of their first rows."""

    part: int
    proof: AnyProof | PartProof


@dataclass(frozen=True, eq=False)
class Certificate:
    """Brackets for a network, and the proofs that tighten its closed forms to them, in the order they are needed."""

    network: Network
    law: ArrivalLaw
    headroom: Bracket
    proofs: tuple[AnyProof | PartProof, ...] = ()
    backlogs: tuple[Bracket, ...] | None = None


class Ledger:
    """What has been proved about a network so far. It starts from the closed forms and only ever tightens."""

    def __init__(self, network: Network, law: ArrivalLaw, start: ConflictProof | None = None) -> None:
        """An uneven channel's closed form rests on a witness, which is looked for unless it is given as `start`."""
        self.network, self.law, self.p = network, law, network.require_p()
        self.loaded = np.flatnonzero(network.loaded)
        self._proofs: dict[tuple[str, int], AnyProof] = {}
        if network.channel.is_uneven:
            CLOSED_FORM.require(network)
            traffic = Traffic(network)
            self._proofs["start", 0] = start = start or ConflictProof(**vars(traffic.search()))
            self.closed_form = traffic.bracket(start)
        else:
            self.closed_form = closed_form_bracket(network)
        self._lower, self._upper = self.closed_form.lower, self.closed_form.upper
        self.crowd = CrowdChecks(network, law)
        self._level_limits: dict[int, float] = {}
        self._backlogs: list[Bracket] = []
        self._lock = threading.Lock()

    @property
    def headroom(self) -> Bracket:
        tightened = min(map(self.level_limit, self.closed_form_limits)) if self._level_limits else 0.0
        return Bracket(max(self._lower, tightened), self._upper)

    def backlogs(self) -> list[Bracket]:
        """The mean backlog of one device in each row. Only a network that is proved stable has them."""
        if not self._backlogs and self.headroom.lower > 1 and BACKLOGS.accepts(self.network, self.law):
            assert isinstance(self.law, Independent)
            self._backlogs = backlog_bounds(self.network, self.law)
        return self._backlogs

    def certificate(self) -> Certificate:
        # Backlogs lean on stability, and a potential on what stands by itself and on those that follow fewer rows.
        def place(key: tuple[str, int]) -> tuple[bool, int]:
            proof = self._proofs[key]
            return key[0] not in _ABOUT_HEADROOM, len(set(proof.rows)) if isinstance(proof, Proof) else 0

        proofs = dict.fromkeys(self._proofs[key] for key in sorted(self._proofs, key=place))
        return Certificate(self.network, self.law, self.headroom, tuple(proofs), tuple(self._backlogs) or None)

    def rank(self, row: int) -> Fraction:
        return Fraction(self.network.rates[row]) * (1 / Fraction(self.p[row]) - 1)

    def by_rank(self) -> list[int]:
        return sorted(self.loaded.tolist(), key=self.rank)

    @cached_property
    def closed_form_limits(self) -> dict[int, float]:
        """For each loaded row, the load below which its Kompalli–Mazumdar row proves its level."""
        order, network, limits = self.by_rank(), self.network, {}
        for k, row in enumerate(order):
            alone = closed_form_bracket(network.take(np.array(order[: k + 1]))).lower
            limits[row] = alone * math.exp(-self._cost(order[k + 1 :])) * (1 - _MARGIN)
        return limits

    def level_limit(self, row: int) -> float:
        """The load below which the level of `row` is proved to hold."""
        return max(self._level_limits.get(row, self.closed_form_limits[row]), self._lower)

    def system(self, rows: tuple[int, ...], sizes: tuple[int, ...], load: float) -> Subsystem:
        assert isinstance(self.law, IndependentLaw)
        own = list(rows)
        if self.network.features:
            return Releases(self.network, self.law).system(own, load)
        return Subsystem(
            self.p[own], load * self.network.rates[own], np.array(sizes), self.law, self._cost(self._held(rows))
        )

    def _held(self, rows: tuple[int, ...]) -> list[int]:
        return [row for row in self.loaded.tolist() if row not in rows]

    def _cost(self, rows: list[int]) -> float:
        return -math.fsum(int(self.network.counts[row]) * math.log1p(-self.p[row]) for row in rows)

    def _fits(self, proof: Proof) -> bool:
        """The proof follows whole rows, all of lower rank than those it holds busy."""
        rows, held = set(proof.rows), self._held(proof.rows)
        is_backlog = proof.backlog_axis is not None and not held and set(proof.sizes) == {1}
        followed = {row: sum(n for r, n in zip(proof.rows, proof.sizes, strict=False) if r == row) for row in rows}
        return (
            (HIERARCHY.accepts(self.network, self.law) or (is_backlog and can_release(self.network, self.law)))
            and self.closed_form.lower > 0
            and 0 < proof.load < math.inf
            and len(proof.rows) == len(proof.sizes)
            and min(proof.sizes, default=0) > 0
            and rows <= set(self.loaded.tolist())
            and all(self.network.counts[row] == devices for row, devices in followed.items())
            and all(0 < self.rank(row) >= max(map(self.rank, rows)) for row in held)
            and self._cost(held) < 700
        )

    def accept(self, proof: AnyProof | PartProof) -> None:
        """Check a proof, and tighten whatever it tightens. A wrong one changes nothing."""
        if isinstance(proof, PartProof) or proof is self._proofs.get(("start", 0)):
            return
        if isinstance(proof, Proof):
            self._accept_potential(proof)
        elif isinstance(proof, Evidence):
            self._accept_evidence(proof)
        elif isinstance(proof, CouplingProof) and proof.for_backlogs:
            self._accept_spread(proof)
        elif proof.load > self._lower and self.crowd.proves_stable(proof):
            self._lower, self._proofs["lower", 0] = proof.load, proof

    def _accept_evidence(self, proof: Evidence) -> None:
        shown = proof.shown(self.network, self.law)
        with self._lock:
            if shown.lower > self._lower:
                self._lower, self._proofs["lower", 0] = shown.lower, proof
            if shown.upper < self._upper:
                self._upper, self._proofs["upper", 0] = shown.upper, proof
            for row, bracket in shown.backlogs.items() if shown.backlogs and self.backlogs() else ():
                self._narrow(row, End.LOWER, bracket.lower, proof)
                self._narrow(row, End.UPPER, bracket.upper, proof)

    def _narrow(self, row: int, end: End, bound: float, proof: AnyProof) -> None:
        known = self._backlogs[row]
        if bound > known.lower if end is End.LOWER else bound < known.upper:
            ends = (bound, known.upper) if end is End.LOWER else (known.lower, bound)
            self._backlogs[row], self._proofs[end.name, row] = Bracket(*ends), proof

    def _accept_spread(self, proof: CouplingProof) -> None:
        if self.backlogs() and (found := self.crowd.backlogs(proof)):
            for row, least, most in zip(*(column.tolist() for column in found), strict=True):
                known = self._backlogs[row]
                self._backlogs[row] = Bracket(max(known.lower, least), min(known.upper, most))
            self._proofs["spread", 0] = proof

    def _accept_potential(self, proof: Proof) -> None:
        if not self._fits(proof):
            return
        system = self.system(proof.rows, proof.sizes, proof.load)
        if proof.backlog_axis is None:
            self._accept_silence(proof, system)
        else:
            self._accept_backlog(proof, system, proof.backlog_axis)

    def _accept_silence(self, proof: Proof, system: Subsystem) -> None:
        held = self._held(proof.rows)
        if not held or (proof.end is End.LOWER and proof.load >= min(map(self.level_limit, proof.rows))):
            return
        checked = proved_minimum(system, proof.potential, Reward(proof.end, np.zeros(len(proof.rows))))
        silence = proof.end * checked * math.exp(-system.held_cost) * (1 - proof.end * _MARGIN)
        # Silence only falls as the load grows, so a bound at one load holds on one side of it.
        limits = {row: silence / float(self.rank(row)) for row in held}
        if proof.end is End.LOWER:
            for row, limit in limits.items():
                if min(proof.load, limit) > self.level_limit(row):
                    self._level_limits[row], self._proofs["level", row] = min(proof.load, limit), proof
        elif (upper := max(proof.load, *limits.values()) * (1 + _MARGIN)) < self._upper:
            self._upper, self._proofs["upper", 0] = upper, proof

    def _accept_backlog(self, proof: Proof, system: Subsystem, axis: int) -> None:
        if self._held(proof.rows) or proof.load != 1 or not 0 <= axis < len(proof.rows) or not self.backlogs():
            return
        reward = Reward(0.0, proof.end * (np.arange(len(proof.rows)) == axis).astype(float))
        bound = proof.end * proved_minimum(system, proof.potential, reward) / proof.sizes[axis]
        bound *= 1 - proof.end * _MARGIN
        with self._lock:
            self._narrow(proof.rows[axis], proof.end, bound, proof)
