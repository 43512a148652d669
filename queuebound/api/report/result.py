"""What `report` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from queuebound.api.check import CheckResult
from queuebound.api.compare import CompareResult
from queuebound.api.delay import DelayResult
from queuebound.api.optimize import OptimizeResult
from queuebound.api.region import RegionResult
from queuebound.api.simulate import SimulateResult
from queuebound.files.output import PathLike, output_format, replacing
from queuebound.result import NOT_IN_JSON, Result, presenter
from regions.intervals import Bracket
from regions.model.network import Network
from regions.verdict import Verdict

PAGE_FORMATS = (".html", ".htm")
NETWORK_COPY = "network.csv"
"""The name under which the page offers its own copy of the network."""


@dataclass(frozen=True, eq=False)
class ReportResult(Result):
    """Each part is the result of the function of that name."""

    verdict: Verdict
    headroom: Bracket
    command: str
    """A command line that makes the same report."""
    check: CheckResult = field(repr=False)
    compare: CompareResult = field(repr=False)
    region: RegionResult | None = field(repr=False)
    optimize: OptimizeResult = field(repr=False)
    delay: DelayResult | None = field(repr=False)
    simulate: SimulateResult | None = field(repr=False)
    left_out: Mapping[str, str]
    """For each part that is None, the reason."""
    network: Network = field(metadata=NOT_IN_JSON, repr=False)
    """As it was given, which may be without p."""
    table: str | None = field(metadata=NOT_IN_JSON, repr=False)

    def html(self, *, static: bool = False) -> str:
        """The page, which loads nothing from anywhere. `static` leaves out the view that turns, and so all scripts."""
        return presenter("report.page").render(self, static=static)

    def save(self, path: PathLike, *, static: bool = False) -> None:
        """Write the page."""
        output_format(path, PAGE_FORMATS)
        page = self.html(static=static)
        with replacing(path) as scratch:
            scratch.write_text(page, encoding="utf-8", errors="xmlcharrefreplace")

    def _repr_html_(self) -> str:
        return presenter("report.page").framed(self)
