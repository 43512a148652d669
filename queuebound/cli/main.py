"""The `queuebound` command: its list of subcommands, and how failures reach the user."""

from __future__ import annotations

import importlib
import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

import queuebound
from queuebound.cli.help_page import Command, Group
from queuebound.cli.terminal import stop
from queuebound.files.text import warnings_left_to_the_answer
from regions.inputs import InputError

PANELS = {
    "Start here": ["throughput", "optimize", "region"],
    "Your network": ["rates", "check", "capacity", "delay", "delivery", "report"],
    "Study it further": ["compare", "allocate", "tails", "simulate", "sweep", "verify"],
    "Other models": ["interference", "unbuffered", "shape"],
}
# What a library that is being loaded, or a thread that is being started, says when the memory runs out.
_SIGNS_OF_NO_MEMORY = ("failed to map segment", "cannot allocate memory", "can't start new thread")


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"queuebound {queuebound.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Is a shared channel stable, by how much, and which attempt probabilities should it use?

    What is called proved is proved; estimates and conjectures say so. Each command's --help has an example.
    """


def build_app(arguments: Sequence[str] = ()) -> typer.Typer:
    """The application. When `arguments` names a command, only that one is imported."""
    app = typer.Typer(
        cls=Group,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    app.callback()(_root)
    panel_of = {name: panel for panel, names in PANELS.items() for name in names}
    for name in [name for name in arguments[:1] if name in panel_of] or panel_of:
        command = getattr(importlib.import_module(f"queuebound.cli.commands.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=panel_of[name])
        else:
            app.command(name, cls=Command, rich_help_panel=panel_of[name])(command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console's code page may lack a letter of a device's name.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings_left_to_the_answer():
            build_app(arguments)(arguments, prog_name="queuebound")
    except InputError as error:
        stop(f"error: {error}", error)
    except MemoryError as error:
        # The frames hold what filled the memory.
        error.__traceback__ = None
        stop(f"error: out of memory{f' ({error})' if str(error) else ''}; try a smaller problem, or allow more", error)
    except (OSError, ImportError, RuntimeError) as error:
        # Left alone these exit with 1, which means "not proved stable".
        if not isinstance(error, OSError) and not any(words in str(error) for words in _SIGNS_OF_NO_MEMORY):
            raise
        stop(f"error: the system refused: {' '.join(str(error).split()):.300}", error)
