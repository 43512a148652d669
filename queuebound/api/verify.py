"""Checking a saved certificate, with no solver."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from queuebound.files.certificates import read_certificates
from queuebound.files.output import PathLike
from queuebound.result import Result
from regions.intervals import Bracket
from regions.model.arrivals import Arrivals
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.checker.ledger import Certificate
from solvers.checker.split import open_ledger

# Another machine's sums may round differently. What is reported is always what was proved here.
_REPLAY_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Failure:
    """An end of a claimed bracket that the proofs do not reach."""

    quantity: str
    """Either headroom or backlog."""
    row: str | None
    """The name of the row whose backlog it is."""
    end: str
    claimed: float
    proved: float


@dataclass(frozen=True, eq=False)
class Claim:
    """What a certificate does prove about one network, and whether that is all it claimed."""

    valid: bool
    network: Network
    arrivals: Arrivals
    assumes: str
    verdict: Verdict
    headroom: Bracket
    claimed_headroom: Bracket
    backlogs: tuple[Bracket, ...] | None
    failures: tuple[Failure, ...]


@dataclass(frozen=True, eq=False)
class VerifyResult(Result):
    """What a certificate proves.

    Attributes:
        valid: Whether it proves all that it claims.
        claims: One for each network in the file.
    """

    valid: bool
    claims: tuple[Claim, ...]


def _failures(quantity: str, row: str | None, proved: Bracket, claimed: Bracket) -> Iterator[Failure]:
    slack = 1 + _REPLAY_TOLERANCE
    if not proved.lower * slack >= claimed.lower:
        yield Failure(quantity, row, "lower", claimed.lower, proved.lower)
    if not proved.upper <= claimed.upper * slack:
        yield Failure(quantity, row, "upper", claimed.upper, proved.upper)


def _replayed(certificate: Certificate) -> Claim:
    ledger, network = open_ledger(certificate.network, certificate.law, certificate.proofs), certificate.network
    failures, backlogs = list(_failures("headroom", None, ledger.headroom, certificate.headroom)), None
    if certificate.backlogs is not None:
        backlogs = tuple(ledger.backlogs()) or None
        for row, claimed in enumerate(certificate.backlogs):
            proved = backlogs[row] if backlogs else Bracket(0.0, math.inf)
            failures += _failures("backlog", network.name(row), proved, claimed)
    verdict, law = Verdict.of(ledger.headroom), certificate.law
    return Claim(
        not failures,
        network,
        law.name,
        law.assumption,
        verdict,
        ledger.headroom,
        certificate.headroom,
        backlogs,
        tuple(failures),
    )


def verify(path: PathLike) -> VerifyResult:
    """Check every inequality of a certificate again, with no solver and with rounding allowed for.

    Args:
        path: A file that `save_certificate` wrote.

    Returns:
        A `VerifyResult`.

    Example:
        >>> qb.check(qb.Network(p=[0.5, 0.5], rates=[0.1, 0.1])).save_certificate("proof.json")
        >>> qb.verify("proof.json").valid
        True
    """
    claims = tuple(map(_replayed, read_certificates(path)))
    networks = " and ".join(f"{claim.network.devices:,}" for claim in claims)
    read = (
        f"Read {Path(path).name}: a certificate for {'networks' if claims[1:] else 'a network'} of {networks} devices."
    )
    return VerifyResult(all(claim.valid for claim in claims), claims, read=read)
