"""The `mbitool` command: finds the subcommand, and turns failures into one line and an exit status."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

import click

import mbitool
from mbitool.cli import terminal
from mbitool.cli.capture_commands import check, convert, decode, diagram, diff, info, panel, render, view
from mbitool.cli.chip_commands import chips, config, driver, encode, plan
from mbitool.errors import cannot_write, is_closed_pipe

_TASKS = {
    "Find out what a controller does": (decode, view, render, diff, diagram),
    "Describe a panel": (panel,),
    "Test a controller": (check,),
    "Design a board and drive it": (plan, chips, config, encode, driver),
    "Handle capture files": (info, convert),
}
_INTERRUPTED, _PIPE_CLOSED = 130, 141


class _Program(click.Group):
    """The `mbitool` command, whose `--help` lists the subcommands by task."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """The subcommand and its arguments. A file in place of a subcommand is decoded."""
        is_file = args[0] not in self.commands and (args[0] == "-" or "." in args[0] or os.path.exists(args[0]))
        return super().resolve_command(ctx, ["decode", *args] if is_file else args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for task, commands in _TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(f"{each.name:7}", each.get_short_help_str(80)) for each in commands])

    def make_context(self, *arguments: Any, **settings: Any) -> click.Context:
        with _output_failures_raised():  # --help and --version are written here
            return super().make_context(*arguments, **settings)

    def invoke(self, ctx: click.Context) -> int:
        with _output_failures_raised(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: terminal.say("warning", str(message))
            warnings.filterwarnings("default", module="mbitool.chips")  # those about a table of the user's
            status: int = super().invoke(ctx) or 0
            sys.stdout.flush()
        return status


class _PipeClosed(Exception):
    """The sign that the reader of the output has gone, as `head` does once it has enough."""


@contextmanager
def _output_failures_raised() -> Iterator[None]:
    """Raise failures of standard output as our own. click would give status 1, which here means a failed check.

    Named files report their own failures, so what arrives here is about standard output.
    """
    try:
        yield
    except OSError as problem:
        raise (_PipeClosed() if is_closed_pipe(problem) else cannot_write("standard output", problem)) from None


@click.group(
    cls=_Program,
    commands=[*chain(*_TASKS.values())],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(mbitool.__version__, prog_name="mbitool")
def cli() -> None:
    """Encode, decode and check the serial protocols of Macroblock LED drivers.

    Exit status: 0 done; 1 check found errors, diff found differences or plan found no design;
    2 unusable input or options.

    \b
    Examples:
      mbitool decode capture.csv
      mbitool capture.csv    (the same)
    """


def main(arguments: list[str] | None = None) -> int:
    try:
        status: int = cli.main(arguments, "mbitool", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as usage:
        terminal.write_error_stream(usage.format_message())
        return 2
    except click.UsageError as problem:
        command = problem.ctx.command_path if problem.ctx else "mbitool"
        terminal.say("error", f"{' '.join(problem.format_message().split()).rstrip('.?')}; see `{command} --help`")
        return 2
    except mbitool.MbitoolError as problem:
        terminal.say("error", str(problem))
        return 2
    except MemoryError:
        terminal.say(
            "error", "out of memory; give it less at a time, such as a part of the capture with --start and --end"
        )
        return 2
    except _PipeClosed:
        return _PIPE_CLOSED
    except OSError as problem:  # shell completion writes before any command runs
        terminal.say("error", str(cannot_write("standard output", problem)))
        return 2
    except (click.Abort, KeyboardInterrupt):
        return _INTERRUPTED
    return status
