"""The witness of a bracket for unequal powers or a conflict graph, as a certificate holds it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from regions import inputs
from regions.closed_form import CLOSED_FORM
from regions.conflicts.witness import Traffic, Witness
from regions.model.arrivals import ArrivalLaw
from regions.model.network import Network
from solvers.checker.evidence import Evidence, Shown


@dataclass(frozen=True, eq=False)
class ConflictProof(Witness, Evidence):
    kind = "conflicts"

    def shown(self, network: Network, law: ArrivalLaw) -> Shown:
        if not CLOSED_FORM.accepts(network):
            return Shown()
        bracket = Traffic(network).bracket(self)
        return Shown(bracket.lower, bracket.upper)

    @classmethod
    def read(cls, fields: Mapping[str, Any]) -> Self:
        held, followed, clique = (np.array(fields[key], np.int64).ravel() for key in ("held", "followed", "clique"))
        shares, steps = np.array(fields["shares"], float).ravel(), inputs.whole_number(fields["steps"], "steps")
        return cls(shares, held, followed, float(fields["load"]), steps, clique)
