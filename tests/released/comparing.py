"""Whether today's value keeps a recorded one. Additions are allowed, and so is a tighter proved bracket."""

import inspect
import json
import math
from collections.abc import Mapping

import numpy as np

from tests.released.recording import HERE, LENGTH, SIGNATURE, record, scalar

_CLOSE = {"rel_tol": 1e-6, "abs_tol": 1e-12}
_ROUNDING = 1e-9
_PROSE = ("assumptions", "warnings", "notes", "left_out", "failed_hypothesis")
_ABSENT = object()
_LATER_BOUNDS = {"jensen"}


def released(name):
    return json.loads((HERE / name).read_text("utf-8"))


def breaks(old, new, where="", *, searched=False):
    """A line for each thing in the record `old` that `new`, which is JSON or a live object, does not keep.

    A bracket that was `searched` for ends wherever the search first met its tolerance, so two need only overlap.
    """
    new = scalar(new)
    if isinstance(old, list):
        old = {LENGTH: len(old)} | dict(enumerate(old))
    if new is _ABSENT:
        yield f"{where} is gone"
    elif not isinstance(old, dict) or new is None:
        numbers = type(old) in (int, float) and type(new) in (int, float)
        if not (math.isclose(old, new, **_CLOSE) if numbers else type(old) is type(new) and old == new):
            yield f"{where} was {old!r}, and is {new!r}"
    elif SIGNATURE in old:
        yield from signature_breaks(old[SIGNATURE], new, where)
    elif LENGTH in old:
        if not isinstance(new, list | tuple | np.ndarray) or len(new) != old[LENGTH]:
            yield f"{where} was a list of {old[LENGTH]}, and is {new!r:.200}"
        else:
            for at in old.keys() - {LENGTH}:
                yield from breaks(old[at], new[int(at)], f"{where}[{at}]", searched=searched)
    else:
        yield from _member_breaks(old, new, where, searched)


def _member_breaks(old, new, where, searched):
    by_key = {str(key): item for key, item in new.items()} if isinstance(new, Mapping) else None
    found = {name: getattr(new, name, _ABSENT) if by_key is None else by_key.get(name, _ABSENT) for name in old}
    if old.keys() == {"lower", "upper"} and _ABSENT not in found.values():
        (low, high), (lower, upper) = _ends(old), _ends(found)
        low, high = low * (1 - math.copysign(_ROUNDING, low)), high * (1 + math.copysign(_ROUNDING, high))
        if not (max(low, lower) <= min(high, upper) if searched else low <= lower <= upper <= high):
            yield f"{where} was {old}, and is {found}"
        return
    if "wins" in old:
        found["wins"] = [win for win in found["wins"] if not _LATER_BOUNDS & set(_pair(win))]
    if old.get("format") == "queuebound-certificate":
        old = {name: value for name, value in old.items() if name != "format_version"}
    for name, value in old.items():
        if name in _PROSE and found[name] is not _ABSENT:
            if value is not None and isinstance(value, str) != isinstance(found[name], str):
                yield f"{where}.{name} was {value!r}, and is {found[name]!r}"
        else:
            yield from breaks(value, found[name], f"{where}.{name}", searched=searched)


def _pair(win):
    return (win["winner"], win["loser"]) if isinstance(win, Mapping) else (win.winner, win.loser)


def _ends(bracket):
    return (math.inf if bracket[end] is None else float(bracket[end]) for end in ("lower", "upper"))


def signature_breaks(old, function, where):
    """Every call that fitted the recorded signature must fit `function`, and mean the same."""
    if not callable(function):
        yield f"{where} cannot be called"
        return
    new = inspect.signature(function)
    defaults = {name: default for name, _, default in (entry.partition("=") for entry in old) if name != "*"}
    positional = list(defaults)[: old.index("*")] if "*" in old else list(defaults)
    try:
        new.bind(**defaults)
        new.bind(**{name: None for name, default in defaults.items() if not default})
        if any(name != value for name, value in new.bind_partial(*positional).arguments.items()):
            yield f"{where} takes {positional} in other positions"
    except TypeError as error:
        yield f"{where}: {error}"
        return
    for name, default in defaults.items():
        if default not in ("", "...") and name in new.parameters:
            yield from breaks(json.loads(default), record(new.parameters[name].default), f"{where}: default of {name}")
