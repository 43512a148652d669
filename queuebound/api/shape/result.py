"""What `shape` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from queuebound.api.drawn import DrawnResult
from queuebound.api.shape.inputs import Packets
from queuebound.result import NOT_IN_JSON, Alias
from regions.inputs import Floats, Ints
from regions.intervals import Estimate
from solvers.shaping.quantiles import quantiles
from solvers.shaping.traffic import Workload, rescaled


@dataclass(frozen=True)
class Spacing:
    """A constant in `seconds`, or a `factor` of each packet's service time. Neither, if each packet has its own."""

    seconds: float | None
    factor: float | None


@dataclass(frozen=True)
class Recommendation:
    no_added_delay: Spacing
    """The largest spacing that holds no packet past the time when its service would have started unshaped."""
    buffer: int | None
    within_buffer: Spacing | None
    """The least spacing found that keeps at most `buffer` packets waiting: 0 if none is needed, None if none does."""


@dataclass(frozen=True)
class Quantiles:
    """In seconds. p90 is the least wait that 90% of the packets do not exceed."""

    p50: float
    p90: float
    p95: float
    p99: float
    max: float

    @classmethod
    def of(cls, ticks: Ints, ticks_per_second: float) -> Quantiles:
        return cls(*(quantiles(ticks, (50, 90, 95, 99, 100)) / ticks_per_second).tolist())


@dataclass(frozen=True, kw_only=True, eq=False)
class Regeneration:
    """Long-run mean waits in seconds, from cycles that start afresh. One is None if it has fewer than 30 cycles."""

    type: str
    """It is "I" if the cycles start with an empty system, and "II" if they start at (W, V) = (X, 0)."""
    cycles: int
    source_wait: Estimate | None
    server_wait: Estimate | None
    total_wait: Estimate | None
    unshaped_wait: Estimate | None
    margin: float | None
    run_length: int | None
    """A type II cycle starts after this many packets in a row whose spacing exceeds their service by `margin`."""
    mean_restart_wait: float
    restart_waits: Floats | None = field(repr=False, metadata=NOT_IN_JSON)
    """Draws of X by Algorithm 4.1."""


@dataclass(frozen=True, eq=False)
class ShapedPackets:
    """Each packet's outcome, in ticks and in order of arrival."""

    source: Packets
    traffic: Workload
    spacing: Ints
    releases: Ints
    server_waits: Ints
    unshaped_waits: Ints

    def as_given(self, values: Any) -> Any:
        return values if self.source.places is None else values[self.source.places]

    def seconds(self, ticks: Ints) -> Floats:
        return self.as_given(ticks) / self.traffic.ticks_per_second

    def on_source_clock(self, ticks: Ints) -> Any:
        """A column of times. A float cannot hold an epoch time to the nanosecond, so those are decimals."""
        import pyarrow as pa
        import pyarrow.compute as pc

        if self.source.origin == 0:
            return self.seconds(ticks)
        digits = min(self.traffic.digits, 9)
        whole = pa.array(rescaled(self.as_given(ticks), self.traffic.digits, digits)).cast(pa.decimal128(19, 0))
        origin = pa.scalar(Decimal(f"{self.source.origin}e-9"), pa.decimal128(22, 9))
        return pc.add(whole.view(pa.decimal128(19, digits)), origin)


@dataclass(frozen=True, kw_only=True, eq=False)
class ShapeResult(DrawnResult):
    """What a shaper does to a trace. Times are in seconds, and means are over all packets.

    Attributes:
        packets: How many were shaped.
        shapers: One, or one for each device.
        span_seconds: From the first arrival to the last.
        generated: Whether the packets were generated.
        spacing: The spacing that was used.
        spacing_given: False if `spacing` was chosen from the recommendations.
        shaper_load: The mean spacing over the mean gap, for the busiest shaper.
        server_load: The mean service time over the mean gap.
        stable: Whether both loads are below 1.
        mean_source_wait: In the shaper.
        mean_server_wait: At the server.
        mean_total_wait: The sum of the two.
        mean_unshaped_wait: At the server, with no shaper.
        quantiles: Of each of those four waits.
        delayed_packets: Those whose service starts later than it would unshaped.
        peak_buffer: The most packets that waited at the server at once, not counting the one in service.
        peak_buffer_unshaped: The same with no shaper.
        recommended: The spacings to choose from.
        regeneration: Confidence intervals, for a generated stream or with `iid`.
    """

    packets: int
    shapers: int
    span_seconds: float
    generated: bool
    spacing: Spacing
    spacing_given: bool
    shaper_load: float
    server_load: float
    stable: bool
    mean_source_wait: float
    mean_server_wait: float
    mean_total_wait: float
    mean_unshaped_wait: float
    quantiles: Mapping[str, Quantiles]
    delayed_packets: int
    peak_buffer: int
    peak_buffer_unshaped: int
    recommended: Recommendation
    regeneration: Regeneration | None
    _shaped: ShapedPackets = field(repr=False, metadata=NOT_IN_JSON)

    notes = Alias("warnings")
    _kind = "shaped-packets"

    @property
    def arrivals(self) -> Floats:
        """Seconds from the first packet. Each array of packets follows the given array's order, or a log's times."""
        return self._shaped.seconds(self._shaped.traffic.arrivals)

    @property
    def releases(self) -> Floats:
        """When each packet left its shaper."""
        return self._shaped.seconds(self._shaped.releases)

    @property
    def source_waits(self) -> Floats:
        """Each packet's wait in its shaper."""
        return self._shaped.seconds(self._shaped.releases - self._shaped.traffic.arrivals)

    @property
    def server_waits(self) -> Floats:
        """Each packet's wait at the server."""
        return self._shaped.seconds(self._shaped.server_waits)

    @property
    def unshaped_waits(self) -> Floats:
        """Each packet's wait at the server, with no shaper."""
        return self._shaped.seconds(self._shaped.unshaped_waits)

    def _columns(self) -> dict[str, Any]:
        """A row for each packet."""
        import pyarrow as pa

        shaped, source = self._shaped, self._shaped.source
        columns = {}
        if source.devices is not None:
            columns["device"] = pa.array(source.names, pa.string()).take(shaped.as_given(source.devices))
        return columns | {
            "arrival": shaped.on_source_clock(shaped.traffic.arrivals),
            "release": shaped.on_source_clock(shaped.releases),
            "source_wait": self.source_waits,
            "server_wait": self.server_waits,
            "unshaped_wait": self.unshaped_waits,
        }
