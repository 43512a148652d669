"""Commands, files and objects as plain values. The release and today's code are read in the same way."""

import contextlib
import csv
import dataclasses
import inspect
import io
import json
import math
import shlex
import shutil
import tomllib
from collections.abc import Mapping
from enum import Enum
from pathlib import Path

import numpy as np
import pytest
import typer

import queuebound as qb
from queuebound.cli.main import build_app, main

HERE = Path(__file__).parent
FILES = HERE / "files"
SIGNATURE, LENGTH = "(...)", "#"
"""The keys of a recorded function, and of a long list, of which only the ends are recorded."""

_LONGEST_LIST = 8


def furnish(folder):
    shutil.copytree(HERE / "inputs", folder, dirs_exist_ok=True)
    shutil.copytree(FILES, folder / "released")


def run(line):
    """The JSON answer of a command, and the files that it wrote in the current folder."""
    before, printed = set(Path().iterdir()), io.StringIO()
    with contextlib.redirect_stdout(printed), pytest.raises(SystemExit) as stop:
        main([*shlex.split(line), "--json"])
    assert not stop.value.code, f"queuebound {line} exits with {stop.value.code}"
    written = sorted(set(Path().iterdir()) - before)
    return {"answer": json.loads(printed.getvalue()), "files": {path.name: content(path) for path in written}}


def content(path):
    """What another program finds in a file. Of a figure, a page or a checkpoint, only that it is there."""
    if path.suffix in (".json", ".toml"):
        return (json if path.suffix == ".json" else tomllib).loads(path.read_text("utf-8"))
    if path.suffix == ".xlsx":
        import openpyxl

        rows = list(openpyxl.load_workbook(path).active.values)
    elif path.suffix in (".csv", ".tsv"):
        lines = path.read_text("utf-8-sig").splitlines()
        rows = [list(map(_number, row)) for row in csv.reader(lines, delimiter="," if path.suffix == ".csv" else "\t")]
    elif path.suffix == ".ine":
        return [list(map(_number, line.split())) for line in path.read_text().splitlines() if line[0] != "*"]
    else:
        return path.stat().st_size > 0
    return {column[0]: column[1:] for column in zip(*rows, strict=True)}


def _number(cell):
    try:
        return cell if cell.startswith("00") else float(cell)
    except ValueError:
        return cell


def opened(path):
    """What queuebound reads from a file that it wrote."""
    kind = content(path).get("format") if path.suffix == ".json" else None
    if kind == "queuebound-certificate":
        return qb.verify(path).to_dict()
    if kind == "queuebound-region":
        region = qb.read_region(path)
        points = np.linspace(0.01, 0.1, 3 * region.dimension).reshape(3, -1)
        facts = {name: getattr(region, name) for name in ("name", "standing", "approximate")}
        return facts | {"volume": region.volume(), "vertices": region.vertices(), "reach": region.headroom(points)}
    network = qb.read_network(path)
    return {name: getattr(network, name) for name in ("p", "rates", "counts", "names", "slot", "max_p", "weights")}


def flags(command=None, path="queuebound"):
    """For each command, its flags by spelling and its arguments by position."""
    command = command or typer.main.get_command(build_app())
    found = {path: {}}
    positions = iter(range(len(command.params)))
    for item in command.params:
        positional = item.param_type_name == "argument"
        for name in [f"argument {next(positions) + 1}"] if positional else item.opts + item.secondary_opts:
            facts = {"required": item.required, "switch": getattr(item, "is_flag", False), "repeats": item.multiple}
            found[path][name] = facts | {"default": record(item.default)}
    for name, subcommand in getattr(command, "commands", {}).items():
        found |= flags(subcommand, f"{path} {name}")
    return found


def members(value):
    """The public names of one of the project's objects or classes, less those that Python's own types give it."""
    kind = value if inspect.isclass(value) else type(value)
    inherited = {name for base in kind.__mro__ if not _is_ours(base) for name in dir(base)}
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted({*fields, *dir(value)} - inherited - {name for name in (*fields, *dir(value)) if name[0] == "_"})


def _is_ours(kind):
    return kind.__module__.partition(".")[0] in ("queuebound", "regions", "solvers")


def signature(function):
    """The parameters as Python spells them, but with defaults in JSON, and `...` for one that is a function."""
    recorded = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            continue
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in recorded:
            recorded.append("*")
        default = "..." if callable(parameter.default) else json.dumps(record(parameter.default))
        recorded.append(name if parameter.default is parameter.empty else f"{name}={default}")
    return recorded


def scalar(value):
    """A number or choice as JSON holds it; anything else as it is."""
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    return value


def record(value, nested=False):
    """`value` as JSON. An object becomes its members, and a method its signature."""
    value = scalar(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): record(item, True) for key, item in value.items()}
    if inspect.isroutine(value):
        return {SIGNATURE: signature(value)}
    if _is_ours(type(value)):
        names = members(value)
        if nested and isinstance(value, qb.Network | qb.Region | qb.Bracket):
            # These are recorded in full once, on their own.
            names = [name for name in names if name in ("p", "rates", "counts", "name", "lower", "upper")]
        return {name: record(getattr(value, name), True) for name in names}
    if isinstance(value, list | tuple | np.ndarray):
        if len(value) <= _LONGEST_LIST:
            return [record(item, True) for item in value]
        return {LENGTH: len(value)} | {str(at): record(value[at], True) for at in (0, len(value) // 2, len(value) - 1)}
    return {}
