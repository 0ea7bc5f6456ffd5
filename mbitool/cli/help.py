"""The class of every command: `--help` lists its options under headings, and no output replaces a file they name."""

from collections.abc import Callable
from typing import Any

import click

from mbitool.files.inputs import protecting
from mbitool.files.output import refuse_inputs

_HEADING = "help_heading"


class GroupedCommand(click.Command):
    def invoke(self, ctx: click.Context) -> Any:
        with protecting(ctx.params.items()):
            refuse_inputs("-")  # a shell can send our output into a file that we read, as in `decode a.csv >> a.csv`
            return super().invoke(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                groups.setdefault(getattr(parameter, _HEADING, "Options"), []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def under_heading(heading: str, decorator: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A decorator that adds the same options as `decorator`, and puts those with no heading under this one."""

    def apply(function: Any) -> Any:
        before = len(getattr(function, "__click_params__", ()))
        function = decorator(function)
        for parameter in function.__click_params__[before:]:
            vars(parameter).setdefault(_HEADING, heading)
        return function

    return apply
