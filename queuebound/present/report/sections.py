"""The report's paragraphs and tables. Unlike a terminal, the page lists every row."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from queuebound.api.delay import QueueDelay
from queuebound.api.report.result import ReportResult
from queuebound.api.simulate.result import QueueFigures
from queuebound.present.blocks import Listing
from queuebound.present.words import simulate as simulation_text
from queuebound.present.words import waiting, wording
from queuebound.present.words.delay import conclusion as delay_conclusion
from queuebound.present.words.delay import delay_in_time
from queuebound.present.words.delivery import method, share_text
from queuebound.present.words.model import model_line
from queuebound.present.words.optimize import conclusion as tuning_conclusion
from queuebound.units import format_duration
from regions.geometry.region import Slice
from regions.model.network import Network

Columns = dict[str, Callable[[int], str]]
_HEADINGS = {"labels": "channel", "power": "power (dBm)", "airtime": "on air (s)"}


@dataclass(frozen=True)
class Section:
    paragraphs: Sequence[str]
    table: Listing | None = None


def _table(network: Network, columns: Columns) -> Listing:
    rows = [[network.name(row), *(cell(row) for cell in columns.values())] for row in range(len(network))]
    return Listing(["name", *columns], rows)


def network(report: ReportResult) -> Section:
    studied, given = report.check.network, report.network
    slot = "" if studied.slot is None else f" of {format_duration(studied.slot, digits=6)}"
    size = f"{wording.counted(studied.devices, 'device')} in {wording.counted(len(studied), 'row')}"
    sentences = [f"{size}, with {studied.counts @ studied.rates:.4g} packets a slot{slot} in all."]
    columns: Columns = {"devices": lambda row: f"{studied.counts[row]:,}"}
    if (p := studied.p) is not None:
        columns["p"] = lambda row: f"{p[row]:.4g}"
    columns |= _differences(given)
    columns["each sends"] = lambda row: wording.pace(studied.rates[row], studied.slot)
    if (found := report.delivery) is not None:
        columns["delivered"] = lambda row: share_text(share) if (share := found.queues[row].delivered) else ""
        law = simulation_text.arrivals_phrase(found.arrivals, report.check.batch)
        sentences += method(found, f"The shares are from {found.slots or 0:,} slots with {law}, with 95% intervals.")
    else:
        sentences.append(model_line(given))
    if found is None and p is not None:
        columns["can send"] = lambda row: wording.limit(studied, row, report.headroom)
        sentences.append("The last column is proved for all rows growing together.")
    return Section([" ".join(sentences)], _table(studied, columns))


def _differences(network: Network) -> Columns:
    """A column for each part of the model in which the rows differ."""

    def column(values: Sequence[Any]) -> Callable[[int], str]:
        texts = [each if isinstance(each, str) else f"{each:,.6g}".replace("inf", "no limit") for each in values]
        return texts.__getitem__

    lists = network.channel.lists | network.behaviour.lists
    return {
        _HEADINGS.get(name, name.replace("_", " ")): column(values)
        for name, values in lists.items()
        if values is not None and len(set(values)) > 1
    }


def has_picture(report: ReportResult) -> bool:
    is_visible = report.headroom.upper > wording.NEGLIGIBLE
    return report.region is not None and report.region.log10_volume > -300 and is_visible


def region(report: ReportResult) -> Section:
    if report.region is None:
        return Section([f"There is no picture: {report.left_out['region']}."])
    if report.region.log10_volume <= -300:
        return Section(["There is no picture: the region has no volume, as where a p is 0 or two queues jam."])
    if not has_picture(report):
        return Section(["There is no picture: beside this load, the region is too thin to see."])
    shown, given = report.region.region, report.check.network.rates
    subject = "The dot is this network."
    if isinstance(shown, Slice):
        free = " and ".join(wording.row_name(report.network, row) for row in shown.free)
        kept = (shown.fixed.sum() or 1.0) / (np.delete(given, shown.free).sum() or 1.0)
        others = "as they are" if kept > 0.999 else f"lowered to {kept:.0%}, since as they are they leave no room"
        subject = f"The picture is a slice through the rates of {free}, with all other rates {others}."
    meaning = "Rates in the filled region are proved stable, and those beyond the outer bound unstable."
    return Section([f"{subject} {meaning} A shape that is drawn from samples only comes close to its bound."])


def tuning(report: ReportResult) -> Section:
    best = report.optimize
    columns: Columns = {
        "best p": lambda row: f"{best.p[row]:.6g}",
        "window": lambda row: wording.window(float(best.p[row])),
        "can send": lambda row: wording.limit(best.network, row, best.headroom),
    }
    notes = list(waiting.trade(best)) if best.bargain else []
    if best.delays is not None:
        columns["delay"] = lambda row: waiting.delay_cell(best, row)
        notes.append(waiting.standing(best))
    if not report.check.p_from_windows:  # Otherwise the verdict has said it.
        notes.append(wording.WINDOWS)
    if report.trade is None and best.feasible and best.network.loaded.any():
        notes.append(f"There is no picture: {report.left_out['trade']}.")
    return Section([" ".join([*tuning_conclusion(best), *notes])], _table(best.network, columns))


def delays(report: ReportResult) -> Section:
    simulated, studied = report.simulate, report.check.network
    unit = "" if studied.slot else " (slots)"
    columns: Columns = {}
    sentences = []
    if report.delay is None:
        sentences.append(f"No delay is proved: {report.left_out['delay'].rstrip('.')}.")
    else:
        proved = report.delay.queues
        sentences.append(delay_conclusion(report.delay))
        if any(queue.delay for queue in proved):
            columns[f"proved{unit}"] = lambda row: _proved_delay(proved[row])
            sentences += report.delay.assumptions()
    if simulated is not None:
        columns[f"simulated{unit}"] = lambda row: _simulated_delay(simulated.queues[row], studied)
        over = " over the packets delivered" * simulation_text.drops_packets(report.network)
        sentences.append(f"Simulated delays are estimates{over}, with 95% intervals.")
    return Section([" ".join(sentences)], _table(studied, columns) if columns else None)


def _proved_delay(queue: QueueDelay) -> str:
    return "no traffic" if queue.delay is None else delay_in_time(queue) or f"{queue.delay:4}"


def _simulated_delay(queue: QueueFigures, network: Network) -> str:
    if queue.status != "steady":
        return queue.status
    if queue.delay is None or network.slot is None:
        return simulation_text.interval(queue.delay, 3)
    mean, lower, upper = (waiting.wait(end, network) for end in astuple(queue.delay))
    return f"{mean} ({lower} to {upper})" if math.isfinite(queue.delay.upper) else f"{mean} ({lower} or more)"


def simulation(report: ReportResult) -> Section:
    simulated = report.simulate
    if simulated is None:
        return Section([f"It was not simulated: {report.left_out['simulate']}"])
    outcome = list(simulation_text.conclusion(simulated))
    if report.delivery is not None:  # It has given the shares, from a run of its own.
        outcome = [sentence for sentence in outcome if not sentence.startswith("The share")]
    law = simulation_text.arrivals_phrase(simulated.arrivals, simulated.batch)
    run = f"{simulated.slots:,} slots with {law} and seed {simulated.seed}"
    outcome += [simulation_text.slot_shares(simulated), f"These are estimates with 95% intervals, from {run}."]
    return Section([" ".join(outcome)])
