"""Generated i.i.d. traffic."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats


@dataclass(frozen=True, eq=False)
class Stream:
    """Each array lists equally likely values, in seconds. An exponential time has such a value as its mean.

    `service` and `spacing` are drawn together, from the same place in each; either may be a single value.
    """

    gaps: Floats
    exponential_gaps: bool
    service: Floats
    exponential_service: bool
    spacing: Floats | None

    def draw(self, packets: int, rng: np.random.Generator) -> tuple[Floats, Floats, Floats | None]:
        """The gaps between packets, their service times and their spacings. A constant stays a single value."""
        gaps = rng.choice(self.gaps, packets - 1)
        if self.exponential_gaps:
            gaps *= rng.standard_exponential(packets - 1)
        pairs = max(self.service.size, 1 if self.spacing is None else self.spacing.size)
        chosen = rng.integers(pairs, size=packets if pairs > 1 else 1)
        service = self.service[chosen] if self.service.size > 1 else self.service
        if self.exponential_service:
            service = service * rng.standard_exponential(packets)
        return gaps, service, self.spacing if self.spacing is None or self.spacing.size == 1 else self.spacing[chosen]
