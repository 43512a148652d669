"""Signs that a log is not what it seems: several kinds of event, a packet in several rows, an id that is shared."""

from __future__ import annotations

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from queuebound.files.column import Column
from queuebound.files.logs.columns import named
from queuebound.files.logs.packets import Codes
from queuebound.files.logs.times import TICKS_PER_SECOND
from queuebound.files.logs.where import Condition
from queuebound.files.network.roles import phrases
from queuebound.files.sources.base import PLACEHOLDERS
from queuebound.files.table import Table
from queuebound.units import format_duration
from regions.inputs import Ints

_KINDS = (
    *("type", "kind", "event", "event_type", "event_name", "msg_type", "message_type", "mtype", "packet_type"),
    *("frame_type", "type_subtype", "topic", "direction", "cmd", "_field", "_measurement"),
)
_TALLIES = ("count", *phrases("packet message uplink frame", "count"), "packets", "messages", "uplinks", "frames")
_ROUNDED_ID = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+")
_ROWS_JUDGED = 10**5
_MOST_PAIRS = 10**5
_MOST_COPIES = 32


@dataclass
class _Witness:
    """A column that should be the same in all of a device's rows. Of a "counter", only whether it is filled counts."""

    role: str
    label: str
    pairs: Counter[tuple[int, str]] = field(default_factory=Counter)

    def add(self, column: Column, codes: Codes) -> None:
        import pyarrow as pa
        import pyarrow.compute as pc

        cells = pc.if_else(pa.array(column.filled()), "filled", "") if self.role == "counter" else column.arrow()
        coded = cells.dictionary_encode()
        values = coded.dictionary.to_pylist()
        if self.label.lower().endswith("topic"):
            # A topic names the device, and ends in the kind of event.
            values = [re.sub(r"^.*/.*(?=/)", "*", value) for value in values]
        pairs = pc.value_counts(codes.astype(np.int64) * len(values) + coded.indices.to_numpy())
        for pair, count in zip(pairs.field(0).to_pylist(), pairs.field(1).to_pylist(), strict=True):
            self.pairs[pair // len(values), values[pair % len(values)]] += count


class Witnesses:
    """Watches the columns that tell events or devices apart. A value that differs within one device is suspect."""

    def __init__(self, table: Table, taken: Sequence[int], filtered: Sequence[int], devices: Sequence[int]) -> None:
        kinds = [index for index in named(table, _KINDS) if not re.search(r"payload|object\.", table.label(index))]
        roles = dict.fromkeys(kinds, "kind")
        # The Things Stack leaves out a counter of 0, so only ChirpStack's spelling says that a row is no uplink.
        roles |= {index: "counter" for index in named(table, ["fCnt"]) if table.label(index).endswith("fCnt")}
        if (models := table.matching(["model"])) and set(devices) & set(table.matching(["id"])):
            roles |= dict.fromkeys([*models, *table.matching(["channel"])], "qualifier")
        self._watched = {
            index: _Witness(role, table.label(index))
            for index, role in roles.items()
            if index not in taken and (index not in filtered or role == "qualifier")
        }
        self.columns, self._devices = list(self._watched), list(map(table.label, devices))

    def add(self, columns: Mapping[int, Column], codes: Codes) -> None:
        for index, witness in self._watched.items():
            if len(witness.pairs) < _MOST_PAIRS:
                witness.add(columns[index], codes)

    def doubts(self, names: Sequence[str], *, merging: bool) -> Iterator[str]:
        said = set()
        for witness in self._watched.values():
            values, counts = defaultdict[str, dict[str, None]](dict), Counter[str]()
            for (code, value), count in witness.pairs.items():
                if names[code]:
                    values[names[code]][value] = None
                    counts[value] += count
            mixed = next((name for name in values if len(values[name]) > 1), None)
            about_ids = witness.role == "qualifier"
            if mixed is None or about_ids in said or (merging and witness.label == "_field"):
                continue
            said.add(about_ids)
            if witness.role == "qualifier":
                flags = " ".join(f"--device-column {shlex.quote(label)}" for label in (witness.label, *self._devices))
                yield (
                    f"The id {mixed!r} comes with several values of {witness.label} "
                    f"({', '.join(map(repr, list(values[mixed])[:3]))}), so it may be several devices; "
                    f"{flags} tells them apart."
                )
            elif witness.role == "counter":
                yield (
                    f"Column {witness.label} is empty in {counts['']:,} of {counts.total():,} rows, which may be "
                    "events other than uplinks. All were counted as packets; "
                    f"{Condition(witness.label, False, '')} leaves those out."
                )
            else:
                common = counts.most_common(4)
                listed = ", ".join(f"{value[:60]!r} in {count:,}" for value, count in common)
                yield (
                    f"The rows are of several kinds, by column {witness.label}: {listed}{', ...' * (len(counts) > 4)}. "
                    f"All were counted as packets; keep one kind, as in {Condition(witness.label, True, common[0][0])}."
                )


def repeats(ticks: Ints, codes: Codes, table: Table) -> Iterator[str]:
    """Rows that look like one packet: a device's rows at one instant, or in tight clusters with silence between."""
    tied = np.flatnonzero(ticks[1:] == ticks[:-1])
    rows = np.union1d(tied[:_ROWS_JUDGED], tied[:_ROWS_JUDGED] + 1)
    same = int((_gaps(ticks[rows], codes[rows]) == 0).sum()) * max(tied.size / _ROWS_JUDGED, 1) / ticks.size
    gaps = _gaps(ticks[:_ROWS_JUDGED], codes[:_ROWS_JUDGED]) / TICKS_PER_SECOND
    # The copies of a packet stand together, unless several receivers pass them on. Bursts of packets mingle.
    steps = np.diff(ticks[:_ROWS_JUDGED])[np.diff(codes[:_ROWS_JUDGED]) == 0] / TICKS_PER_SECOND
    receivers = any(re.search(r"(?i)gateway|receiver|^gw", name) for name in table.header or ())
    for window, flag in (0.05, "50ms"), (0.5, "500ms"), (2, "2s"):
        sizes = np.diff(np.flatnonzero(gaps > window), append=gaps.size)
        share = (sizes[sizes <= _MOST_COPIES] - 1).sum() / gaps.size
        silences = gaps[(gaps > window) & (gaps < np.inf)]
        together = receivers or (steps <= window).sum() >= 0.9 * share * gaps.size
        clustered = silences.size > 1 and (silences <= 4 * window).mean() <= 0.05
        if clustered and share >= max(0.2, same + 0.1) and together:
            yield (
                f"{share:.0%} of the rows come within {flag} of the same device's row before, and were counted as "
                f"packets. If they are one packet, repeated or heard by several receivers, give --merge-within {flag}."
            )
            return
    if same >= 0.01:
        yield (
            f"{same:.0%} of the rows have the time and the device of another row, and were counted as packets. If a "
            "packet has several rows (one a field or a receiver, or in files that overlap), give --merge-within 0."
        )


def tallies(table: Table) -> Iterator[str]:
    """A dashboard's export has a row for each period, with the number of packets in it."""
    for index in table.matching(_TALLIES):
        if any(row[index].isdecimal() and row[index] != "1" for row in table.sample):
            yield (
                f"Each row was counted as one packet, and column {table.label(index)} is not read. If it says how "
                "many packets a row stands for, these figures are wrong; a log needs a row for each packet."
            )


def _gaps(ticks: Ints, codes: Codes) -> np.ndarray:
    """Device by device, the time since its row before; infinite for its first."""
    order = np.argsort(codes, kind="stable")
    return np.where(np.diff(codes[order], prepend=-1) == 0, np.diff(ticks[order], prepend=0), np.inf)


def oddities(ticks: Ints, names: Sequence[str]) -> Iterator[str]:
    if ticks.size >= 20 and (gap := int(np.diff(ticks).max())) > (ticks[-1] - ticks[0]) / 2:
        yield (
            f"Nothing was logged for {format_duration(gap / TICKS_PER_SECOND)}, more than half of the log. If the "
            "receiver was off or a clock was wrong, the real traffic is heavier than this."
        )
    if odd := [name for name in names if len(name) < 8 and name.lower() in PLACEHOLDERS]:
        yield f"The id {odd[0]!r} was counted as a device, though it may stand for a missing one."
    some = set(names[:_ROWS_JUDGED])
    if twin := min((name for name in some if name != name.lower() and name.lower() in some), default=None):
        yield f"The ids {twin!r} and {twin.lower()!r} were counted as two devices."
    if rounded := next(filter(_ROUNDED_ID.fullmatch, names), None):
        yield f"The id {rounded!r} looks rounded by a spreadsheet, so several devices may have become one."
