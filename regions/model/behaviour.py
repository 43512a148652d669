"""What devices do with their packets."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Behaviour:
    """Devices keep every packet, and send the oldest with probability p in each slot until it gets through."""

    @property
    def features(self) -> frozenset[str]:
        """The ways in which they differ from that. A method gets them only if it covers them all."""
        return frozenset()
