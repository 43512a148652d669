"""Runs that move their load slowly towards the multiple of the rates that they observe."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from regions.inputs import Floats
from regions.model.arrivals import Batches
from solvers.simulation.parallel import Runner
from solvers.simulation.run import Period, Run
from solvers.simulation.system import System
from solvers.simulation.traffic import RandomTraffic

RUNS = 10
PERIODS = 64
LEAST_EVENTS = 10
"""With fewer useful events than this in a period, the steering is mostly noise."""

_WARM_UP_PERIODS = 12
_GAIN = 0.15


@dataclass(frozen=True)
class Steering:
    """Each run has `PERIODS` of `period` slots. `empty_chance` is how often a device of each row should be empty."""

    system: System
    traffic: RandomTraffic
    guess: float
    empty_chance: Floats
    period: int
    seed: int

    def totals(self, observe: Callable[[Period], tuple[float, Floats]], runner: Runner) -> Floats:
        """`observe` gives the multiple to move towards and some figures. Those are summed, in a line for each run."""

        def task(index: int, report: Callable[[float], None]) -> Floats:
            start_seed, run_seed = np.random.SeedSequence(self.seed, spawn_key=(2, index)).spawn(2)
            # Starting with the backlogs that are expected shortens the warm-up.
            initial = np.random.default_rng(start_seed).geometric(self.empty_chance[self.system.row_of_device]) - 1
            if isinstance(law := self.traffic.law, Batches):
                initial = initial * (law.size + 1) // 2
            run = Run(self.system, initial, run_seed, runner.cancelled)
            multiple, total = self.guess, np.zeros(())
            for step in range(1, PERIODS + 1):
                run.feed(replace(self.traffic, rates=self.traffic.rates * multiple), step * self.period)
                target, figures = observe(run.advance(step * self.period))
                multiple += _GAIN * (target - multiple)
                total = total + figures * (step > _WARM_UP_PERIODS)
                report(step / PERIODS)
            return total

        return np.array(list(runner.map(task, RUNS, "estimating the threshold")))
