"""A region as JSON, and back.

A named bound, a piece or a slice of either is stored with its `definition`, and reads back as the very same region.
Any other is stored with its sampled `surface`, and reads back as an approximation.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from queuebound.files.output import PathLike, write_json
from regions import inputs
from regions.bounds.fixed_channels import UnionOnFixedChannels
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.bounds.registry import BOUNDS, named_region
from regions.geometry.approximation import Approximation
from regions.geometry.region import Region, Slice
from regions.geometry.surface import Surface
from regions.inputs import InputError
from regions.model.reduction import Thinning

# Room for the 2^20 vertices of the largest region that can be written.
_MAX_BYTES = 2**29
_DEFINITION_KEYS = ("p", "counts", "harm", "heard", "groups", "order", "free", "fixed")


def write_region_json(path: PathLike, region: Region, names: Sequence[str]) -> None:
    content: dict[str, Any] = {
        "bound": region.name,
        "standing": region.standing,
        "assumptions": region.assumptions,
        "approximate": region.approximate,
        "names": names,
        "vertices": region.vertices(),
        "volume": region.volume(),
    }
    whole = region.whole if isinstance(region, Slice) else region
    if whole.name in BOUNDS and whole.definition():
        content["definition"] = region.definition()
    else:
        content["surface"] = {"points": region.surface().points, "cells": region.surface().cells}
    write_json(path, "region", content)


def read_region_json(path: PathLike) -> Region:
    from queuebound.files.documents import read_json

    document = read_json(path, max_bytes=_MAX_BYTES)
    if not isinstance(document, dict) or document.get("format") != "queuebound-region":
        raise InputError(
            f'{path} lacks "format": "queuebound-region"; write one with queuebound region --out FILE.json'
        )
    try:
        name = str(_member(document, "bound"))
        if "surface" in document:
            return Approximation(_surface(document["surface"]), name, str(_member(document, "assumptions")))
        return _defined(name, _member(document, "definition"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _member(parent: Any, key: str) -> Any:
    if not isinstance(parent, Mapping) or parent.get(key) is None:
        raise InputError(f"the key {key!r} is missing")
    return parent[key]


def _defined(name: str, definition: Any) -> Region:
    p, counts = (
        inputs.probabilities(_member(definition, "p"), "p"),
        inputs.whole_numbers(_member(definition, "counts"), "counts"),
    )
    harm = inputs.positive_number(inputs.probabilities(definition.get("harm", 1), "harm")[0], "harm")
    heard = inputs.probabilities(definition["heard"], "heard") if "heard" in definition else None
    groups = inputs.whole_numbers(definition["groups"], "groups") if "groups" in definition else None
    inputs.require_same_length(p=p, heard=heard)
    region: Region = named_region(name, p, counts, Thinning(harm, heard), groups)
    for key in definition:
        inputs.one_of(key, _DEFINITION_KEYS, "a key of the definition")
    if "order" in definition:
        if not isinstance(region, KompalliMazumdar | UnionOnFixedChannels):
            raise InputError(f"the definition has an order, but only {KompalliMazumdar.name} has pieces")
        region = region.piece(inputs.whole_numbers(definition["order"], "order").tolist())
    if "free" in definition or "fixed" in definition:
        free = inputs.whole_numbers(_member(definition, "free"), "free")
        region = region.slice(_member(definition, "fixed"), free.tolist())
    return region


def _surface(stored: Any) -> Surface:
    points, cells = (inputs.as_floats(_member(stored, key), key) for key in ("points", "cells"))
    if points.ndim != 2 or not points.size or points[0].any():
        raise InputError("points must hold a point in each row, the origin first")
    inputs.require_each(np.isfinite(points) & (points >= 0), points, "points", "a finite number, 0 or more")
    if not cells.size:
        return Surface.empty(points.shape[1])
    if cells.shape[1:] != points.shape[1:]:
        raise InputError(f"cells has the shape {cells.shape}, but each row needs {points.shape[1]} indices")
    allowed = np.isin(cells, np.arange(len(points)))
    inputs.require_each(allowed, cells, "cells", f"an index from 0 to {len(points) - 1}")
    return Surface(points, cells.astype(np.int64))
