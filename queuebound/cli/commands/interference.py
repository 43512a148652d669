from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound import units
from queuebound.cli import options, outputs
from queuebound.cli.help_page import EFFORT, OUTPUT
from queuebound.cli.terminal import emit, progress_bar
from queuebound.files.table_writer import TABLE_FORMATS
from regions.inputs import InputError

_MODEL, _READING, _PATHS = "The model", "Reading a graph", "Trajectories"


def _flag(name: str, metavar: str, panel: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel)


GraphFile = Annotated[
    Path | None,
    typer.Argument(
        metavar="GRAPH",
        help="An edge or adjacency list, a matrix, JSON, GraphML, GEXF, GML, Pajek, DIMACS or graph6; or with "
        "--radius a table of positions.",
    ),
]
Topology = Annotated[str | None, _flag("--topology", "SHAPE", _MODEL, "line:N, circle:N or grid:AxB.")]
Shares = Annotated[str | None, _flag("--shares", "LIST", _MODEL, "One a node, or as NAME=VALUE. 1 unless given.")]
Rates = Annotated[
    str | None, _flag("--rates", "LIST", _MODEL, "To judge: one a queue, or one number times the shares.")
]
Psi = Annotated[str, _flag("--psi", "NAME", _MODEL, "The service rate: ratio, or shannon for log(1 + ratio).")]
Bands = Annotated[
    str | None, _flag("--bands", "LIST", _MODEL, "Multi-band classes as BANDS:SHARE:LENGTH, such as 1:0.6:1,1+2:0.4:2.")
]
Method = Annotated[str, _flag("--method", "NAME", EFFORT, "perron, or gp for the geometric program.")]
Directed = Annotated[
    bool | None,
    typer.Option(
        "--directed/--undirected",
        help="Whether a source disturbs only its target. By default, only if the file says so.",
        rich_help_panel=_READING,
    ),
]
Radius = Annotated[float | None, _flag("--radius", "DISTANCE", _READING, "Link nodes this close; metres for lat, lon.")]
Format = Annotated[
    str | None, _flag("--graph-format", "NAME", _READING, "edges, adjlist, multiline-adjlist or matrix, if in doubt.")
]
Coordinates = Annotated[str | None, _flag("--position-columns", "X,Y", _READING, "The coordinates, with --radius.")]
Unweighted = Annotated[bool, _flag("--unweighted", "", _READING, "Each entry of a matrix that is not 0 counts as 1.")]
Transpose = Annotated[bool, _flag("--transpose", "", _READING, "A matrix's rows disturb its columns, not the reverse.")]
Source = Annotated[str | None, _flag("--source-column", "COLUMN", _READING, "A heading, or a number from 1.")]
Target = Annotated[str | None, _flag("--target-column", "COLUMN", _READING, "The other end of each link.")]
Weight = Annotated[
    str | None, _flag("--weight-column", "COLUMN", _READING, "Weights. Without it, each link counts once.")
]
ShareColumn = Annotated[str | None, _flag("--share-column", "COLUMN", _READING, "Shares, in a file that lists nodes.")]
Repeats = Annotated[str, _flag("--repeats", "HOW", _READING, "sum, mean or max of a repeated link's weights.")]
Fluid = Annotated[float | None, _flag("--fluid", "TIME", _PATHS, "Follow the fluid model at --rates for this long.")]
Simulate = Annotated[float | None, _flag("--simulate", "TIME", _PATHS, "Simulate the chain at --rates for this long.")]
Start = Annotated[str, _flag("--start", "LIST", _PATHS, "Queue lengths at time 0: one number, or one a queue.")]
Noise = Annotated[float, _flag("--noise", "NUMBER", _PATHS, "Added to the ratio's denominator in the simulation.")]
Replications = Annotated[int, _flag("--replications", "N", _PATHS, "Independent runs of the simulation.")]
Out = Annotated[Path | None, _flag("--out", "FILE", OUTPUT, "A table of the queues, the result (.json) or a figure.")]
Plot = Annotated[Path | None, _flag("--plot", "FILE", OUTPUT, "The graph coloured by influence (.png .svg .pdf).")]
RegionFile = Annotated[
    Path | None, _flag("--region", "FILE", OUTPUT, "The region of 2 or 3 queues: figure, table or mesh.")
]
Trajectory = Annotated[Path | None, _flag("--trajectory", "FILE", OUTPUT, "A table of the queue lengths over time.")]


def interference(
    graph: GraphFile = None,
    topology: Topology = None,
    shares: Shares = None,
    rates: Rates = None,
    psi: Psi = "ratio",
    bands: Bands = None,
    directed: Directed = None,
    graph_format: Format = None,
    radius: Radius = None,
    position_columns: Coordinates = None,
    source_column: Source = None,
    target_column: Target = None,
    weight_column: Weight = None,
    share_column: ShareColumn = None,
    repeats: Repeats = "sum",
    unweighted: Unweighted = False,
    transpose: Transpose = False,
    fluid: Fluid = None,
    simulate: Simulate = None,
    start: Start = "100",
    noise: Noise = 0.0,
    replications: Replications = 8,
    method: Method = "perron",
    tolerance: options.Tolerance = 1e-8,
    time_limit: options.TimeLimit = 60.0,
    seed: options.Seed = 0,
    out: Out = None,
    plot: Plot = None,
    region: RegionFile = None,
    trajectory: Trajectory = None,
    as_json: options.Json = False,
) -> None:
    """Find the critical rate of queues that interfere on a graph.

    Queue i is served at its own length over the total length of itself and its neighbours.

    Example: queuebound interference --topology line:4 --rates 0.35
    """
    outputs.check_out_and_plot(out, plot, graph)
    outputs.check_output(trajectory, TABLE_FORMATS, graph)
    if region is not None:
        from queuebound.files.region_writer import CDD_FORMATS, REGION_FORMATS

        outputs.check_output(region, [suffix for suffix in REGION_FORMATS if suffix not in CDD_FORMATS], graph)
    if trajectory is not None and fluid is None and simulate is None:
        raise InputError(f"--trajectory {trajectory} needs --fluid TIME or --simulate TIME")
    with progress_bar() as progress:
        result = qb.interference(
            graph,
            topology=topology,
            shares=None if shares is None else _per_queue(shares, "--shares"),
            rates=None if rates is None else _per_queue(rates, "--rates"),
            psi=psi,
            bands=None if bands is None else _classes(bands),
            method=method,
            directed=directed,
            radius=radius,
            source_column=source_column,
            target_column=target_column,
            weight_column=weight_column,
            share_column=share_column,
            repeats=repeats,
            graph_format=graph_format,
            position_columns=position_columns,
            unweighted=unweighted,
            transpose=transpose,
            fluid=fluid,
            simulate=simulate,
            start=_per_queue(start, "--start"),
            noise=noise,
            replications=replications,
            tolerance=tolerance,
            time_limit=time_limit,
            seed=seed,
            progress=progress,
        )
    for path, save in (
        (region, result.save_region),
        (trajectory, result.save_trajectory),
        (out, result.save),
        (plot, result.save),
    ):
        if path is not None:
            save(path)
    emit(result, as_json, out, plot, region, trajectory)


def _per_queue(text: str, flag: str) -> list[float] | dict[str, float]:
    if "=" not in text:
        return options.numbers(text, flag)
    values = {}
    for item in text.split(","):
        name, _, value = (part.strip() for part in item.rpartition("="))
        if not name or name in values:
            raise InputError(f"{flag} holds {item!r}, but each item must be NAME=VALUE, with each name once")
        values[name] = units.parse_number(value, flag)
    return values


def _classes(text: str) -> dict[str, list[float]]:
    classes = {}
    for item in text.split(","):
        name, *numbers = (part.strip() for part in item.split(":"))
        if len(numbers) not in (1, 2) or name in classes:
            raise InputError(f"--bands holds {item!r}, but each class must be given once, as in 1+2:0.4 or 1+2:0.4:2")
        classes[name] = [units.parse_number(number, "--bands") for number in numbers]
    return classes
