"""The report's paragraphs and tables. Unlike a terminal, the page lists every row."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from queuebound.api.report.result import ReportResult
from queuebound.present.blocks import Listing
from queuebound.present.words import simulate as simulation_text
from queuebound.present.words import waiting, wording
from queuebound.present.words.delay import conclusion as delay_conclusion
from queuebound.present.words.delay import delay_in_time
from queuebound.present.words.optimize import conclusion as tuning_conclusion
from queuebound.units import format_duration
from regions.geometry.region import Slice
from regions.model.network import Network

Columns = dict[str, Callable[[int], str]]


@dataclass(frozen=True)
class Section:
    paragraphs: Sequence[str]
    table: Listing | None = None


def _table(network: Network, columns: Columns) -> Listing:
    rows = [[network.name(row), *(cell(row) for cell in columns.values())] for row in range(len(network))]
    return Listing(["name", *columns], rows)


def network(report: ReportResult) -> Section:
    studied = report.check.network
    p, slot = studied.require_p(), "" if studied.slot is None else f" of {format_duration(studied.slot, digits=6)}"
    size = f"{wording.counted(studied.devices, 'device')} in {wording.counted(len(studied), 'row')}"
    columns: Columns = {
        "devices": lambda row: f"{studied.counts[row]:,}",
        "p": lambda row: f"{p[row]:.4g}",
        "each sends": lambda row: wording.pace(studied.rates[row], studied.slot),
        "can send": lambda row: wording.limit(studied, row, report.headroom),
    }
    load = f"{size}, with {studied.counts @ studied.rates:.4g} packets a slot{slot} in all."
    return Section([f"{load} The last column is proved for all rows growing together."], _table(studied, columns))


def has_picture(report: ReportResult) -> bool:
    return report.region is not None and report.region.log10_volume > -300


def region(report: ReportResult) -> Section:
    if report.region is None:
        return Section([f"There is no picture: {report.left_out['region']}."])
    if not has_picture(report):
        return Section(["There is no picture: the region has no volume, as where a p is 0 or two queues jam."])
    shown, given = report.region.region, report.check.network.rates
    subject = "The picture shows the rates of all rows, for each device. The dot is this network."
    if isinstance(shown, Slice):
        free = " and ".join(wording.row_name(report.network, row) for row in shown.free)
        kept = (shown.fixed.sum() or 1.0) / (np.delete(given, shown.free).sum() or 1.0)
        others = "as they are" if kept > 0.999 else f"lowered to {kept:.0%}, since as they are they leave no room"
        subject = f"The picture is a slice through the rates of {free}, for each device, with all other rates {others}."
    meaning = "Rates in the filled region are proved stable, and those beyond the outer bound unstable."
    return Section([f"{subject} {meaning} A shape that is drawn from samples only comes close to its bound."])


def tuning(report: ReportResult) -> Section:
    given, best = report.network.p, report.optimize
    columns: Columns = {} if given is None else {"p now": lambda row: f"{given[row]:.4g}"}
    columns |= {
        "best p": lambda row: f"{best.p[row]:.6g}",
        "window": lambda row: wording.window(float(best.p[row])),
        "can send": lambda row: wording.limit(best.network, row, best.headroom),
    }
    return Section(
        [" ".join(tuning_conclusion(best)), " ".join([*waiting.trade(best), wording.WINDOWS])],
        _table(best.network, columns),
    )


def delays(report: ReportResult) -> Section:
    proved, simulated, studied = report.delay.queues if report.delay else (), report.simulate, report.check.network
    columns: Columns = {}
    if has_brackets := any(queue.delay for queue in proved):
        columns["proved (slots)"] = lambda row: f"{proved[row].delay:4}" if proved[row].delay else "no traffic"
        if studied.slot is not None:
            columns["proved (time)"] = lambda row: delay_in_time(proved[row])
    if simulated is not None:
        queues = simulated.queues
        columns["simulated (slots)"] = lambda row: (
            simulation_text.interval(queues[row].delay, 3) if queues[row].status == "steady" else queues[row].status
        )
    if report.delay is None:
        paragraphs = [f"No delay is proved: {report.left_out['delay'].rstrip('.')}."]
    else:
        paragraphs = [delay_conclusion(report.delay), *(report.delay.assumptions() if has_brackets else ())]
    if simulated is not None:
        paragraphs.append("Simulated delays are estimates, with 95% intervals.")
    return Section([" ".join(paragraphs)], _table(studied, columns) if columns else None)


def simulation(report: ReportResult) -> Section:
    simulated = report.simulate
    if simulated is None:
        return Section([f"It was not simulated: {report.left_out['simulate']}"])
    outcome = " ".join([*simulation_text.conclusion(simulated), simulation_text.slot_shares(simulated)])
    return Section([outcome, " ".join(simulation_text.assumptions(simulated))])
