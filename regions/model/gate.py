"""Which method may be used on which model. Whatever a method does not list, it is never handed."""

from __future__ import annotations

from collections.abc import Iterable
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
        choose([self], network, law)


@dataclass(frozen=True)
class Choice:
    accepted: tuple[Scope, ...]
    left_out: tuple[str, ...]
    """A sentence for each method that was not accepted."""


def choose(scopes: Iterable[Scope], network: Network, law: ArrivalLaw | None = None) -> Choice:
    """The methods that accept the model. It is refused if none does."""
    lacking = {scope: scope.lacks(network, law) for scope in scopes}
    reasons = [f"{scope.method} does not cover {' or '.join(parts)}" for scope, parts in lacking.items() if parts]
    if len(reasons) == len(lacking):
        raise InputError("; ".join(reasons))
    accepted = tuple(scope for scope, parts in lacking.items() if not parts)
    return Choice(accepted, tuple(f"{reason[0].upper()}{reason[1:]}." for reason in reasons))
