"""Replications of one system, recorded in a fixed number of periods so that memory does not depend on their length."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regions import inputs
from regions.inputs import Floats, Ints
from regions.model.behaviour import BUFFERS, RETRY_LIMIT
from solvers.simulation.parallel import Runner
from solvers.simulation.run import Run
from solvers.simulation.system import System, checked_slots
from solvers.simulation.traffic import Traffic

DEFAULT_SLOTS = 1_000_000
LEAST_SLOTS = 100
MAX_ROWS = 250_000
MAX_REPLICATIONS = 1_000_000
MAX_INITIAL_PACKETS = 10**15

_FEWEST_PERIODS, _MOST_PERIODS = 32, 256
_MOST_LANES = 20
_CELLS = 1 << 21
_SAMPLES_PER_ROW, _SAMPLES_IN_ALL = 1 << 17, 1 << 21


@dataclass(frozen=True)
class Experiment:
    """`initial` is the starting backlog of a device of each row."""

    system: System
    traffic: Traffic
    initial: Ints
    slots: int
    replications: int
    seed: int

    def __post_init__(self) -> None:
        vars(self).update(
            slots=checked_slots(self.slots, least=LEAST_SLOTS),
            replications=inputs.whole_number(self.replications, "replications", least=1),
            seed=inputs.whole_number(self.seed, "seed"),
        )
        inputs.require_within_limit(self.replications, MAX_REPLICATIONS, "replications")
        inputs.require_within_limit(self.initial.size, MAX_ROWS, "the number of rows", "Give like devices one row.")
        packets = int(self.initial @ self.system.counts.astype(float))
        inputs.require_within_limit(packets, MAX_INITIAL_PACKETS, "the number of packets in the starting backlog")
        if (room := self.system.network.behaviour.buffer) is not None:
            fits = (self.initial <= room) | self.system.always_busy
            inputs.require_each(fits, self.initial.astype(float), "initial_backlog", "no more than the buffer")

    @property
    def edges(self) -> Ints:
        """The slots at which the periods start and end."""
        periods = min(max(_CELLS // self.initial.size, _FEWEST_PERIODS), _MOST_PERIODS, self.slots)
        periods -= periods % _FEWEST_PERIODS
        return np.arange(periods + 1) * self.slots // periods

    def start(self, replication: int, cancelled: threading.Event, sampled: Floats | float = 0.0) -> Run:
        seed = np.random.SeedSequence(self.seed, spawn_key=(0, replication))
        run = Run(self.system, self.initial[self.system.row_of_device], seed, cancelled, sampled)
        run.feed(self.traffic, self.slots)
        return run


@dataclass
class Lane:
    """Totals over some of the replications, of the fields of `Period`. The tables have a line for each period."""

    runs: int
    tables: dict[str, Floats]
    delays: list[Ints]
    lost_stamps: np.ndarray
    passage_times: list[Floats]

    def add(self, other: Lane) -> None:
        self.runs += other.runs
        for name, table in self.tables.items():
            table += other.tables[name]
        self.delays = [np.concatenate(pair) for pair in zip(self.delays, other.delays, strict=True)]
        self.lost_stamps |= other.lost_stamps
        self.passage_times += other.passage_times


def replicate(experiment: Experiment, runner: Runner) -> list[Lane]:
    """Run the replications and deal them out, in order, to a bounded number of independent lanes."""
    ends, rows = experiment.edges[1:].tolist(), experiment.initial.size
    expected = experiment.traffic.rates * experiment.system.counts * experiment.slots * experiment.replications
    sampled = min(_SAMPLES_PER_ROW, _SAMPLES_IN_ALL / rows) / np.maximum(expected, 1)
    features = experiment.system.network.features
    by_row = ["delivered", "area", "backlog", "attempts"]
    by_row += ["gave_up", "waited"] * (RETRY_LIMIT in features) + ["overflowed"] * (BUFFERS in features)

    def task(index: int, report: Callable[[float], None]) -> Lane:
        run = experiment.start(index, runner.cancelled, sampled)
        tables: dict[str, Floats] = {name: np.empty((len(ends), rows)) for name in by_row}
        tables |= {name: np.empty(len(ends)) for name in ("succeeded", "collided")}
        delays = []
        for line, end in enumerate(ends):
            period = run.advance(end)
            for name, table in tables.items():
                table[line] = getattr(period, name)
            delays.append(period.delays)
            report(end / experiment.slots)
        return Lane(1, tables, delays, run.lost_stamps, [run.passage_times])

    lanes: list[Lane] = []
    most = min(_MOST_LANES, max(2 * _CELLS // (len(ends) * rows), 1))
    for index, lane in enumerate(runner.map(task, experiment.replications, "simulating")):
        if index < most:
            lanes.append(lane)
        else:
            lanes[index % most].add(lane)
    return lanes
