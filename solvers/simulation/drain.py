"""How long a starting backlog takes to clear.

A run gives each time only once. So when there are few replications, further runs are made for these times alone, and
each stops as soon as it has them.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from regions.inputs import Floats
from regions.intervals import Estimate
from solvers.common.statistics import mean_of_runs
from solvers.simulation.experiment import Experiment
from solvers.simulation.parallel import Runner

LEAST_RUNS = 20


def passage_estimates(experiment: Experiment, times: Floats, runner: Runner) -> list[Estimate | None]:
    """The mean of each column of `times`, which has a row for each replication; None if any run fell short of it."""
    wanted = np.isfinite(times).all(axis=0)

    def task(index: int, report: Callable[[float], None]) -> Floats:
        run = experiment.start(len(times) + index, runner.cancelled)
        step = math.ceil(times[:, wanted].max() / 4)
        while run.slot < experiment.slots and np.isinf(run.passage_times[wanted]).any():
            run.advance(min(max(run.slot + step, run.slot * 5 // 4), experiment.slots))
        return run.passage_times

    further = list(runner.map(task, max(LEAST_RUNS - len(times), 0), "timing the drain")) if wanted.any() else []
    columns = np.vstack([times, *further]).T
    return [mean_of_runs(column, skewed=True) if np.isfinite(column).all() else None for column in columns]
