"""The ledger of a network on fixed channels, which is one for each of its parts."""

from __future__ import annotations

from collections.abc import Sequence

from regions.intervals import Bracket
from regions.model.arrivals import ArrivalLaw
from regions.model.channel import FIXED_CHANNELS
from regions.model.network import Network
from regions.model.reduction import parts
from solvers.checker.conflicts import ConflictProof
from solvers.checker.ledger import AnyProof, Certificate, Ledger, PartProof


class SplitLedger:
    def __init__(self, network: Network, law: ArrivalLaw, proofs: Sequence[AnyProof | PartProof] = ()) -> None:
        self.network, self.law, self.p = network, law, network.require_p()
        wrapped = [each for each in proofs if isinstance(each, PartProof)]
        starts = {each.part: each.proof for each in wrapped if isinstance(each.proof, ConflictProof)}
        self.rows, split = zip(*parts(network), strict=True)
        self.parts = tuple(Ledger(part, law, starts.get(number)) for number, part in enumerate(split))
        self.closed_form = Bracket.least(part.closed_form for part in self.parts)

    @property
    def headroom(self) -> Bracket:
        return Bracket.least(part.headroom for part in self.parts)

    def backlogs(self) -> list[Bracket]:
        found = [part.backlogs() for part in self.parts]
        if not all(found):
            return []
        by_row = {
            row: each
            for rows, own in zip(self.rows, found, strict=True)
            for row, each in zip(rows.tolist(), own, strict=True)
        }
        return [by_row[row] for row in range(len(self.network))]

    def accept(self, proof: AnyProof | PartProof) -> None:
        if isinstance(proof, PartProof) and 0 <= proof.part < len(self.parts):
            self.parts[proof.part].accept(proof.proof)

    def certificate(self) -> Certificate:
        own = [part.certificate() for part in self.parts]
        proofs = tuple(PartProof(part, proof) for part, each in enumerate(own) for proof in each.proofs)
        backlogs = tuple(self.backlogs()) if all(each.backlogs for each in own) else None
        return Certificate(self.network, self.law, self.headroom, proofs, backlogs)


AnyLedger = Ledger | SplitLedger


def open_ledger(network: Network, law: ArrivalLaw, proofs: Sequence[AnyProof | PartProof] = ()) -> AnyLedger:
    """A ledger that starts from the closed forms, and has checked these proofs in turn."""
    start = next((proof for proof in proofs if isinstance(proof, ConflictProof)), None)
    ledger = SplitLedger(network, law, proofs) if FIXED_CHANNELS in network.features else Ledger(network, law, start)
    for proof in proofs:
        ledger.accept(proof)
    return ledger
