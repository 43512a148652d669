"""Which method may be used on which model. Whatever a method does not list, it is never handed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from regions.inputs import InputError
from regions.model.arrivals import ArrivalLaw
from regions.model.network import Network


@dataclass(frozen=True)
class Scope:
    """The models that a method accepts."""

    method: str
    """As it reads in a sentence: "the hierarchy"."""
    laws: tuple[type[ArrivalLaw], ...] | None = None
    """Exactly these classes, since a subclass may break what a proof assumes. None for a method that holds for all."""
    features: frozenset[str] = frozenset()
    """What it covers beyond one collision channel and devices that never give up."""

    def lacks(self, network: Network, law: ArrivalLaw | None = None) -> list[str]:
        """The parts of the model that the method does not cover."""
        foreign_law = law is not None and self.laws is not None and type(law) not in self.laws
        return [*sorted(network.features - self.features), *([str(law)] if foreign_law else [])]

    def accepts(self, network: Network, law: ArrivalLaw | None = None) -> bool:
        return not self.lacks(network, law)

    def require(self, network: Network, law: ArrivalLaw | None = None) -> None:
        if lacking := self.lacks(network, law):
            raise InputError(f"{self.method} does not cover {' or '.join(lacking)}")


def choose(scopes: Sequence[Scope], networks: Sequence[Network], law: ArrivalLaw) -> tuple[list[Scope], str]:
    """The methods that accept any of these networks, and what the nearest method lacks for the first."""
    accepted = [scope for scope in scopes if any(scope.accepts(network, law) for network in networks)]
    lacking = min((scope.lacks(networks[0], law) for scope in scopes), key=len)
    return accepted, " with ".join(lacking)
