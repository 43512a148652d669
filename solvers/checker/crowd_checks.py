"""The bounds on crowds for one network and law. Each keeps its sums, since a search offers many proofs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from regions.inputs import Floats, Ints
from regions.model.arrivals import ArrivalLaw, Correlated, Independent
from regions.model.network import Network
from solvers.checker import coupling, covariance
from solvers.checker.coupling import COUPLING, CouplingProof
from solvers.checker.covariance import COVARIANCE, CovarianceProof
from solvers.checker.crowd import Crowd
from solvers.checker.crowd_backlogs import crowd_backlogs
from solvers.checker.reference import Reference


@dataclass(frozen=True, eq=False)
class CrowdChecks:
    """Each property is None where its bound does not accept the model."""

    network: Network
    law: ArrivalLaw

    @cached_property
    def below_top(self) -> Reference | None:
        return self._reference(hold_top=True)

    @cached_property
    def whole(self) -> Reference | None:
        return self._reference(hold_top=False)

    @cached_property
    def levels(self) -> covariance.Levels | None:
        network = self.network
        if not COVARIANCE.accepts(network, self.law) or (crowd := Crowd.of(network, hold_top=True)) is None:
            return None
        assert isinstance(self.law, Correlated)
        return covariance.Levels(crowd, self.law, float(network.counts @ network.rates))

    def _reference(self, *, hold_top: bool) -> Reference | None:
        crowd = Crowd.of(self.network, hold_top=hold_top) if COUPLING.accepts(self.network, self.law) else None
        return None if crowd is None else Reference(crowd)

    def proves_stable(self, proof: CouplingProof | CovarianceProof) -> bool:
        if isinstance(proof, CouplingProof):
            return self.below_top is not None and coupling.proves_stable(self.below_top, proof)
        return self.levels is not None and covariance.proves_stable(self.levels, proof)

    def backlogs(self, proof: CouplingProof) -> tuple[Ints, Floats, Floats] | None:
        """Rows, and both ends of their backlogs. They hold only if the network is stable."""
        if proof.load != 1 or self.whole is None or (silence := coupling.silence(self.whole, proof)) is None:
            return None
        assert isinstance(self.law, Independent)
        return self.whole.crowd.rows, *crowd_backlogs(self.whole.crowd, self.law, silence)
