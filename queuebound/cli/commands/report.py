from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound.cli import options, outputs
from queuebound.cli.help_page import OUTPUT
from queuebound.cli.model_options import channel_flags, device_flags
from queuebound.cli.terminal import emit, progress_bar
from regions.model.arrivals import Arrivals
from solvers.common.budget import TIME_LIMIT, TOLERANCE


@device_flags
@channel_flags
def report(
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The page to write, such as report.html.")],
    file: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    slot: options.Slot = None,
    arrivals: options.Assumed = Arrivals.ANY,
    batch: options.Batch = None,
    variance: options.Variance = None,
    tolerance: options.Tolerance = TOLERANCE,
    time_limit: options.TimeLimit = TIME_LIMIT,
    slots: Annotated[
        str | None, typer.Option("--slots", metavar="N", help="The simulation's length: 5e6 unless given.")
    ] = None,
    seed: options.Seed = 0,
    static: Annotated[
        bool,
        typer.Option(
            "--static", help="Leave out the 3-D view that turns, and its 5 MB of script.", rich_help_panel=OUTPUT
        ),
    ] = False,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Put all the answers on one HTML page that opens offline.

    A network with no p is studied at the recommended one.

    Example: queuebound report --p 0.5,0.4 --rates 0.1,0.15 --out report.html
    """
    from queuebound.api.report.result import PAGE_FORMATS

    outputs.check_output(out, PAGE_FORMATS, file)
    network = options.load_network(file, p, rates, slot)
    with progress_bar() as progress:
        result = qb.report(
            network,
            source=file,
            arrivals=arrivals,
            batch=batch,
            variance=variance,
            tolerance=tolerance,
            time_limit=time_limit,
            slots=options.count(slots, "--slots"),
            seed=seed,
            progress=progress,
            **model,
        )
    result.save(out, static=static)
    emit(result, as_json, out)
