"""The delays that the choice of p goes by, for Poisson arrivals. They are estimates."""

from __future__ import annotations

from enum import Enum, auto

import numpy as np

from regions.inputs import Floats
from regions.model.arrivals import Poisson
from regions.model.network import Network
from solvers.common.mean_field import estimated_delays
from solvers.common.progress import ignore_progress

MAX_CHAIN_DEVICES = 3
MAX_SIMULATED_DEVICES = 40

_MOST_STATES = 12_000
_TAIL = 1e-4
_PACKETS = 200_000
_MOST_SLOTS = 10_000_000


class Source(Enum):
    """A few queues with high p collide again and again, which the mean field misses: it can be 20 times too low."""

    CHAIN = auto()
    SIMULATION = auto()
    MEAN_FIELD = auto()

    @classmethod
    def of(cls, network: Network) -> Source:
        devices = network.counts[network.loaded].sum(dtype=float)
        if not 1 < devices <= MAX_SIMULATED_DEVICES:
            return cls.MEAN_FIELD
        return cls.CHAIN if devices <= MAX_CHAIN_DEVICES else cls.SIMULATION


def closer_delays(network: Network, *, at_worst: bool = False) -> Floats:
    """For a stable part, all of whose rows have traffic. `at_worst` takes the upper end of a simulation's interval."""
    source = Source.of(network)
    if source is Source.CHAIN:
        return chain_delays(network, chain_caps(network))
    return _simulated_delays(network)[at_worst] if source is Source.SIMULATION else estimated_delays(network, Poisson())


def _simulated_delays(network: Network) -> tuple[Floats, Floats]:
    """The means and the upper ends of their intervals, for a stable network. The seed is fixed."""
    from solvers.simulation.experiment import Experiment
    from solvers.simulation.measure import measure
    from solvers.simulation.parallel import Runner
    from solvers.simulation.system import System
    from solvers.simulation.traffic import RandomTraffic

    none, packets = np.zeros(len(network), np.int64), network.counts * network.rates
    slots = int(min(_PACKETS / packets.sum(), _MOST_SLOTS))
    experiment = Experiment(System(network, none > 0), RandomTraffic.of(network, Poisson()), none, slots, 1, 0)
    mean, _, upper = measure(experiment, Runner(1, ignore_progress)).delay
    # A row with too few packets to tell is taken to be as far from the mean field as the rest.
    rough, is_told = estimated_delays(network, Poisson()), np.isfinite(upper) & (packets * slots >= 1_000)
    ratio = np.average((mean / rough)[is_told], weights=packets[is_told]) if is_told.any() else 1.0
    return np.where(is_told, mean, rough * ratio), np.where(is_told, upper, rough * ratio)


def chain_caps(network: Network) -> tuple[int, ...]:
    """Buffers that are rarely full, for the devices of a network that is stable with room to spare."""
    backlogs = np.repeat(estimated_delays(network, Poisson()) * network.rates, network.counts)
    # Long queues come together, so tails fall more slowly than the mean field has it.
    decay = np.clip(1 - 1 / (1 + backlogs), 0.01, 0.99) ** 0.6
    caps = np.log(_TAIL) / np.log(decay) + 2
    caps *= min(_MOST_STATES / caps.prod(), 1) ** (1 / caps.size)
    return tuple(np.maximum(caps, 5).astype(int).tolist())


def chain_delays(network: Network, caps: tuple[int, ...]) -> Floats:
    """For a network all of whose rows have traffic."""
    from solvers.checker.ledger import Ledger
    from solvers.hierarchy.finite_buffers import FiniteBuffers

    rows = tuple(np.repeat(np.arange(len(network)), network.counts).tolist())
    system = Ledger(network, Poisson()).system(rows, (1,) * len(rows), 1.0)
    chain = FiniteBuffers(system, caps)
    steps = chain.solve(chain.lengths.astype(float))
    try:
        while True:
            next(steps)
    except StopIteration as finished:
        return (finished.value[0] / system.rates)[np.cumsum(network.counts) - 1]
