"""From any result to its text, its HTML and its figure.

A result's type names its modules: `SweepResult` has `words/sweep.py` and `figures/sweep.py`. Each loads on first use.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from types import ModuleType
from typing import TYPE_CHECKING

from queuebound.present.blocks import Block, block_html, block_text
from queuebound.present.figures.canvas import svg_address
from queuebound.result import Caveat, Result, presenter

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _module(folder: str, result: Result) -> ModuleType:
    # A caller's subclass is presented as the result that it extends.
    ours = next(kind for kind in type(result).__mro__ if kind.__module__.startswith("queuebound."))
    name = re.sub(r"\B(?=[A-Z])", "_", ours.__name__.removesuffix("Result")).lower()
    return presenter(f"{folder}.{name}")


def opening(result: Result) -> list[str]:
    """What comes before any conclusion: what was read, and each warning."""
    warnings = (f"Warning: {warning}" for warning in result.warnings if not isinstance(warning, Caveat))
    return [*filter(None, [result.read]), *warnings]


def with_caveats(conclusion: str, result: Result) -> str:
    return " ".join([conclusion, *(warning for warning in result.warnings if isinstance(warning, Caveat))])


def _summary(result: Result) -> list[Block]:
    first, *rest = _module("words", result).summary(result)
    return [with_caveats(first, result) if isinstance(first, str) else first, *rest]


def as_text(result: Result) -> str:
    return "\n\n".join(map(block_text, [*opening(result), *_summary(result)]))


def as_html(result: Result, picture: str | None = None) -> str:
    """With `picture`, the result's figure stands above the conclusion, and has that description."""
    image = "" if picture is None else f'<img alt="{picture}" width="520" src="{svg_address(figure(result))}">'
    return _division(opening(result)) + image + _division(_summary(result))


def _division(blocks: Iterable[Block]) -> str:
    content = "".join(map(block_html, blocks))
    # Both classes keep a notebook from reading $ in a name as mathematics.
    return content and f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def figure(result: Result) -> Figure:
    return _module("figures", result).figure(result)
