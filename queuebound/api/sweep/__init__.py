"""Many simulations over a grid, here or on a cluster."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from queuebound.api.model_options import ModelOptions, takes_model_options, with_model
from queuebound.api.sweep.cluster import run_on_cluster
from queuebound.api.sweep.executors import run_locally
from queuebound.api.sweep.grid import Grid
from queuebound.api.sweep.result import SweepPoint, SweepResult, decode_point
from queuebound.files.output import PathLike
from queuebound.files.sweep_checkpoint import append_point, open_checkpoint
from queuebound.result import reading_fields
from regions import inputs
from regions.inputs import Floats, InputError
from regions.model.network import Network
from solvers.common.progress import Progress, ignore_progress
from solvers.simulation import experiment, threshold
from solvers.simulation.parallel import worker_count
from solvers.simulation.system import SIMULATOR, checked_slots, simulated_law

__all__ = ["SweepResult", "sweep"]

MAX_POINTS = 10_000
MAX_TABLE_LINES = 1_000_000

_SLOTS_PER_DIRECTION = 5_000_000


@takes_model_options
def sweep(
    network: Network,
    *,
    loads: ArrayLike | None = None,
    p_values: ArrayLike | None = None,
    directions: int | ArrayLike | None = None,
    axis: int | str | None = None,
    slots: int | None = None,
    replications: int | None = None,
    seed: int = 0,
    arrivals: str = "poisson",
    batch: int | None = None,
    checkpoint: PathLike | None = None,
    scheduler: str | None = None,
    timeout: float = 10.0,
    workers: int | None = None,
    progress: Progress = ignore_progress,
    **model: Unpack[ModelOptions],
) -> SweepResult:
    """Simulate at each of `loads`, or estimate the threshold along each of `directions`.

    The result is the same wherever it runs.

    Args:
        loads: Multiples of the rates.
        p_values: Values of p, each given to every device. They are crossed with the loads or the directions.
        directions: A table with a rate vector in each line, or a number of rays from the other rows, in their own
            proportions, to the row `axis`.
        axis: That row's name or index; the last if unset.
        slots: The length of each run, or the effort for each direction.
        replications: Independent runs at each load; 1 if unset.
        arrivals: As for `simulate`.
        checkpoint: A file to which points are saved as they finish. Those already there are not run again.
        scheduler: The address of a Dask scheduler, on whose workers to run.
        timeout: The seconds that it has to answer, and that it may be without a worker.

    Returns:
        A `SweepResult`.

    Example:
        >>> result = qb.sweep(qb.Network(p=[0.5, 0.5], rates=[0.1, 0.1]), loads=[1, 4], slots=50_000)
        >>> [point.queues[0].status for point in result.points]
        ['steady', 'growing']
    """
    network = with_model(network, **model)
    workers, timeout = worker_count(workers), inputs.positive_number(timeout, "timeout")
    if loads is None and p_values is None and directions is None:
        raise InputError("there is nothing to sweep; give loads, p_values or directions, such as --loads 0.2:1.2:6")
    if directions is not None and (loads is not None or replications is not None):
        raise InputError(
            "a sweep of directions finds the load and makes its own runs; leave out loads and replications"
        )
    if p_values is not None and network.behaviour.min_window is not None:
        raise InputError("p_values is given, but these devices have a min_window; a device uses p or backoff")
    if scheduler is not None and not (isinstance(scheduler, str) and ":" in scheduler):
        raise InputError(f"scheduler is {scheduler!r}, but it must be an address such as tcp://HOST:8786")
    rays = _directions(network, directions)
    if axis is not None and not isinstance(rays, int):
        raise InputError(f"axis is {axis!r}, but it applies only to a number of directions, such as --directions 9")
    usual, least = experiment.DEFAULT_SLOTS, experiment.LEAST_SLOTS
    if rays is not None:
        threshold.require_threshold(network)
        usual, least = _SLOTS_PER_DIRECTION, threshold.LEAST_SLOTS
    law = simulated_law(arrivals, batch)
    SIMULATOR.require(network, law)
    grid = Grid(
        network=network,
        loads=None if loads is None else inputs.non_negatives(loads, "loads"),
        p_values=None if p_values is None else inputs.probabilities(p_values, "p_values"),
        directions=rays,
        axis=len(network) - 1 if axis is None else int(network.rows([axis], "axis")[0]),
        slots=checked_slots(usual if slots is None else slots, least=least),
        replications=inputs.whole_number(1 if replications is None else replications, "replications", least=1),
        seed=inputs.whole_number(seed, "seed"),
        arrivals=law.name.value,
        batch=law.batch,
    )
    _require_runnable(grid)
    points = dict(enumerate(grid.points()))

    def decode(index: int, outcome: dict[str, Any]) -> SweepPoint:
        return decode_point(grid, points[index], outcome)

    done = {} if checkpoint is None else open_checkpoint(checkpoint, grid.settings(), decode)
    missing = {index: point for index, point in points.items() if index not in done}

    def finished(index: int, outcome: dict[str, Any]) -> None:
        if checkpoint is not None:
            append_point(checkpoint, index, outcome)
        done[index] = decode(index, outcome)

    try:
        if scheduler is None:
            run_locally(grid, missing, workers, finished, progress)
        elif missing:
            run_on_cluster(grid, missing, scheduler, timeout, finished, progress)
    except (KeyboardInterrupt, InputError, MemoryError) as stop:
        if checkpoint is not None:
            stop.add_note(
                f"{len(done):,} of {len(points):,} points are saved in {checkpoint}; run the same sweep to resume."
            )
        elif done or isinstance(stop, KeyboardInterrupt):
            stop.add_note("No points were saved; --checkpoint FILE keeps them.")
        raise
    return SweepResult(
        points=tuple(done[index] for index in points),
        slots=grid.slots,
        replications=grid.replications if rays is None else None,
        seed=grid.seed,
        arrivals=grid.arrivals,
        batch=grid.batch,
        resumed=len(points) - len(missing),
        _grid=grid,
        **reading_fields(network.reading),
    )


def _directions(network: Network, directions: Any) -> int | Floats | None:
    if directions is None:
        return None
    table = inputs.as_floats(directions, "directions")
    if table.ndim == 0:
        if np.count_nonzero(network.counts) < 2:
            raise InputError("a boundary needs two rows with devices; for one, use simulate --threshold")
        return inputs.whole_number(directions, "directions", least=2)
    table = np.atleast_2d(table)
    if table.ndim != 2 or table.shape[1] != len(network) or not table.size:
        raise InputError(f"directions has the shape {table.shape}, but each direction needs {len(network)} rates")
    inputs.require_each(np.isfinite(table) & (table >= 0), table, "directions", "a finite number, 0 or more")
    for row in np.flatnonzero(~table[:, network.counts > 0].any(axis=1)):
        raise InputError(f"direction {row + 1} has no traffic, but it needs a rate above 0")
    return inputs.read_only(table)


def _require_runnable(grid: Grid) -> None:
    """Refuse now what would otherwise fail at some later point."""
    count = 1
    for values in (grid.loads, grid.p_values, grid.directions):
        count *= 1 if values is None else values if isinstance(values, int) else len(values)
    inputs.require_within_limit(count, MAX_POINTS, "the number of points in the sweep")
    inputs.require_within_limit(count * len(grid.network), MAX_TABLE_LINES, "the number of points times rows")
    if grid.p_values is None and grid.network.behaviour.min_window is None:
        grid.network.require_p()
    heaviest = max(grid.points(), key=lambda point: point.load or 0)
    try:
        grid.experiment(grid.network_at(heaviest._replace(direction=None)))
    except InputError as error:
        raise type(error)(f"at the load {heaviest.load:g}: {error}" if grid.loads is not None else str(error)) from None
