"""A proof that stands by itself: given the network and the law, it says what it shows."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from regions.intervals import Bracket
from regions.model.arrivals import ArrivalLaw
from regions.model.network import Network


@dataclass(frozen=True)
class Shown:
    """The default is nothing."""

    lower: float = 0.0
    upper: float = math.inf
    backlogs: Mapping[int, Bracket] = field(default_factory=dict)
    """For one device of each of these rows, if the network is stable. The ledger sees to that condition."""


class Evidence(ABC):
    """A frozen dataclass with eq=False, whose fields go into a certificate under its `kind`."""

    kind: ClassVar[str]

    @abstractmethod
    def shown(self, network: Network, law: ArrivalLaw) -> Shown:
        """With rounding allowed for. A proof that is wrong, or for a model outside its scope, shows nothing."""

    @classmethod
    @abstractmethod
    def read(cls, fields: Mapping[str, Any]) -> Self:
        """From a certificate. Damage may raise KeyError, TypeError or ValueError."""
