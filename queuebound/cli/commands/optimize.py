from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound.api.optimize import Objective
from queuebound.cli import options, outputs
from queuebound.cli.model_options import channel_flags
from queuebound.cli.terminal import emit
from queuebound.files.table_writer import TABLE_FORMATS


@channel_flags
def optimize(
    file: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    slot: options.Slot = None,
    objective: Annotated[
        Objective, typer.Option("--objective", help="The most headroom, or fair shares of a saturated channel.")
    ] = Objective.HEADROOM,
    max_p: Annotated[
        str | None, typer.Option("--max-p", metavar="LIST", help="Caps on p: one for each row, or one for all.")
    ] = None,
    weights: Annotated[str | None, typer.Option("--weights", metavar="LIST", help="For the fair objectives.")] = None,
    alpha: Annotated[
        float | None, typer.Option("--alpha", help="For alpha-fair: from 1 to 100, and 2 if unset.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="TABLE", help="Write the tuned network, keeping the other columns.")
    ] = None,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Choose the attempt probabilities.

    Example: queuebound optimize examples/meters.csv --slot 50ms
    """
    outputs.check_output(out, TABLE_FORMATS)
    result = qb.optimize(
        options.load_network(file, p, rates, slot),
        objective=objective,
        max_p=options.optional_numbers(max_p, "--max-p"),
        weights=options.optional_numbers(weights, "--weights"),
        alpha=alpha,
        **model,
    )
    if out is not None:
        result.save(out, source=file)
    emit(result, as_json, out)
