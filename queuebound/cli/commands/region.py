from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound.cli import options, outputs
from queuebound.cli.help_page import OUTPUT
from queuebound.cli.model_options import channel_flags
from queuebound.cli.terminal import emit, progress_bar
from queuebound.files.figure_writer import FIGURE_FORMATS
from queuebound.files.region_writer import REGION_FORMATS, region_format
from regions.bounds.registry import BOUNDS
from regions.inputs import InputError
from regions.model.arrivals import Arrivals
from regions.model.network import Network
from solvers.common.budget import TIME_LIMIT, TOLERANCE

Bound = Annotated[
    str,
    typer.Option(
        "--bound",
        metavar="NAME",
        help=f"{', '.join(BOUNDS)}; with --arrivals, tightened-inner or tightened-outer. "
        "With unequal powers or --conflicts: inner (the default), outer or mean-field.",
    ),
]
Order = Annotated[
    str | None, typer.Option("--order", metavar="LIST", help="One piece: the rows' names, first position to last.")
]
Slice = Annotated[
    str | None,
    typer.Option("--slice", metavar="LIST", help="Two or three names. The other rates stay at the operating point."),
]
Overlay = Annotated[
    str | None,
    typer.Option(
        "--overlay", metavar="LIST", help="The bounds that a figure adds, or all, or none.", rich_help_panel=OUTPUT
    ),
]
Method = Annotated[
    str, typer.Option("--method", metavar="NAME", help="Test the operating point by sort, or by an lp for each order.")
]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="FILE",
        help="Vertices (.csv .tsv .xlsx .json .mat), a piece for cdd (.ine .ext), a mesh (.off .ply .stl) or a figure.",
    ),
]
Rational = Annotated[
    bool,
    typer.Option(
        "--rational",
        help="Write .ine or .ext in exact fractions, for lrs and cddlib's GMP programs.",
        rich_help_panel=OUTPUT,
    ),
]


@channel_flags
def region(
    network: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    slot: options.Slot = None,
    bound: Bound = "kompalli-mazumdar",
    order: Order = None,
    slice: Slice = None,
    overlay: Overlay = None,
    method: Method = "sort",
    arrivals: options.Assumed = Arrivals.ANY,
    batch: options.Batch = None,
    variance: options.Variance = None,
    tolerance: options.Tolerance = TOLERANCE,
    time_limit: options.TimeLimit = TIME_LIMIT,
    out: Out = None,
    rational: Rational = False,
    plot: outputs.Plot = None,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Describe, draw or export the rates that are stable.

    --p is enough. Rates, from --rates or a table, mark the operating point.

    Example: queuebound region --p 0.2,0.3,0.4 --rates 0.05,0.08,0.1
    """
    subject: Network | list[float]
    if network is not None or rates is not None:
        subject = options.load_network(network, p, rates, slot)
    elif p is not None:
        subject = options.numbers(p, "--p")
    else:
        raise InputError("no attempt probabilities were given; give --p LIST, or name a table file")
    free = options.names(slice)
    outputs.check_output(out, REGION_FORMATS, network)
    outputs.check_output(plot, FIGURE_FORMATS, network)
    if rational and out is None:
        raise InputError("--rational is for a file in cdd's formats; give --out FILE.ine or --out FILE.ext")
    written = [path for path in (out, plot) if path is not None]
    for path in written:
        region_format(
            path, len(free or subject), convex=order is not None and free is None, rational=rational and path is out
        )
    with progress_bar() as progress:
        result = qb.region(
            subject,
            bound=bound,
            order=options.names(order),
            slice=free,
            overlay=options.names(overlay),
            method=method,
            arrivals=arrivals,
            batch=batch,
            variance=variance,
            tolerance=tolerance,
            time_limit=time_limit,
            progress=progress,
            **model,
        )
    if out is not None:
        result.save(out, rational=rational)
    outputs.save_all(result, plot)
    emit(result, as_json, *written)
