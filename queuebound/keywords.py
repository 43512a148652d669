"""Keywords that several functions share, explained once: singly in `SHARED`, or as a TypedDict with a docstring."""

from __future__ import annotations

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")

SHARED = {
    "network": "The devices, their traffic and their channel.",
    "arrivals": 'What may be assumed. "any" arrivals need only be i.i.d. from slot to slot. "bernoulli", "poisson" and '
    '"batch" are independent across devices, and prove more. "burst" lets devices get packets together.',
    "batch": 'The packets in a "batch", or in a "burst" at the busiest device.',
    "variance": 'Or a slot\'s variance over its mean: of each device for "batch", and of their total for "burst".',
    "tolerance": "The relative width at which a bracket is tight enough.",
    "time_limit": "Seconds after which a bracket is returned as it is. It is valid all the same.",
    "seed": "The same seed gives the same random draws.",
    "workers": "The threads to use; all cores if unset. The answer does not depend on them.",
    "progress": "Called now and then with the share of the work done and a line of text.",
}
_ARGS = re.compile(r"^Args:\n((?: +.*\n)*)", re.MULTILINE)
_ENTRY = re.compile(r"^ {4}(\w+): .*\n(?: {8}.*\n)*", re.MULTILINE)


def explained(function: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    """The `Args:` of its docstring gain the `SHARED` arguments that they leave out, in the signature's order."""

    def completed(section: re.Match[str]) -> str:
        entries = {name: _entry(name, text) for name, text in SHARED.items() if name in parameters}
        entries |= {entry[1]: entry[0] for entry in _ENTRY.finditer(section[1])}
        return "Args:\n" + "".join(entries.pop(name, "") for name in parameters) + "".join(entries.values())

    parameters = inspect.signature(function).parameters
    function.__doc__ = _ARGS.sub(completed, inspect.cleandoc(function.__doc__ or ""))
    return function


@functools.cache
def _entry(name: str, text: str) -> str:
    return textwrap.fill(f"{name}: {text}", 116, initial_indent=" " * 4, subsequent_indent=" " * 8) + "\n"


def takes(*groups: type) -> Callable[[Callable[_Arguments, _Answer]], Callable[_Arguments, _Answer]]:
    """For a function that ends in `**keywords`: the groups' join its signature and its help. No other passes.

    The function is `explained` too.
    """

    def decorate(function: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
        signature = inspect.signature(function)
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind.__forward_arg__)
            for group in groups
            for name, kind in group.__annotations__.items()
        ]
        signature = signature.replace(parameters=[*list(signature.parameters.values())[:-1], *added])

        @functools.wraps(function)
        def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Answer:
            for name in keywords.keys() - signature.parameters.keys():
                raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
            return function(*arguments, **keywords)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        checked.__doc__ = "\n\n".join(inspect.cleandoc(part.__doc__ or "") for part in (explained(function), *groups))
        return checked

    return decorate


def only(group: type, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the keywords that belong to the group."""
    return {name: value for name, value in keywords.items() if name in group.__annotations__}
