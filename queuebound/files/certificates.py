"""Certificate files: for each network, its claimed brackets and the proofs of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from queuebound.files.output import PathLike, output_format, write_json
from regions import inputs
from regions.inputs import InputError
from regions.intervals import Bracket
from regions.model.arrivals import arrival_law
from regions.model.channel import Channel
from regions.model.network import Network
from solvers.checker.conflicts import ConflictProof
from solvers.checker.coupling import CouplingProof
from solvers.checker.covariance import CovarianceProof
from solvers.checker.ledger import AnyProof, Certificate, End, PartProof, Proof
from solvers.checker.potential import Potential
from solvers.checker.release import ReleaseProof

CERTIFICATE_FORMATS = (".json",)


def write_certificates(path: PathLike, certificates: Iterable[Certificate]) -> None:
    output_format(path, CERTIFICATE_FORMATS)
    write_json(path, "certificate", {"claims": [_claim(certificate) for certificate in certificates]})


def _claim(certificate: Certificate) -> dict[str, Any]:
    network = certificate.network
    return {
        "network": {"p": network.p, "rates": network.rates, "counts": network.counts, "names": network.names},
        "channel": network.channel if network.channel.features else None,
        "arrivals": certificate.law.name,
        "batch": certificate.law.batch,
        "variance": certificate.law.dispersion,
        "headroom": certificate.headroom,
        "backlogs": certificate.backlogs,
        "proofs": [_written(proof) for proof in certificate.proofs],
    }


def _written(proof: AnyProof | PartProof) -> dict[str, Any]:
    if isinstance(proof, PartProof):
        return _written(proof.proof) | {"part": proof.part}
    if isinstance(proof, Proof):
        return {"kind": "potential"} | vars(proof) | {"end": proof.end.name.lower()}
    return {"kind": proof.kind} | vars(proof)


def read_certificates(path: PathLike) -> list[Certificate]:
    from queuebound.files.documents import read_json

    document = read_json(path)
    if not isinstance(document, dict) or document.get("format") != "queuebound-certificate":
        raise InputError(f"{path} is not a certificate; check --certificate FILE writes one")
    try:
        certificates = [_certificate(claim) for claim in document["claims"]]
    except KeyError as error:
        raise InputError(f"{path}: the certificate is damaged, as {error} is missing or unknown") from None
    except (TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"{path}: the certificate is damaged: {error}") from None
    if not certificates:
        raise InputError(f"{path}: the certificate makes no claim")
    return certificates


def _certificate(claim: dict[str, Any]) -> Certificate:
    fields = claim["network"]
    channel = Channel(**claim.get("channel") or {})
    network = Network(**{key: fields[key] for key in ("p", "rates", "counts", "names")}, channel=channel)
    backlogs = None if claim["backlogs"] is None else tuple(map(_bracket, claim["backlogs"]))
    inputs.require_same_length(p=network.require_p(), backlogs=backlogs)
    law = arrival_law(claim["arrivals"], claim.get("batch"), claim.get("variance"))
    return Certificate(network, law, _bracket(claim["headroom"]), tuple(map(_proof, claim["proofs"])), backlogs)


def _bracket(ends: dict[str, Any]) -> Bracket:
    return Bracket(*(math.inf if ends[end] is None else float(ends[end]) for end in ("lower", "upper")))


def _proof(fields: dict[str, Any]) -> AnyProof | PartProof:
    # Version 1 has potentials only, and does not name them.
    proof = _READERS[fields.get("kind", "potential")](fields)
    return PartProof(inputs.whole_number(fields["part"], "part"), proof) if "part" in fields else proof


def _coupling(fields: dict[str, Any]) -> CouplingProof:
    knots = np.array(fields["knots"], dtype=float).ravel()
    return CouplingProof(float(fields["load"]), knots, bool(fields["by_lattice"]), bool(fields["for_backlogs"]))


def _covariance(fields: dict[str, Any]) -> CovarianceProof:
    return CovarianceProof(float(fields["load"]), np.array(fields["steps"], dtype=float).reshape(-1, 3))


def _potential(fields: dict[str, Any]) -> Proof:
    axis = fields["backlog_axis"]
    return Proof(
        End[fields["end"].upper()],
        float(fields["load"]),
        tuple(inputs.whole_numbers(fields["rows"], "rows").tolist()),
        tuple(inputs.whole_numbers(fields["sizes"], "sizes").tolist()),
        Potential.read(fields["potential"]),
        None if axis is None else inputs.whole_number(axis, "backlog_axis"),
    )


_READERS: dict[str, Callable[[dict[str, Any]], AnyProof]] = {
    "potential": _potential,
    "coupling": _coupling,
    "covariance": _covariance,
    ConflictProof.kind: ConflictProof.read,
    ReleaseProof.kind: ReleaseProof.read,
}
