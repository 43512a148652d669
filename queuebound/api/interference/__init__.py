"""The critical rate of queues that interfere with each other."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebound.api.interference.inputs import PerQueue, load_graph, names_without_graph, per_queue, single_number
from queuebound.api.interference.result import BracketVectors, Fluid, InterferenceResult, Simulation
from queuebound.files.graphs.options import GraphFormat, GraphOptions
from queuebound.keywords import explained
from regions import inputs
from regions.inputs import Floats, InputError
from regions.intervals import Bracket
from regions.verdict import Verdict
from solvers.common.budget import Budget
from solvers.common.progress import Progress, ignore_progress
from solvers.interference.bands import BandClasses
from solvers.interference.certificate import CriticalRate
from solvers.interference.chain import require_chain_size, simulate_chain
from solvers.interference.fluid import fluid_path, require_fluid_size
from solvers.interference.graph import LARGEST, SMALLEST, Graph, Repeats, checked_shares, from_topology
from solvers.interference.graph_rates import GraphRates, RadiusMethod, RateLaw
from solvers.interference.rates import TIME_LIMIT, TOLERANCE, ServiceRates, critical_rate
from solvers.interference.user_rates import UserRates

__all__ = ["InterferenceResult", "interference"]

_FINEST_TOLERANCE = 1e-13


@explained
def interference(
    graph: Any = None,
    *,
    topology: str | None = None,
    shares: PerQueue | None = None,
    rates: PerQueue | None = None,
    psi: str | Callable[[Floats], ArrayLike] = "ratio",
    bands: Mapping[Any, Any] | None = None,
    method: str = "perron",
    directed: bool | None = None,
    radius: float | None = None,
    source_column: str | int | None = None,
    target_column: str | int | None = None,
    weight_column: str | int | None = None,
    share_column: str | int | None = None,
    repeats: str = "sum",
    graph_format: str | None = None,
    position_columns: str | Sequence[str | int] | None = None,
    unweighted: bool = False,
    transpose: bool = False,
    fluid: float | None = None,
    simulate: float | None = None,
    start: PerQueue = 100,
    noise: float = 0.0,
    replications: int = 8,
    tolerance: float = TOLERANCE,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    progress: Progress = ignore_progress,
) -> InterferenceResult:
    """Bracket the critical rate λ*: queues with the arrival rates λ × shares are stable below it and unstable above.

    Args:
        graph: A file, a NetworkX graph, the matrix A (SciPy or NumPy), or with `radius` a row of coordinates a node.
        topology: In place of a graph: "line:N", "circle:N" or "grid:AxB".
        shares: One a node, in order or by name; 1 unless given. They are never rescaled.
        rates: Arrival rates to judge: one number λ, which multiplies the shares, or one a queue.
        psi: The service rate. "ratio" is x_i / Σ_j A_ij x_j, and "shannon" is log(1 + that). A function takes the
            queue lengths to the rates. It must be homogeneous of degree 0 and fall in the other queues' lengths.
        bands: The classes of a multi-band network at each node, as {"1": (share, length), "1+2": (share, length)}.
        method: "perron", or "gp" for the geometric program.
        directed: Whether a link's source disturbs only its target. By default, only if the graph says so.
        radius: Link the nodes that are at most this far apart.
        source_column: A heading or a number from 1, as are the other columns.
        target_column: The other end of each link.
        weight_column: The column or attribute with A_ij. Without it every listed link has the weight 1.
        share_column: The column or attribute with each node's share.
        repeats: "sum", "mean" or "max" of the weights of a link that is listed more than once.
        graph_format: "edges", "adjlist", "multiline-adjlist" or "matrix", for a file that could be several of them.
        position_columns: The columns with the coordinates, as a list or as "2,3".
        unweighted: Count each entry of a matrix file that is not 0 as 1.
        transpose: In a matrix file, each row's node disturbs the column's, and not the reverse.
        fluid: Follow the fluid model at `rates` for this long.
        simulate: Simulate the chain at `rates` for this long.
        start: The queue lengths that both begin with: one number, or one a queue.
        noise: Added to the denominator of the ratio in the simulation. It does not change λ*.
        replications: Independent runs of the simulation.
        seed: For the simulation, and the spot checks of a function.

    Returns:
        An `InterferenceResult`.

    Example:
        >>> result = qb.interference(topology="circle:5", rates=0.3)
        >>> print(result.verdict, 1 / 3 in result.critical_rate)
        stable True
    """
    tolerance, seed = inputs.positive_number(tolerance, "tolerance"), inputs.whole_number(seed, "seed")
    if not _FINEST_TOLERANCE <= tolerance < 1:
        raise InputError(f"tolerance is {tolerance:g}, but it must be from {_FINEST_TOLERANCE:g} to below 1")
    time_limit = inputs.positive_number(time_limit, "time_limit")
    route = inputs.one_of(method, RadiusMethod, "method")
    radius = None if radius is None else inputs.positive_number(radius, "radius")
    columns = source_column, target_column, weight_column, share_column
    if isinstance(position_columns, str):
        position_columns = position_columns.split(",")
    options = GraphOptions(
        directed,
        radius,
        *columns,
        repeats=inputs.one_of(repeats, Repeats, "repeats"),
        graph_format=None if graph_format is None else inputs.one_of(graph_format, GraphFormat, "graph_format"),
        position_columns=None if position_columns is None else tuple(position_columns),
        unweighted=unweighted,
        transpose=transpose,
    )
    if shares is not None and share_column is not None:
        raise InputError("give --shares or --share-column, not both")

    network, reading = load_graph(graph, topology, options)
    if network is None and bands is not None:
        network = from_topology("line:1")
    if network is None and not callable(psi):
        raise InputError("no graph was given; name a graph file, or give --topology line:N, circle:N or grid:AxB")
    names = names_without_graph(shares, rates) if network is None else network.names
    weights = _shares(shares, names, network)
    noises: Any = checked_shares(noise, "noise")[0]
    if bands is not None and network is not None:
        if psi != RateLaw.RATIO:
            raise InputError("the multi-band network has its own service rate, so --psi does not apply with --bands")
        classes = BandClasses.of(bands)
        network, weights = classes.at(network), checked_shares(np.kron(weights, classes.shares), "shares")
        names, noises = network.names, noises * np.tile(classes.noise_weights, len(names))
    if not weights.any():
        raise InputError("every share is 0, so no rate is critical; give at least one share above 0")
    service = _service(psi, network, len(names), route, noises, seed)

    level = None if rates is None else single_number(rates, "rates")
    arrivals = None if rates is None else per_queue(rates, names, "rates") if level is None else level * weights
    dynamics = _Dynamics.of(service, names, arrivals, fluid, simulate, start, replications)

    budget = Budget(tolerance, time_limit, progress)
    found = judged = critical_rate(service, weights, budget)
    headroom = None
    if arrivals is not None and not arrivals.any():
        headroom = Bracket(math.inf, math.inf)
    elif level is not None:
        lower, upper = found.bracket.lower / level, found.bracket.upper / level
        headroom = Bracket(math.nextafter(lower, 0), math.nextafter(upper, math.inf))
    elif arrivals is not None:
        judged = critical_rate(service, arrivals, Budget(tolerance, time_limit, progress))
        headroom = judged.bracket
    if isinstance(service, UserRates):
        # The bracket rests on ψ's properties near these very points.
        for x in (judged.lower, judged.upper):
            service.spot_check_at(x.values, np.random.default_rng(seed))

    verdict = None if headroom is None else Verdict.of(headroom)
    return InterferenceResult(
        critical_rate=found.bracket,
        converged=max(found.bracket.relative_width, judged.bracket.relative_width) <= tolerance,
        conditional=isinstance(service, UserRates),
        verdict=verdict,
        headroom=headroom,
        bottleneck=_bottleneck(judged, names),
        psi=str(service.law) if isinstance(service, GraphRates) else "function",
        method=str(route) if isinstance(service, GraphRates) else "balance",
        directed=None if network is None else network.directed,
        links=None if network is None else network.links,
        names=names,
        shares=weights,
        rates=arrivals,
        influence=judged.influence,
        certificate=BracketVectors.of(found),
        headroom_certificate=None if arrivals is None or not arrivals.any() else BracketVectors.of(judged),
        fluid=None if dynamics is None else dynamics.fluid(verdict, progress),
        simulation=None if dynamics is None else dynamics.simulation(seed, progress),
        _service=service,
        _graph=network,
        _weighted=weight_column is not None,
        **reading,
    )


def _shares(shares: PerQueue | None, names: tuple[str, ...], network: Graph | None) -> Floats:
    if shares is not None:
        return per_queue(shares, names, "shares", unnamed=1.0)
    return np.ones(len(names)) if network is None or network.shares is None else network.shares


def _service(psi: Any, network: Graph | None, size: int, method: RadiusMethod, noise: Any, seed: int) -> ServiceRates:
    if network is not None and not callable(psi):
        return GraphRates(network.matrix, inputs.one_of(psi, RateLaw, "psi"), method, noise)
    if method is RadiusMethod.PROGRAM or np.any(noise):
        raise InputError("the method gp and noise are for the built-in rates, and do not apply to a function psi")
    service = UserRates(psi, size)
    service.spot_check(seed)
    return service


def _bottleneck(found: CriticalRate, names: tuple[str, ...]) -> tuple[str, ...]:
    """Most influential first, and in the order of the input among equals."""
    nodes = found.bottleneck
    if found.influence is not None:
        nodes = nodes[np.argsort(-found.influence[nodes].astype(np.float32), kind="stable")]
    return tuple(names[node] for node in nodes.tolist())


@dataclasses.dataclass(frozen=True)
class _Dynamics:
    """The trajectories that were asked for, checked before any work is done."""

    service: ServiceRates
    arrivals: Floats
    start: Floats
    fluid_time: float | None
    chain_time: float | None
    replications: int

    @classmethod
    def of(
        cls,
        service: ServiceRates,
        names: tuple[str, ...],
        arrivals: Floats | None,
        fluid: float | None,
        simulate: float | None,
        start: PerQueue,
        replications: int,
    ) -> _Dynamics | None:
        if fluid is None and simulate is None:
            return None
        if arrivals is None:
            raise InputError("--fluid and --simulate need arrival rates; give --rates, as one number or one a queue")
        level = single_number(start, "start")
        lengths = per_queue(start, names, "start", unnamed=0.0) if level is None else np.full(len(names), level)
        replications = inputs.whole_number(replications, "replications", least=2)
        if fluid is not None:
            fluid = _duration(fluid, "fluid")
            require_fluid_size(service)
        if simulate is not None:
            simulate = _duration(simulate, "simulate")
            inputs.whole_numbers(lengths, "start")
            require_chain_size(service, arrivals, simulate, replications)
        return cls(service, arrivals, lengths, fluid, simulate, replications)

    def fluid(self, verdict: Verdict | None, progress: Progress) -> Fluid | None:
        if self.fluid_time is None:
            return None
        path = fluid_path(
            self.service, self.arrivals, self.start, self.fluid_time, progress, stable=verdict is Verdict.STABLE
        )
        return Fluid(path.drained_at, path.times, path.queues.sum(axis=1), path.queues[-1], path.queues)

    def simulation(self, seed: int, progress: Progress) -> Simulation | None:
        if self.chain_time is None:
            return None
        runs = simulate_chain(
            self.service, self.arrivals, self.start, self.chain_time, self.replications, seed, progress
        )
        totals = runs.queues.sum(axis=1)
        return Simulation(runs.growth, self.replications, seed, runs.times, totals, runs.queues[-1], runs.queues)


def _duration(value: float, name: str) -> float:
    duration = inputs.positive_number(value, name)
    if not SMALLEST <= duration <= LARGEST:
        raise InputError(f"{name} is {duration:g}, but it must be a time from {SMALLEST:g} to {LARGEST:g}")
    return duration
