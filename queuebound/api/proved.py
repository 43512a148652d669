"""What the results that rest on the hierarchy share: their certificates, and how they were got."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from queuebound.files.certificates import write_certificates
from queuebound.files.output import PathLike
from queuebound.result import NOT_IN_JSON, Result, presenter, reading_fields
from regions.model.arrivals import Arrivals
from regions.model.network import Network
from solvers.common.budget import Stop
from solvers.hierarchy.certificate import Certificate, Ledger


@dataclass(frozen=True, eq=False, kw_only=True)
class ProvedResult(Result):
    arrivals: Arrivals
    stopped: Stop
    """Why the bracket is no tighter."""
    p_from_windows: bool = False
    """The proof is about p = 2/(W + 1), which fits only a random wait before every attempt."""
    _certificates: tuple[Certificate, ...] = field(metadata=NOT_IN_JSON, repr=False)

    def save_certificate(self, path: PathLike) -> None:
        """Write the proofs as a JSON file that `verify` checks."""
        write_certificates(path, self._certificates)

    def assumptions(self) -> Iterator[str]:
        """Sentences on what the proof assumes, and on why it is no tighter."""
        return presenter("words.proved").assumptions(self)


def proof_fields(network: Network, ledger: Ledger, stopped: Stop) -> dict[str, Any]:
    """The keywords of a `ProvedResult` that rests on one ledger, with what was read for `network`."""
    proof = {"arrivals": ledger.arrivals, "stopped": stopped, "_certificates": (ledger.certificate(),)}
    return {**proof, "p_from_windows": network.p_from_windows, **reading_fields(network.reading)}
