"""Checking a saved certificate, with no solver."""

from __future__ import annotations

from dataclasses import dataclass

from queuebound.files.certificates import read_certificates
from queuebound.files.output import PathLike
from queuebound.result import Result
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
