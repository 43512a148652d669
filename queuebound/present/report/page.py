"""A report as one HTML file."""

from __future__ import annotations

import base64
import html
import tempfile
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

import queuebound
from queuebound.api.report.result import NETWORK_COPY, ReportResult
from queuebound.api.tables import write_network
from queuebound.present.answer import opening, with_caveats
from queuebound.present.blocks import printable
from queuebound.present.figures.canvas import svg_address
from queuebound.present.figures.turning import plotly_library, turning_figure
from queuebound.present.report import sections
from queuebound.present.report.axis import headroom_axis
from queuebound.present.words import check, jam
from queuebound.present.words.model import model_line
from regions.bounds.registry import BOUNDS
from regions.conflicts.regions import CONFLICT_BOUNDS
from regions.model.network import Network


def render(report: ReportResult, *, static: bool) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (resources.files(__package__) / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    axis, marks = headroom_axis(report.headroom, report.compare)
    return environment.get_template("page.html").render(
        report=report,
        version=queuebound.__version__,
        opening=opening(report),
        conclusion=with_caveats(check.conclusion(report.check), report),
        findings=list(_findings(report)),
        axis=axis,
        marks=marks,
        bounds=CONFLICT_BOUNDS if report.network.channel.is_uneven else BOUNDS,
        network=sections.network(report),
        region=sections.region(report),
        tuning=sections.tuning(report),
        delays=sections.delays(report),
        simulation=sections.simulation(report),
        assumptions=[*report.check.assumptions(), model_line(report.check.network)],
        copy_name=NETWORK_COPY,
        copy=_table_address(report.network),
        **_figures(report, static),
    )


def framed(report: ReportResult) -> str:
    """The page within a notebook."""
    page = html.escape(render(report, static=True))
    return f'<iframe title="report" srcdoc="{page}" style="width: 100%; height: 40em; border: 0"></iframe>'


def _findings(report: ReportResult) -> Iterator[str]:
    checked = report.check
    if report.network.p is None:
        yield "The network came with no attempt probabilities, so the whole report is at the recommended ones."
    if checked.bottleneck is not None:
        yield " ".join(check.about_the_bottleneck(checked))
    if checked.best_headroom is not None:
        yield " ".join(check.advice(checked, checked.best_headroom))
    yield from jam.paragraphs(checked.jam, checked.network)


def _figures(report: ReportResult, static: bool) -> dict[str, Any]:
    drawn = report.region if sections.has_picture(report) else None
    library = None if static or drawn is None or len(drawn.names) != 3 else plotly_library()
    turning = drawn and library and turning_figure(drawn)
    return {
        "region_picture": drawn and svg_address(drawn.figure()),
        "backlog_picture": report.simulate and svg_address(report.simulate.figure()),
        "plotly": library,
        "turning": turning,
    }


def _table_address(network: Network) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / NETWORK_COPY
        write_network(network, path)
        return f"data:text/csv;base64,{base64.b64encode(path.read_bytes()).decode()}"
