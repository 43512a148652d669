"""Groups of keywords that several functions share. Each is a TypedDict whose docstring explains it."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


def takes(*groups: type) -> Callable[[Callable[_Arguments, _Answer]], Callable[_Arguments, _Answer]]:
    """For a function that ends in `**keywords`: the groups' join its signature and its help. No other passes."""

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
        checked.__doc__ = "\n\n".join(inspect.cleandoc(part.__doc__ or "") for part in (function, *groups))
        return checked

    return decorate


def only(group: type, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the keywords that belong to the group."""
    return {name: value for name, value in keywords.items() if name in group.__annotations__}
