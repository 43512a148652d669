"""The inequalities of docs/theory/crowds.md and channels.md, device by device in high precision and with no margins."""

import itertools
from collections import defaultdict
from dataclasses import asdict, dataclass
from functools import cached_property

from regions.model.network import Network
from tests.precise import mp


@dataclass(frozen=True)
class Device:
    """`p` is the chance of destroying another's packet, and `reach` that of a success with no rival."""

    row: int
    p: float
    reach: float
    rate: float

    @cached_property
    def cost(self):
        return -mp.log1p(-self.p)

    @cached_property
    def odds(self):
        return self.reach / (1 - self.p)

    @cached_property
    def rank(self):
        return self.rate * (1 - self.p) / self.reach


@dataclass(frozen=True)
class Model:
    p: tuple
    rates: tuple
    counts: tuple
    loss: tuple | None = None
    channels: int = 1
    capture: float | None = None

    @cached_property
    def network(self):
        return Network(**asdict(self), fading="none" if self.capture is None else "rayleigh")

    @cached_property
    def harm(self):
        return (1 if self.capture is None else 1 / (1 + mp.mpf(10) ** (-mp.mpf(self.capture) / 10))) / mp.mpf(
            self.channels
        )

    @cached_property
    def devices(self):
        """Those with traffic, in ascending rank."""
        rows = zip(self.p, self.rates, self.counts, self.loss or [0] * len(self.p), strict=True)
        devices = [
            Device(row, self.harm * p, p * (1 - mp.mpf(loss)), mp.mpf(rate))
            for row, (p, rate, count, loss) in enumerate(rows)
            for _ in range(count if rate else 0)
        ]
        return sorted(devices, key=lambda device: device.rank)

    @cached_property
    def weights(self):
        """Of each device's packets in Kompalli and Mazumdar's V: 1/v on the one channel."""
        after = [total_cost(self.devices[k + 1 :]) for k in range(len(self.devices))]
        return [mp.exp(cost) * each.p / each.reach for each, cost in zip(self.devices, after, strict=True)]

    @cached_property
    def firsts(self):
        """The place of the first device of each row, in ascending rank."""
        rows = [device.row for device in self.devices]
        return {row: rows.index(row) for row in rows}


def total_cost(devices):
    return mp.fsum(device.cost for device in devices)


def flow(devices):
    return mp.fsum(device.cost * device.rank for device in devices)


def tail_bound(bands, scale, tilts):
    """As a function of d, the least of the bounds on E(Z − EZ − d)⁺ by variance and by Bennett.

    A band is a largest cost and its devices, and the last band has the least. Tilts are in units of 1/σ.
    """
    parts = [(cost, mp.fsum(d.cost**2 * scale * d.rank * (1 - scale * d.rank) for d in own)) for cost, own in bands]
    variance = mp.fsum(part for _, part in parts)
    taus = [min(tilt / mp.sqrt(variance), 30 / bands[-1][0]) for tilt in tilts] if variance else []
    # A tilt whose moment overflows bounds nothing.
    taus = [tau for tau in taus if all(tau * b < 700 for b, part in parts if part)]
    moments = [mp.fsum(part * (mp.expm1(tau * b) - tau * b) / b**2 for b, part in parts if part) for tau in taus]

    def bound(distance):
        far = abs(distance)
        tilted = [mp.exp(min(moment - tau * far - 1, 700)) / tau for tau, moment in zip(taus, moments, strict=True)]
        return min([(mp.sqrt(variance + far**2) - far) / 2 if variance else 0, *tilted]) + max(-distance, 0)

    return bound


def split_law(devices, scale, step):
    """The law of Z for independent devices whose costs are split between the nearest multiples of `step`."""
    law = {0: mp.mpf(1)}
    for device in devices:
        busy, low, share = min(scale * device.rank, 1), int(device.cost / step), mp.frac(device.cost / step)
        outcomes, before, law = (
            [(0, 1 - busy), (low, busy * (1 - share)), (low + 1, busy * share)],
            law,
            defaultdict(int),
        )
        for (point, chance), (jump, its_chance) in itertools.product(before.items(), outcomes):
            law[point + jump] += chance * its_chance
    return {point * step: chance for point, chance in law.items()}


def excess(law, level):
    return mp.fsum(chance * (value - level) for value, chance in law.items() if value > level)
