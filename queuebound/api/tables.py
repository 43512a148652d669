"""Reading and writing network tables."""

from __future__ import annotations

from numpy.typing import ArrayLike

from queuebound.files.network_table import read_network_table
from queuebound.files.output import PathLike
from queuebound.files.strings import release_memory
from regions.model.network import Network


def read_network(
    path: PathLike, *, slot: float | None = None, airtime: ArrayLike | None = None, unslotted: bool = False
) -> Network:
    """The network in a CSV, TSV, xlsx, xls, ods, JSON or TOML table, with one class of like devices in each row.

    The columns are `rate` or `interval`, and optionally `name`, `count`, `p` or `window`, `max_p`, `weight` and
    `slot`. `slot`, in seconds, is needed for rates in units of time unless the table gives it. A window of W slots is
    read as p = 2/(W + 1), which fits only a random wait before every attempt. The network's `reading` says what was
    understood, and warns of what was ignored or assumed.

    Further columns, such as `channel`, `loss`, `attempts` and `spreading_factor`, describe the channel and the devices;
    docs/file-formats.md lists them. `airtime`, in seconds, replaces the table's. Where no slot is given, it is the
    longest airtime. `unslotted` is for `delivery` without slots: a packet then need not fit in the slot.
    """
    network = read_network_table(path, slot, airtime, unslotted=unslotted)
    release_memory()
    return network


def write_network(network: Network, path: PathLike, *, source: PathLike | None = None) -> None:
    """Write a table that `read_network` reads back as `network`, in the format of the extension.

    `source` is the table that the network was read from, and may be `path` itself. Its columns are then kept as they
    were written, except that `p` is set, in place of any `window`, and that the slot's length, the channel and the
    devices are recorded.
    """
    from queuebound.files.network_writer import write_network_table

    write_network_table(network, path, source)
