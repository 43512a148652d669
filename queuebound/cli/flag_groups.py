"""Flags that several commands share as a group. Each is the Python keyword of the same name."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer

_Command = Callable[..., None]


@dataclass(frozen=True)
class Flag:
    metavar: str | None
    help: str
    parse: Callable[[str, str], Any] | None = None
    """From the text and the flag's name to the keyword's value."""
    kind: Any = str


def flag_group(panel: str, flags: dict[str, Flag]) -> Callable[[_Command], _Command]:
    """For a command that ends in `**keywords`: it gains the flags, and is given their values."""

    def decorate(command: _Command) -> _Command:
        parameters = [
            parameter
            for parameter in inspect.signature(command, eval_str=True).parameters.values()
            if parameter.kind is not parameter.VAR_KEYWORD
        ]
        for name, flag in flags.items():
            option = typer.Option(_spelled(name), metavar=flag.metavar, help=flag.help, rich_help_panel=panel)
            annotation = Annotated[flag.kind | None, option]  # type: ignore[name-defined]
            parameters.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            )

        @functools.wraps(command)
        def parsed(**values: Any) -> None:
            for name, flag in flags.items():
                if flag.parse and values[name] is not None:
                    values[name] = flag.parse(values[name], _spelled(name))
            command(**values)

        parsed.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        parsed.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return parsed

    return decorate


def _spelled(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"
