"""How `--help` lays out a command's flags: in panels, and with no Python types."""

from __future__ import annotations

from typing import Any

from typer.core import TyperCommand, TyperGroup

NETWORK, QUESTION, ARRIVALS, EFFORT, OUTPUT = "The network", "The question", "The arrivals", "The effort", "The output"
# For flags that name no panel of their own. Any other belongs to the question.
_PANELS = {
    NETWORK: ("--p", "--rates", "--count", "--queues", "--nodes", "--slot", "--unslotted"),
    ARRIVALS: ("--arrivals", "--batch", "--variance", "--replay"),
    EFFORT: ("--tolerance", "--precision", "--time-limit", "--slots", "--replications", "--seed", "--workers"),
    OUTPUT: ("--out", "--plot", "--certificate", "--json", "--help"),
}
_PANEL_OF = {flag: panel for panel, flags in _PANELS.items() for flag in flags}


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        parameters = _without_types(super().get_params(ctx))
        for parameter in parameters:
            if parameter.param_type_name == "option" and not getattr(parameter, "rich_help_panel", None):
                parameter.rich_help_panel = _PANEL_OF.get(parameter.opts[0], QUESTION)
        # Panels are printed in the order of their first flags.
        last = {EFFORT: 1, OUTPUT: 2}
        return sorted(parameters, key=lambda parameter: last.get(parameter.rich_help_panel, 0))


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


def _without_types(parameters: list[Any]) -> list[Any]:
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
        elif parameter.param_type_name == "argument":
            # Its name says what it is, and Typer has no setting to leave out "<list[Path]>".
            parameter.display_type_rich = lambda ctx: None
    return parameters
