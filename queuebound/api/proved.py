"""What the results that rest on the hierarchy share: their certificates, and their words about how they were got."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from queuebound.files.certificates import write_certificates
from queuebound.files.output import PathLike
from queuebound.result import NOT_IN_JSON, Result
from regions.intervals import Bracket
from regions.model.arrivals import Arrivals
from regions.model.network import Network
from solvers.common.budget import TOLERANCE, Stop
from solvers.hierarchy.certificate import Certificate
from solvers.hierarchy.layout import MAX_AXES, MAX_POOLED_STATES, rows_to_follow

_WHY_NO_TIGHTER = {
    Stop.TIME_LIMIT: "The time ran out; a larger --time-limit tightens it further.",
    Stop.INTERRUPTED: "It was interrupted, and this is what had been proved by then.",
    Stop.SOLVER_FAILURE: "A solver failed on a finer level, and this is what had been proved before.",
    Stop.FINEST_LEVEL: "No finer level of the hierarchy is within reach for this network.",
    Stop.TOO_LARGE: (
        f"This is the closed form: the network is too large to tighten. The hierarchy follows up to {MAX_AXES} rows, "
        f"whose counts, each plus one, multiply to at most {MAX_POOLED_STATES:,}."
    ),
}


def can_tighten(network: Network) -> bool:
    return bool(rows_to_follow(network, TOLERANCE))


@dataclass(frozen=True, eq=False, kw_only=True)
class ProvedResult(Result):
    arrivals: Arrivals
    stopped: Stop
    """Why the bracket is no tighter."""
    _certificates: tuple[Certificate, ...] = field(metadata=NOT_IN_JSON, repr=False)

    def save_certificate(self, path: PathLike) -> None:
        """Write the proofs as a JSON file that `verify` checks."""
        write_certificates(path, self._certificates)

    def assumptions(self) -> Iterator[str]:
        """Sentences on what the proof assumes, and on why it is no tighter."""
        if self.arrivals is Arrivals.ANY:
            yield "Proved for any arrivals that are i.i.d. from slot to slot, synchronised bursts included."
        else:
            yield f"Proved for {self.arrivals.title()} arrivals that are independent across devices."
        if self.stopped in _WHY_NO_TIGHTER:
            yield _WHY_NO_TIGHTER[self.stopped]

    def _how_to_tighten(self, bracket: Bracket) -> Iterator[str]:
        if (
            self.arrivals is Arrivals.ANY
            and bracket.relative_width > TOLERANCE
            and can_tighten(self._certificates[0].network)
        ):
            yield "If devices get their packets independently, --arrivals poisson or bernoulli narrows the bracket."
