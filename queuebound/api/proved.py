"""What the results that rest on proofs share: their certificates, and how they were got."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from queuebound.files.certificates import write_certificates
from queuebound.files.output import PathLike
from queuebound.result import NOT_IN_JSON, Result, presenter, reading_fields
from regions.inputs import InputError
from regions.model.arrivals import Arrivals
from regions.model.network import Network
from solvers.checker.ledger import Certificate
from solvers.common.budget import Stop
from solvers.prove import Proved


@dataclass(frozen=True, eq=False, kw_only=True)
class ProvedResult(Result):
    """An answer that rests on proofs.

    Attributes:
        arrivals: What the proof assumes of the arrivals.
        batch: The packets in a batch, if that was assumed.
        variance: A slot's variance over its mean, if that was assumed.
        stopped: Why the bracket is no tighter.
        p_from_windows: The proof is about p = 2/(W + 1), which fits only a random wait before every attempt.
        left_out: A sentence for each method or part of the model that the answer had to leave out.
    """

    arrivals: Arrivals
    batch: int | None
    variance: float | None
    stopped: Stop
    p_from_windows: bool = False
    left_out: tuple[str, ...] = ()
    _certificates: tuple[Certificate, ...] = field(metadata=NOT_IN_JSON, repr=False)

    def save_certificate(self, path: PathLike) -> None:
        """Write the proofs for `verify` to check.

        Args:
            path: A JSON file.
        """
        if not self._certificates:
            raise InputError(f"cannot write {path}: nothing was proved. {' '.join(self.left_out)}")
        write_certificates(path, self._certificates)

    def assumptions(self) -> Iterator[str]:
        """Sentences on what the proof assumes, and on why it is no tighter."""
        return presenter("words.proved").assumptions(self)


def proof_fields(network: Network, proved: Proved) -> dict[str, Any]:
    """The keywords of a `ProvedResult` that rests on one ledger, with what was read for `network`."""
    law = proved.ledger.law
    return {
        "arrivals": law.name,
        "batch": law.batch,
        "variance": law.dispersion,
        "stopped": proved.stopped,
        "left_out": proved.left_out,
        "p_from_windows": network.p_from_windows,
        "_certificates": (proved.ledger.certificate(),),
        **reading_fields(network.reading),
    }
