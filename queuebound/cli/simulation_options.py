"""Flags that `simulate` and `sweep` share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

Law = Annotated[
    str, typer.Option("--arrivals", metavar="LAW", help="poisson, bernoulli, batch, or burst (all devices at once).")
]
Slots = Annotated[str | None, typer.Option("--slots", metavar="N", help="Slots in each replication, such as 1e7.")]
Replications = Annotated[
    int | None, typer.Option("--replications", metavar="N", help="Independent runs, spread over the cores.")
]
Workers = Annotated[int | None, typer.Option("--workers", metavar="N", help="Threads to use; all cores by default.")]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Write a table (CSV, TSV, xlsx, JSON, TOML) or the figure."),
]
