"""Checking a saved certificate, with no solver."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from queuebound.api import wording
from queuebound.files.certificates import read_certificates
from queuebound.files.output import PathLike
from queuebound.result import Block, Listing, Result
from regions.intervals import Bracket
from regions.model.arrivals import Arrivals
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.hierarchy.certificate import Certificate

# Another machine's sums may round differently. What is reported is always what was proved here.
_REPLAY_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Claim:
    """What a certificate does prove about one network, and whether that is all it claimed."""

    valid: bool
    network: Network
    arrivals: Arrivals
    verdict: Verdict
    headroom: Bracket
    claimed_headroom: Bracket
    backlogs: tuple[Bracket, ...] | None


@dataclass(frozen=True, eq=False)
class VerifyResult(Result):
    valid: bool
    claims: tuple[Claim, ...]

    def _summary(self) -> Iterator[Block]:
        yield (
            "The certificate is valid." if self.valid else "The certificate is rejected: it claims more than it proves."
        )
        for claim in self.claims:
            yield from _about(claim)


def _about(claim: Claim) -> Iterator[Block]:
    network, p = claim.network, claim.network.require_p()
    claimed = "" if claim.valid else f" It claims a headroom of {claim.claimed_headroom}."
    yield (
        f"For {claim.arrivals} arrivals it proves a headroom of {wording.headroom_text(claim.headroom)} "
        f"({claim.verdict}) for this network.{claimed}"
    )

    def row(i: int) -> list[str]:
        backlog = [f"{claim.backlogs[i]:5}"] if claim.backlogs else []
        return [network.name(i), f"{network.counts[i]:,}", f"{p[i]:.6g}", f"{network.rates[i]:.6g}", *backlog]

    yield Listing.of(["name", "devices", "p", "rate", *(["mean backlog"] if claim.backlogs else [])], len(network), row)


def _implies(proved: Bracket, claimed: Bracket) -> bool:
    slack = 1 + _REPLAY_TOLERANCE
    return proved.lower * slack >= claimed.lower and proved.upper <= claimed.upper * slack


def _replayed(certificate: Certificate) -> Claim:
    ledger = certificate.replay()
    valid, backlogs = _implies(ledger.headroom, certificate.headroom), None
    if certificate.backlogs is not None:
        backlogs = tuple(ledger.backlogs()) or None
        valid = valid and backlogs is not None and all(map(_implies, backlogs, certificate.backlogs))
    verdict = Verdict.of(ledger.headroom)
    return Claim(
        valid, certificate.network, certificate.arrivals, verdict, ledger.headroom, certificate.headroom, backlogs
    )


def verify(path: PathLike) -> VerifyResult:
    """Check every inequality of a certificate file again, with rounding allowed for."""
    claims = tuple(map(_replayed, read_certificates(path)))
    return VerifyResult(all(claim.valid for claim in claims), claims)
