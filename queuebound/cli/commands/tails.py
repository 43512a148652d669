"""`queuebound tails`: bounds on stationary tails and means."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound import units
from queuebound.cli import options, outputs
from queuebound.cli.help_page import Command, Group
from queuebound.cli.terminal import emit, progress_bar
from queuebound.files.figure_writer import FIGURE_FORMATS
from regions.model.arrivals import Arrivals

tails = typer.Typer(
    cls=Group,
    no_args_is_help=True,
    help="Which buffer size is almost never exceeded?\n\n"
    "Proved bounds on the tails and means of the steady state, from Lyapunov functions.\n\n"
    "Example: queuebound tails aloha --p 0.5,0.5 --rates 0.1,0.1",
)

Probability = Annotated[
    str, typer.Option("--probability", metavar="NUMBER", help="Find the sizes that are exceeded less often than this.")
]
Thresholds = Annotated[str | None, typer.Option("--thresholds", metavar="LIST", help="Where to bound the tails.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="FILE", help="Write a table (CSV, TSV, xlsx), JSON or a figure.")
]


def _figure(flag: str, meaning: str, side: str) -> Any:
    return typer.Option(flag, metavar="NUMBER", help=meaning, rich_help_panel=f"For {side} bounds")


def _answer(
    subject: Any,
    probability: str,
    thresholds: str | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    source: Path | None = None,
    **more: Any,
) -> None:
    from queuebound.api.drawn import FORMATS

    outputs.check_output(out, FORMATS, source)
    outputs.check_output(plot, FIGURE_FORMATS, source)
    with progress_bar() as progress:
        result = qb.tails(
            subject,
            probability=units.parse_number(probability, "--probability"),
            thresholds=options.optional_numbers(thresholds, "--thresholds"),
            progress=progress,
            **more,
        )
    # An answer with no bounds is still an answer, and JSON can hold it.
    wanted = [path for path in (out, plot) if path]
    written = [path for path in wanted if result.tail or path.suffix.lower() == ".json"]
    outputs.save_all(result, *written)
    emit(result, as_json, *written)
    for path in wanted:
        if path not in written:
            typer.echo(f"note: {path} was not written, as there are no bounds", err=True)


@tails.command(cls=Command)
def aloha(
    network: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    slot: options.Slot = None,
    arrivals: Annotated[
        Arrivals,
        typer.Option(
            "--arrivals", metavar="LAW", help="What may be assumed. Only bernoulli has the bounded jumps needed."
        ),
    ] = Arrivals.BERNOULLI,
    probability: Probability = "1e-6",
    thresholds: Thresholds = None,
    out: Out = None,
    plot: outputs.Plot = None,
    as_json: options.Json = False,
) -> None:
    """A buffer size for each queue of an ALOHA network.

    Also bounds each queue's tail and mean, and those of the total backlog.

    Example: queuebound tails aloha --p 0.5,0.5 --rates 0.1,0.1
    """
    _answer(
        options.load_network(network, p, rates, slot),
        probability,
        thresholds,
        as_json,
        out,
        plot,
        network,
        arrivals=arrivals,
    )


@tails.command(cls=Command)
def walk(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The steps on each face: a table, JSON or TOML.")],
    probability: Probability = "1e-6",
    thresholds: Thresholds = None,
    out: Out = None,
    plot: outputs.Plot = None,
    as_json: options.Json = False,
) -> None:
    """A random walk in the orthant, by its best linear function.

    A table has a row for each step, with the columns busy (such as a+b, or none), probability and each coordinate.

    Example: queuebound tails walk examples/walk.csv
    """
    _answer(file, probability, thresholds, as_json, out, plot, file)


@tails.command(cls=Command)
def reentrant(
    arrival: Annotated[
        str,
        typer.Option("--arrival", metavar="NUMBER", help="The rate of Poisson arrivals.", rich_help_panel="The line"),
    ],
    service: Annotated[
        str,
        typer.Option(
            "--service", metavar="LIST", help="Each stage's rate, in the same unit.", rich_help_panel="The line"
        ),
    ],
    probability: Probability = "1e-6",
    thresholds: Thresholds = None,
    out: Out = None,
    plot: outputs.Plot = None,
    as_json: options.Json = False,
) -> None:
    """One server that each job visits several times.

    The bounds hold under every work-conserving Markovian policy.

    Example: queuebound tails reentrant --arrival 1 --service 4,5,10
    """
    line = qb.ReentrantLine(
        arrival=units.parse_number(arrival, "--arrival"), service=options.numbers(service, "--service")
    )
    _answer(line, probability, thresholds, as_json, out, plot)


@tails.command("drift", cls=Command)
def from_drift(
    drift: Annotated[str | None, _figure("--drift", "Φ drifts down by at least this, where Φ > B.", "upper")] = None,
    max_jump: Annotated[str | None, _figure("--max-jump", "Φ never moves by more.", "upper")] = None,
    max_rise_probability: Annotated[
        str | None, _figure("--max-rise-probability", "From no state is a rise likelier; 1 if absent.", "upper")
    ] = None,
    exception: Annotated[str | None, _figure("--exception", "B; 0 if absent.", "upper")] = None,
    max_drift: Annotated[str | None, _figure("--max-drift", "Φ never drifts down by more.", "lower")] = None,
    min_rise: Annotated[str | None, _figure("--min-rise", "No rise of Φ is smaller.", "lower")] = None,
    min_rise_probability: Annotated[
        str | None, _figure("--min-rise-probability", "From every state a rise is at least this likely.", "lower")
    ] = None,
    probability: Probability = "1e-6",
    thresholds: Thresholds = None,
    out: Out = None,
    plot: outputs.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Your own Lyapunov function Φ, from its drift and jumps.

    Example: queuebound tails drift --drift 0.4 --max-jump 1 --max-rise-probability 0.3
    """
    texts = {
        "drift": drift,
        "max_jump": max_jump,
        "max_rise_probability": max_rise_probability,
        "exception": exception,
        "max_drift": max_drift,
        "min_rise": min_rise,
        "min_rise_probability": min_rise_probability,
    }
    figures = {
        name: units.parse_number(text, f"--{name.replace('_', '-')}")
        for name, text in texts.items()
        if text is not None
    }
    _answer(None, probability, thresholds, as_json, out, plot, None, **figures)


@tails.command(cls=Command)
def functions(
    network: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    slot: options.Slot = None,
    order: Annotated[
        str | None, typer.Option("--order", metavar="LIST", help="The rows' names; ascending rank if absent.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """The Kompalli–Mazumdar functions V_j and their drifts.

    Example: queuebound tails functions --p 0.2,0.3,0.4 --rates 0.05,0.08,0.1
    """
    loaded = options.load_network(network, p, rates, slot)
    rows = None if order is None else [loaded.index(name.strip()) for name in order.split(",")]
    emit(qb.lyapunov_functions(loaded, order=rows), as_json)
