"""Names the cause when another `regions` or `solvers` hides ours."""

from __future__ import annotations

import importlib.util
from pathlib import Path

_LIKELY_CAUSE = {
    "regions": "a script's own regions.py, or Astropy's package of that name",
    "solvers": "a script's own solvers.py",
}


def require_own_packages() -> None:
    for name, cause in _LIKELY_CAUSE.items():
        spec = importlib.util.find_spec(name)
        origin = Path(spec.origin).resolve() if spec and spec.origin else None
        # Judged by place before anything is imported, so that a stranger's script is not run.
        beside_us = origin == Path(__file__).resolve().parents[1] / name / "__init__.py"
        if not beside_us or getattr(importlib.import_module(name), "PART_OF", None) != "queuebound":
            raise ImportError(
                f"queuebound needs its own top-level package {name!r}, but that name leads to "
                f"{origin or 'another folder'}. The usual cause is {cause}. "
                "Rename that file, or install queuebound in an environment of its own."
            )
