"""The flags for the channel and the devices."""

from __future__ import annotations

import re
from pathlib import Path

from queuebound import units
from queuebound.cli.flag_groups import Flag, flag_group
from queuebound.cli.options import count, numbers


def _decibels(text: str, flag: str) -> float:
    return units.parse_number(re.sub(r"(?i)\s*dbm?$", "", text.strip()), flag)


def _powers(text: str, flag: str) -> list[float]:
    return [_decibels(item, flag) for item in text.split(",")]


def _times(text: str, flag: str) -> list[float]:
    return [units.parse_duration(item, flag) for item in text.split(",")]


channel_flags = flag_group(
    "The channel",
    {
        "channels": Flag("M", "Each attempt picks one of M channels at random.", count),
        "loss": Flag("LIST", "The chance that a lone packet is lost: for each row, or one for all.", numbers),
        "capture": Flag("MARGIN", "A packet survives a collision if it is this much stronger, such as 6dB.", _decibels),
        "power": Flag("LIST", "For --capture: received powers in dBm. Equal if unset.", _powers),
        "fading": Flag("none|rayleigh", "For --capture. None if unset."),
        "conflicts": Flag("GRAPH", "Only rows that are linked meet. The nodes are the rows' names.", kind=Path),
        "directed": Flag(None, "A link of the graph runs one way, from the rival to the victim.", kind=bool),
        "radius": Flag("DISTANCE", "The graph is a table of positions, linked within this distance.", kind=float),
        "graph_format": Flag("FORMAT", "Where the graph's file could be edges, adjlist, multiline-adjlist or matrix."),
    },
)
device_flags = flag_group(
    "The devices (for each row, or one for all)",
    {
        "attempts": Flag("LIST", "A packet is dropped after this many failures.", numbers),
        "buffer": Flag("LIST", "Packets that a device holds, the one being sent included.", numbers),
        "min_window": Flag(
            "LIST", "In place of p: send at once, and after a failure back off in this window.", numbers
        ),
        "max_window": Flag("LIST", "The window doubles up to this.", numbers),
        "ack_wait": Flag("LIST", "Slots to sit out after a failure, before the window.", numbers),
        "airtime": Flag("LIST", "A packet's time on air, such as 114ms.", _times),
    },
)
