"""The `mbitool` command: finds the subcommand, and turns failures into one line and an exit status."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

import mbitool
from mbitool.cli import terminal
from mbitool.errors import cannot_write, is_closed_pipe

_COMMANDS = ("decode", "check", "diff", "view", "render", "diagram", "encode", "config", "chips", "info", "convert")
_INTERRUPTED, _PIPE_CLOSED = 130, 141


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"mbitool.cli.{cmd_name}").command
        return command

    def make_context(self, *arguments: Any, **settings: Any) -> click.Context:
        with _output_failures_raised():  # --help and --version are written here
            return super().make_context(*arguments, **settings)

    def invoke(self, ctx: click.Context) -> int:
        with _output_failures_raised():
            status: int = super().invoke(ctx) or 0
            sys.stdout.flush()
        return status


class _PipeClosed(Exception):
    """The reader of the output has gone, as `head` does once it has enough."""


@contextmanager
def _output_failures_raised() -> Iterator[None]:
    """click would end a closed pipe with status 1, which here means that a check failed.

    Named files report their own failures, so what arrives here is about standard output.
    """
    try:
        yield
    except OSError as problem:
        raise (_PipeClosed() if is_closed_pipe(problem) else cannot_write("standard output", problem)) from None


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(mbitool.__version__, prog_name="mbitool")
def cli() -> None:
    """Encode, decode and check the serial protocols of Macroblock LED drivers.

    Exit status: 0 done; 1 check found errors or diff found differences; 2 unusable input or options.

    \b
    Example:
      mbitool decode capture.csv
    """


def main(arguments: list[str] | None = None) -> int:
    try:
        status: int = cli.main(arguments, "mbitool", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as usage:
        terminal.write_error_stream(usage.format_message())
        return 2
    except click.UsageError as problem:
        command = problem.ctx.command_path if problem.ctx else "mbitool"
        terminal.say("error", f"{' '.join(problem.format_message().split()).rstrip('.')}; see `{command} --help`")
        return 2
    except mbitool.MbitoolError as problem:
        terminal.say("error", str(problem))
        return 2
    except MemoryError:
        terminal.say("error", "out of memory; cut the work with --start and --end")
        return 2
    except _PipeClosed:
        return _PIPE_CLOSED
    except OSError as problem:  # shell completion writes before any command runs
        terminal.say("error", str(cannot_write("standard output", problem)))
        return 2
    except (click.Abort, KeyboardInterrupt):
        return _INTERRUPTED
    return status
