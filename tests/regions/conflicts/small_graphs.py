"""Small networks on uneven channels, with each chance of harm in high precision."""

import dataclasses
from functools import cached_property

from regions.model.network import Network
from tests.precise import mp


@dataclasses.dataclass(frozen=True)
class Graph:
    p: tuple
    rates: tuple
    counts: tuple
    conflicts: tuple | None = None
    loss: tuple | None = None
    power: tuple | None = None
    capture: float | None = None
    fading: str = "none"
    channels: int = 1
    labels: tuple | None = None

    @cached_property
    def network(self):
        return Network(**dataclasses.asdict(self))

    @property
    def rows(self):
        return range(len(self.p))

    def alone(self, row):
        return self.p[row] * (1 - mp.mpf(self.loss[row] if self.loss else 0))

    def hit(self, victim, rival):
        is_linked = self.conflicts is None or victim == rival or (rival, victim) in self.conflicts
        if not is_linked or (self.labels and self.labels[victim] != self.labels[rival]):
            return mp.mpf(0)
        lead = mp.mpf(self.power[victim]) - self.power[rival] - self.capture if self.power else -mp.inf
        harm = 1 / (1 + 10 ** (lead / 10)) if self.fading == "rayleigh" else mp.mpf(lead < 0)
        return harm * self.p[rival] / self.channels

    def faced(self, victim, rival):
        return self.counts[rival] - (victim == rival)

    def spared(self, victim, rivals):
        return mp.fprod((1 - self.hit(victim, rival)) ** self.faced(victim, rival) for rival in rivals)


ROWS = (0.3, 0.2, 0.5, 0.15), (0.02, 0.03, 0.04, 0.01), (2, 1, 1, 3)
RING = ((0, 1), (1, 0), (1, 2), (2, 3), (3, 2), (3, 0), (2, 0))
GRAPHS = [
    Graph(*ROWS, RING, (0.1, 0.05, 0.3, 0.2)),
    Graph(*ROWS, RING, channels=3),
    Graph(*ROWS, power=(0, 9, 4, 12), capture=6),
    Graph(*ROWS, loss=(0.1, 0.0, 0.3, 0.2), power=(0, 9, 4, 12), capture=3, fading="rayleigh"),
    Graph(*ROWS, power=(0, 9, 4, 12), capture=6, labels=("a", "b", "a", "b")),
]


def pair(p, rates, counts=(1, 1), **channel):
    return Graph(p, rates, counts, ((0, 1), (1, 0)), **channel)


ROUGH = [
    # Costs near 500, in which a rounding is 500 times as large; and a rounding in h that counts for 10⁷ in 1 − h·p.
    *(pair((0.9 - shift, 0.5), (1e-230, 1e-200), (200, 1)) for shift in (0.0, 0.013, 0.027)),
    *(pair((1.0, 1.0), (1e-9, 1e-3), power=(0, 1), capture=margin, fading="rayleigh") for margin in (67, 71, 73)),
]
