"""A report as one HTML file."""

from __future__ import annotations

import base64
import html
import tempfile
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

import queuebound
from queuebound.api.report.result import NETWORK_COPY, ReportResult
from queuebound.api.tables import write_network
from queuebound.present.answer import opening
from queuebound.present.blocks import printable
from queuebound.present.figures import optimize, region, simulate
from queuebound.present.figures.canvas import NARROW, svg_address
from queuebound.present.figures.turning import plotly_library, turning_figure
from queuebound.present.report import findings, sections
from queuebound.present.report.axis import headroom_axis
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
    axis, marks = (None, []) if report.compare is None else headroom_axis(report.headroom, report.compare)
    bounds = CONFLICT_BOUNDS if report.network.channel.is_uneven else BOUNDS
    return environment.get_template("page.html").render(
        report=report,
        version=queuebound.__version__,
        opening=opening(report),
        delivery=findings.of_delivery(report),
        stability=findings.of_stability(report),
        axis=axis,
        marks=marks,
        bounds={mark.name: bounds[mark.name] for mark in marks if mark.name in bounds},
        network=sections.network(report),
        region=sections.region(report),
        tuning=sections.tuning(report),
        delays=sections.delays(report),
        simulation=sections.simulation(report),
        assumptions=list(report.check.assumptions()),
        copy_name=NETWORK_COPY,
        copy=_table_address(report.network),
        **_figures(report, static),
    )


def framed(report: ReportResult) -> str:
    """The page within a notebook."""
    page = html.escape(render(report, static=True))
    return f'<iframe title="report" srcdoc="{page}" style="width: 100%; height: 40em; border: 0"></iframe>'


def _figures(report: ReportResult, static: bool) -> dict[str, Any]:
    drawn = report.region if sections.has_picture(report) else None
    library = None if static or drawn is None or len(drawn.names) != 3 else plotly_library()
    trade = report.trade and optimize.trade_figure(report.trade, report.network.slot, NARROW, "best p")
    turning = drawn and library and turning_figure(drawn)
    return {
        "region_picture": drawn and svg_address(region.figure(drawn, NARROW)),
        "trade_picture": trade and svg_address(trade),
        "backlog_picture": report.simulate and svg_address(simulate.figure(report.simulate, NARROW)),
        "plotly": library,
        "turning": turning,
    }


def _table_address(network: Network) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / NETWORK_COPY
        write_network(network, path)
        return f"data:text/csv;base64,{base64.b64encode(path.read_bytes()).decode()}"
