from pathlib import Path
from typing import Annotated

import typer

import queuebound as qb
from queuebound import units
from queuebound.cli import options, outputs
from queuebound.cli.help_page import NETWORK
from queuebound.cli.terminal import emit, progress_bar

_INFINITE = "Infinite population"


def unbuffered(
    nodes: Annotated[
        int | None, typer.Option(metavar="N", help="The number of nodes. Leave out for an infinite population.")
    ] = None,
    rate: Annotated[
        str | None,
        typer.Option(
            metavar="RATE", help="Packets a slot over all nodes, or with --slot such as 6/s.", rich_help_panel=NETWORK
        ),
    ] = None,
    retry: Annotated[
        str | None,
        typer.Option(
            metavar="P",
            help="A backlogged node's attempt probability. Leave out for the best.",
            rich_help_panel=NETWORK,
        ),
    ] = None,
    slot: options.Slot = None,
    min_collapse: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Find the best retry probability that lasts this long, such as 10years."),
    ] = None,
    min_collapse_slots: Annotated[float | None, typer.Option(metavar="N", help="The same in slots.")] = None,
    arrivals: Annotated[
        str,
        typer.Option(
            metavar="LAW",
            help="poisson, bernoulli, or the chances of 0, 1, 2, ... packets in a slot, such as 0.8,0.15,0.05.",
            rich_help_panel=_INFINITE,
        ),
    ] = "poisson",
    slots: Annotated[
        int,
        typer.Option(metavar="N", help="The length of each simulated run of Rivest's rule.", rich_help_panel=_INFINITE),
    ] = 200_000,
    seed: options.Seed = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the drift and stationary law as a table, or the figure.")
    ] = None,
    plot: outputs.Plot = None,
    as_json: options.Json = False,
) -> None:
    """ALOHA without buffers: does it collapse, and when?

    Each node holds one packet and retries it with a fixed probability. Gives
    the throughput, backlog, delay, drops, equilibria and mean time to collapse,
    or finds the best retry probability. For an infinite population it also
    simulates Rivest's adaptive rule.

    Example: queuebound unbuffered --nodes 100 --rate 0.3 --retry 0.065 --slot 50ms
    """
    outputs.check_out_and_plot(out, plot)
    slot_seconds = options.seconds(slot, "--slot")
    with progress_bar() as progress:
        result = qb.unbuffered(
            nodes,
            rate=None if rate is None else units.parse_rate(rate, slot_seconds, "--rate"),
            retry=None if retry is None else units.parse_number(retry, "--retry"),
            slot=slot_seconds,
            min_collapse=options.seconds(min_collapse, "--min-collapse"),
            min_collapse_slots=min_collapse_slots,
            arrivals=arrivals.lower() if arrivals.isalpha() else options.numbers(arrivals, "--arrivals"),
            slots=slots,
            seed=seed,
            progress=progress,
        )
    outputs.save_all(result, out, plot)
    emit(result, as_json, out, plot)
