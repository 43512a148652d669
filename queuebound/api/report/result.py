"""What `report` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from queuebound.api.check import CheckResult
from queuebound.api.compare import CompareResult
from queuebound.api.delay import DelayResult
from queuebound.api.delivery import DeliveryResult
from queuebound.api.optimize import OptimizeResult
from queuebound.api.region import RegionResult
from queuebound.api.simulate import SimulateResult
from queuebound.files.output import PathLike, output_format, replacing
from queuebound.result import NOT_IN_JSON, Result, presenter
from regions.intervals import Bracket
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.tuning.trade_off import TradeOff

PAGE_FORMATS = (".html", ".htm")
NETWORK_COPY = "network.csv"
"""The name under which the page offers its own copy of the network."""


@dataclass(frozen=True, eq=False)
class ReportResult(Result):
    """The parts of a report.

    Attributes:
        verdict: That of `check`.
        headroom: That of `check`.
        command: A command line that makes the same report.
        check: Stability and headroom.
        compare: The headroom by every bound.
        region: The region, or a slice of it.
        optimize: The recommended p.
        delay: The brackets on delay.
        simulate: The simulation.
        delivery: The share of packets that arrives, for devices with a retry limit, buffers or backoff.
        trade: The least mean delay that was found for each headroom.
        left_out: For each part that is None, the reason.
        network: As it was given, which may be without p.
        table: The name of the table's file.
    """

    verdict: Verdict
    headroom: Bracket
    command: str
    check: CheckResult = field(repr=False)
    compare: CompareResult | None = field(repr=False)
    region: RegionResult | None = field(repr=False)
    optimize: OptimizeResult = field(repr=False)
    delay: DelayResult | None = field(repr=False)
    simulate: SimulateResult | None = field(repr=False)
    left_out: Mapping[str, str]
    delivery: DeliveryResult | None = field(default=None, kw_only=True, repr=False)
    trade: TradeOff | None = field(default=None, kw_only=True, repr=False)
    network: Network = field(metadata=NOT_IN_JSON, repr=False)
    table: str | None = field(metadata=NOT_IN_JSON, repr=False)

    def html(self, *, static: bool = False) -> str:
        """The page, which loads nothing from anywhere.

        Args:
            static: Leave out the view that turns, and so all scripts.
        """
        return presenter("report.page").render(self, static=static)

    def save(self, path: PathLike, *, static: bool = False) -> None:
        """Write the page.

        Args:
            path: An HTML file.
            static: As for `html`.
        """
        output_format(path, PAGE_FORMATS)
        page = self.html(static=static)
        with replacing(path) as scratch:
            scratch.write_text(page, encoding="utf-8", errors="xmlcharrefreplace")

    def _repr_html_(self) -> str:
        return presenter("report.page").framed(self)
