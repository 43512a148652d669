"""What `interference` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from queuebound.api.drawn import DrawnResult
from queuebound.files.figure_writer import FIGURE_FORMATS, save_figure
from queuebound.files.output import PathLike
from queuebound.files.table_writer import write_table
from queuebound.result import NOT_IN_JSON, presenter
from regions.geometry.region import Region
from regions.inputs import Floats, InputError, Ints, read_only
from regions.intervals import Bracket, Estimate
from regions.verdict import Verdict
from solvers.interference.certificate import CriticalRate
from solvers.interference.graph import Graph
from solvers.interference.rates import ServiceRates
from solvers.interference.region import InterferenceRegion

_MOST_TRAJECTORY_COLUMNS = 200


@dataclass(frozen=True)
class BracketVectors:
    """A vector x for each end of a bracket. Where exponents are given, x_i is the entry times 2 to its exponent.

    The lower end is at most ψ_i(x)/s_i for x = `lower` and every queue with a share. The upper end is at least
    ψ_i(x)/s_i for x = `upper` and every queue with x_i > 0.
    """

    lower: Floats
    upper: Floats
    lower_exponents: Ints | None
    upper_exponents: Ints | None

    @classmethod
    def of(cls, found: CriticalRate) -> BracketVectors:
        lower, upper = found.lower, found.upper
        return cls(read_only(lower.values), read_only(upper.values), lower.exponents, upper.exponents)


@dataclass(frozen=True)
class Fluid:
    """The fluid trajectory. `queues` has a row for each time, and `final` is its last row."""

    drained_at: float | None
    times: Floats
    total: Floats
    final: Floats
    queues: Floats = field(metadata=NOT_IN_JSON, repr=False)


@dataclass(frozen=True)
class Simulation:
    """The simulated chain, averaged over the runs. `growth` is the total's change per unit of time."""

    growth: Estimate
    replications: int
    seed: int
    times: Floats
    total: Floats
    final: Floats
    queues: Floats = field(metadata=NOT_IN_JSON, repr=False)


@dataclass(frozen=True, eq=False)
class InterferenceResult(DrawnResult):
    """The critical rate, and for given rates the verdict. Arrays follow the order of `names`.

    Attributes:
        critical_rate: The proved bracket on λ*.
        converged: Whether the brackets are within the tolerance.
        conditional: Whether they rest on properties of the caller's ψ.
        verdict: On `rates`, if they were given.
        headroom: The factor by which `rates` can grow.
        bottleneck: The queues that set the limit, most influential first. It refers to `rates` if they were given.
        psi: The service rate's name, or "function".
        method: "perron", "gp", or for a function "balance".
        directed: Whether the graph was taken as directed.
        links: The number of its links.
        names: Of the queues.
        shares: Of the traffic, for each queue.
        rates: The arrival rates that were judged.
        influence: The percentage by which the limit falls when a queue's traffic rises by 1%. It is not proved, and
            refers to `rates` if they were given.
        certificate: The vectors that prove `critical_rate`.
        headroom_certificate: Those that prove `headroom`.
        fluid: The fluid model's trajectory, if it was asked for.
        simulation: The simulated one, likewise.
    """

    critical_rate: Bracket
    converged: bool
    conditional: bool
    verdict: Verdict | None
    headroom: Bracket | None
    bottleneck: tuple[str, ...]
    psi: str
    method: str
    directed: bool | None
    links: int | None
    names: tuple[str, ...] = field(repr=False)
    shares: Floats = field(repr=False)
    rates: Floats | None = field(repr=False)
    influence: Floats | None = field(repr=False)
    certificate: BracketVectors = field(repr=False)
    headroom_certificate: BracketVectors | None = field(repr=False)
    fluid: Fluid | None = field(repr=False)
    simulation: Simulation | None = field(repr=False)
    _service: ServiceRates = field(metadata=NOT_IN_JSON, repr=False)
    _graph: Graph | None = field(metadata=NOT_IN_JSON, repr=False)
    _weighted: bool = field(metadata=NOT_IN_JSON, repr=False)

    _kind, _toml_kind = "interference", "queues"

    @property
    def matrix(self) -> sparse.csr_array | None:
        """A copy of A, in which entry (i, j) is how much queue j disturbs queue i."""
        return None if self._graph is None else self._graph.matrix.copy()

    def region(self) -> Region:
        """The stable arrival rates over all directions, with one coordinate a queue."""
        return InterferenceRegion(self._service)

    def save_region(self, path: PathLike) -> None:
        """Write the region of two or three queues.

        Args:
            path: Its extension chooses a figure, a table of boundary points, or a mesh.
        """
        from queuebound.files.region_writer import region_format, save_region

        if len(self.names) not in (2, 3):
            raise InputError(
                f"cannot write {path}: the region needs two or three queues, but there are {len(self.names):,}"
            )
        if region_format(path, len(self.names), convex=False) in FIGURE_FORMATS:
            save_figure(presenter("figures.interference").figure_of_region(self), path)
        else:
            save_region(self.region(), path, names=self.names)

    def save_trajectory(self, path: PathLike) -> None:
        """Write a table with a line for each model and time: the total and, for up to 200 queues, each length.

        Args:
            path: Its extension chooses the table's format.
        """
        paths = {name: run for name, run in (("fluid", self.fluid), ("simulation", self.simulation)) if run is not None}
        if not paths:
            raise InputError(f"cannot write {path}: there is no trajectory; give --fluid TIME or --simulate TIME")
        queues = np.vstack([run.queues for run in paths.values()])
        columns: dict[str, Any] = {
            "model": [name for name, run in paths.items() for _ in run.times],
            "time": np.concatenate([run.times for run in paths.values()]),
            "total": queues.sum(axis=1),
        }
        if len(self.names) <= _MOST_TRAJECTORY_COLUMNS:
            columns |= {f"queue_{name}": lengths for name, lengths in zip(self.names, queues.T, strict=True)}
        write_table(path, columns, kind="trajectory")

    def _columns(self) -> dict[str, Any]:
        """A row for each queue."""
        tight = set(self.bottleneck)
        columns: dict[str, Any] = {
            "name": self.names,
            "share": self.shares,
            "rate": self.rates,
            "in_bottleneck": np.array([name in tight for name in self.names], dtype=np.int64),
            "influence": self.influence,
        }
        columns |= {f"x_{key}": values for key, values in vars(self.certificate).items()}
        return {key: values for key, values in columns.items() if values is not None}
