"""Raw captures, whose senders are inside a radio protocol's frames. They are recognised, and left to other tools."""

from __future__ import annotations

import re

from regions.inputs import InputError

_PCAP = re.compile(
    rb"\xd4\xc3\xb2\xa1|\x4d\x3c\xb2\xa1|\xa1\xb2\xc3\xd4|\xa1\xb2\x3c\x4d|\n\r\r\n.{4}(M<\+|\x1a\+<M)", re.S
)
_NMEA = re.compile(rb"(\\[^\\]*\\)?[!$][A-Z]{4,6},.*\*[0-9A-Fa-f]{2}")
_LINE_PROTOCOL = re.compile(rb"[\w.-]+(,[\w.-]+=(\\.|[^\\ ,])+)+ [\w.-]+=.* [0-9]{10,19}$")
_FORWARDER = re.compile(rb'JSON up: ?\{"(rxpk|stat)"|^\{"rxpk":|^### \[UPSTREAM\] ###', re.MULTILINE)


def refuse_raw_capture(start: bytes, file: str) -> None:
    """`start` is the file's first bytes."""
    start = start[:20_000]
    lines = [line for line in map(bytes.strip, start.splitlines()[:40]) if line and not line.startswith(b"#")]

    def mostly(pattern: re.Pattern[bytes]) -> bool:
        return 2 * sum(bool(pattern.match(line)) for line in lines) > len(lines)

    if _PCAP.match(start):
        kind = "a packet capture (pcap or pcapng)"
        remedy = (
            "convert it with tshark -r FILE -T fields -E header=y -e frame.time_epoch -e wlan.sa > log.tsv, "
            "naming your protocol's sender in place of wlan.sa"
        )
    elif mostly(_NMEA):
        kind = "a capture of NMEA sentences (AIS or GPS)"
        remedy = "decode it to rows with a time and an MMSI, with a tool such as AIS-catcher, pyais or gpsd's gpsdecode"
    elif _FORWARDER.search(start):
        kind = "the log of a LoRa packet forwarder"
        remedy = (
            "decode each frame's DevAddr with a tool such as lora-packet, or export the uplinks from the network "
            "server (ChirpStack, The Things Stack)"
        )
    elif mostly(_LINE_PROTOCOL):
        kind, remedy = "in InfluxDB's line protocol", "export it as CSV, with influx query --raw"
    else:
        return
    raise InputError(f"{file} is {kind}, not a table; {remedy}")
