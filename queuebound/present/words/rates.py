"""The answer of `rates` in words."""

from __future__ import annotations

from collections.abc import Iterator

from queuebound import units
from queuebound.api.rates import DeviceRate, RatesResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words.wording import counted


def summary(result: RatesResult) -> Iterator[Block]:
    slot = units.format_duration(result.slot_seconds, digits=6)
    yield (
        f"{counted(len(result.devices), 'device')} sent {counted(result.packets, 'packet')} in "
        f"{units.format_duration(result.span_seconds, digits=3)}: {result.total_rate:.4g} packets a slot of {slot}."
    )

    def row(index: int) -> list[str]:
        device = result.devices[index]
        interval = units.format_duration(result.span_seconds / device.packets)
        return [device.name, f"{device.packets:,}", f"{device.rate:.4g}", interval, *_radio(device).values()]

    header = ["device", "packets", "packets a slot", "one every", *_radio(result.devices[0])]
    yield Listing.of(header, len(result.devices), row)
    merging = " No rows were merged; if several receivers log each packet, --merge-within counts it once."
    yield (
        "A receiver's log misses the packets that collided, so the real load may be higher."
        + ("" if result.rows_merged else merging)
    )
    yield "Next: queuebound optimize TABLE chooses p for the table that --out TABLE saves."


def _radio(device: DeviceRate) -> dict[str, str]:
    on_air = device.airtime and units.format_duration(device.airtime, digits=3)
    cells = {"on air": on_air, "channel": device.channel, "SF": device.spreading_factor}
    return {heading: str(cell) for heading, cell in cells.items() if cell is not None}
