"""The points of a sweep, and the work for one of them."""

from __future__ import annotations

import dataclasses
import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import queuebound
from queuebound.api.simulate.result import DEFAULT_QUANTILES, queue_figures
from queuebound.files.sweep_checkpoint import fingerprint
from queuebound.result import plain
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.inputs import Floats
from regions.model.arrivals import ArrivalLaw, arrival_law
from regions.model.network import Network
from solvers.simulation.bottleneck import first_to_saturate
from solvers.simulation.experiment import Experiment
from solvers.simulation.measure import measure
from solvers.simulation.parallel import Runner
from solvers.simulation.system import System
from solvers.simulation.threshold import estimate_headroom
from solvers.simulation.traffic import RandomTraffic

REVISION = 1
"""Raise this when saved points no longer estimate what new ones do, as when a fault in the simulator is mended."""


class Point(NamedTuple):
    """What a point changes in the network; None is a setting that the sweep does not vary."""

    p: float | None
    load: float | None
    direction: int | None


@dataclass(frozen=True)
class Grid:
    """Checked settings. `directions` is a number of rays in the plane of the row `axis`, or a table of rates."""

    network: Network
    loads: Floats | None
    p_values: Floats | None
    directions: int | Floats | None
    axis: int
    slots: int
    replications: int
    seed: int
    arrivals: str
    batch: int | None

    @property
    def law(self) -> ArrivalLaw:
        return arrival_law(self.arrivals, self.batch)

    def points(self) -> list[Point]:
        p_values = [None] if self.p_values is None else self.p_values.tolist()
        if self.directions is None:
            loads = [1.0] if self.loads is None else self.loads.tolist()
            return [Point(p, load, None) for p, load in itertools.product(p_values, loads)]
        count = self.directions if isinstance(self.directions, int) else len(self.directions)
        return [Point(p, None, direction) for p, direction in itertools.product(p_values, range(count))]

    def with_p(self, p: float | None) -> Network:
        return self.network if p is None else self.network.replace(p=np.full(len(self.network), p))

    def network_at(self, point: Point) -> Network:
        if point.direction is None:
            with np.errstate(over="ignore"):
                rates = self.network.rates * (point.load or 0.0)
        elif isinstance(self.directions, int):
            rates = self.rays(point.p, np.array([point.direction / (self.directions - 1)]))[0]
        else:
            rates = np.asarray(self.directions)[point.direction]
        return self.with_p(point.p).replace(rates=rates)

    def rays(self, p: float | None, turns: Floats) -> Floats:
        """Rates from turn 0, the other rows in their own proportions, to turn 1, the row `axis` alone.

        Each end is scaled to its own boundary, so that the rays spread evenly however lopsided the region is.
        """
        alone = np.arange(len(self.network)) == self.axis
        others = np.where(alone, 0.0, self.network.rates)
        ends = np.array([others if others @ self.network.counts > 0 else ~alone, alone], dtype=float)
        network = self.with_p(p)
        if network.features:
            reach = np.array([first_to_saturate(network.replace(rates=end)).headroom for end in ends])
        else:
            reach = KompalliMazumdar(network.require_p(), counts=network.counts).headroom(ends)
        ends *= np.where((reach > 0) & np.isfinite(reach), reach, 1.0)[:, None]
        return np.column_stack([1 - turns, turns]) @ ends

    def experiment(self, network: Network) -> Experiment:
        system = System(network, always_busy=np.zeros(len(network), bool))
        traffic = RandomTraffic.of(network, self.law)
        return Experiment(system, traffic, np.zeros(len(network), np.int64), self.slots, self.replications, self.seed)

    def settings(self) -> dict[str, Any]:
        """Everything that the results depend on, as JSON."""
        settings = {field.name: plain(getattr(self, field.name)) for field in dataclasses.fields(self)[1:]}
        return {
            "network": fingerprint(self.network),
            **settings,
            "revision": REVISION,
            "version": queuebound.__version__,
        }


def run_point(grid: Grid, point: Point, runner: Runner | None = None) -> dict[str, Any]:
    """A point's outcome as JSON, the one form in which it crosses a cluster and is saved.

    Every point uses the same seed, which makes curves smooth and lets `simulate` repeat any one of them.
    """
    network, runner = grid.network_at(point), runner or Runner()
    if point.direction is not None:
        return {"headroom": plain(estimate_headroom(network, grid.law, grid.slots, grid.seed, runner))}
    measured = measure(grid.experiment(network), runner, levels=DEFAULT_QUANTILES)
    return {"queues": plain(queue_figures(network, network.rates, measured))}
