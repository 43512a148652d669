"""Whole-process time and memory on large logs and network tables."""

import gzip
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks.measure import Row, best_seconds, python_process
from queuebound.files.table_writer import write_table

LOG_ROWS = 10**7
DEVICES = 5000
NETWORK_ROWS = 10**6


def write_log(path: Path, *, iso: bool) -> None:
    """An unsorted day of packets, with times to the microsecond."""
    rng = np.random.default_rng(1)
    names = pa.array([f"{device:06x}" for device in range(DEVICES)])
    with path.open("wb") as file:
        file.write(b"timestamp,device,rssi,channel\n" if path.suffix == ".csv" else b"")
        for _ in range(LOG_ROWS // 10**6):
            micros = pa.array(1_717_664_319 * 10**6 + rng.integers(0, 86400 * 10**6, 10**6))
            if iso:
                times = pc.utf8_replace_slice(micros.cast(pa.timestamp("us")).cast(pa.string()), 10, 11, "T")
                times = pc.binary_join_element_wise(times, "+02:00", "")
            else:
                times = pc.utf8_replace_slice(micros.cast(pa.string()), 10, 10, ".")
            devices = names.take(rng.integers(0, DEVICES, 10**6))
            rssi = pa.array(rng.integers(-120, -40, 10**6)).cast(pa.string())
            quote = '"' if iso else ""
            pieces = [times, ",", devices, ",", rssi, ",7\n"]
            if path.suffix == ".jsonl":
                pieces = ['{"timestamp":', quote, times, quote, ',"device":"', devices, '","rssi":', rssi, ',"ch":7}\n']
            file.write("".join(pc.binary_join_element_wise(*pieces, "").to_pylist()).encode())


def logs(folder: Path) -> Iterator[Row]:
    for suffix, kind in (".csv", "CSV"), (".jsonl", "JSON Lines"):
        for iso in False, True:
            path = folder / f"log{suffix}"
            write_log(path, iso=iso)
            command = ["-m", "queuebound", "rates", path, "--slot", "1ms", "--out", folder / "net.csv"]
            what = f"`rates`, 10⁷ unsorted rows of {kind}, {'ISO' if iso else 'epoch'} times"
            yield Row(what, str(python_process(*command)))
            with (folder / "net.csv").open() as table:
                assert sum(int(line.split(",")[1]) for line in list(table)[1:]) == LOG_ROWS
            if suffix == ".csv" and not iso:
                command[3] = folder / "log.csv.gz"
                with path.open("rb") as plain, gzip.open(command[3], "wb", compresslevel=1) as packed:
                    shutil.copyfileobj(plain, packed)
                usage = python_process(*command, "--merge-within", "50ms")
                yield Row("The same, gzipped and with `--merge-within`", str(usage))
            path.unlink()


def networks(folder: Path) -> Iterator[Row]:
    rng, path = np.random.default_rng(2), folder / "big.csv"
    names = [f"device-{row}" for row in range(NETWORK_ROWS)]
    p, rates = rng.uniform(0.5, 1.5, (2, NETWORK_ROWS)) / NETWORK_ROWS
    intervals = pc.binary_join_element_wise(pa.array(np.round(0.5 / rates, 3)).cast(pa.string()), " s", "")
    for what, columns in ("rates", {"rate": rates / 10}), ("intervals in seconds", {"interval": intervals}):
        write_table(path, {"name": names, **columns, "p": p})
        usage = python_process("-m", "queuebound", "check", path, "--slot", "50ms", repeats=3)
        yield Row(f"`check`, a CSV of 10⁶ named rows with distinct {what}", str(usage))
        usage = python_process("-m", "queuebound", "optimize", path, "--slot", "50ms", "--out", folder / "tuned.csv")
        yield Row("`optimize --out` on it", str(usage))


def writing(folder: Path) -> Iterator[Row]:
    columns = {"slot": np.arange(LOG_ROWS), "value": np.random.default_rng(3).random(LOG_ROWS)}
    seconds = best_seconds(lambda: write_table(folder / "numbers.csv", columns), repeats=1)
    yield Row("Writing 10⁷ rows of two numbers as CSV", f"{seconds:.2f} s")


def run() -> Iterator[Row]:
    for part in networks, logs, writing:
        with tempfile.TemporaryDirectory() as folder:
            yield from part(Path(folder))
