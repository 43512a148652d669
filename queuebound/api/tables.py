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
    """Read a table with one class of like devices in each row.

    The columns are `rate` or `interval`, and optionally `name`, `count`, `p` or `window`, `max_p`, `weight` and `slot`.
    A window of W slots is read as p = 2/(W + 1), which fits only a random wait before every attempt.
    docs/file-formats.md lists the further columns that describe the channel and the devices.

    Args:
        path: A CSV, TSV, xlsx, xls, ods, JSON or TOML file.
        slot: The length of a slot in seconds, for rates in units of time. If unset, the table's, or else the longest
            airtime.
        airtime: A packet's time on air in seconds, in place of the table's.
        unslotted: For `delivery` without slots: a packet then need not fit in the slot.

    Returns:
        A `Network`, whose `reading` says what was understood, and warns of what was ignored or assumed.

    Example:
        >>> network = qb.read_network("examples/meters.csv", slot=0.05)
        >>> network.names[:2], network.counts[:2]
        (('meter', 'alarm'), array([1000,   50]))
    """
    network = read_network_table(path, slot, airtime, unslotted=unslotted)
    release_memory()
    return network


def write_network(network: Network, path: PathLike, *, source: PathLike | None = None) -> None:
    """Write a table that `read_network` reads back as `network`.

    Args:
        network: The network to write.
        path: Its extension chooses the format: .csv, .tsv, .xlsx, .json or .toml.
        source: The table that the network was read from, which may be `path` itself. Its columns are kept as they were
            written, except that `p` is set, in place of any `window`, and that the slot's length, the channel and the
            devices are recorded.

    Example:
        >>> qb.write_network(qb.Network(p=[0.5, 0.25], rates=[0.1, 0.05]), "pair.csv")
        >>> qb.read_network("pair.csv").p
        array([0.5 , 0.25])
    """
    from queuebound.files.network_writer import write_network_table

    write_network_table(network, path, source)
