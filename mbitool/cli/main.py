"""The `mbitool` command: finds the subcommand, and turns failures into one line and an exit status."""

import os
import sys
from importlib import import_module

import click

import mbitool
from mbitool.cli import terminal

_COMMANDS = ("decode", "check", "diff", "render", "diagram", "encode", "config", "chips", "info", "convert")
_INTERRUPTED, _PIPE_CLOSED = 130, 141


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"mbitool.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> int:
        """click would end a closed pipe with status 1, which here means that a check failed."""
        try:
            status: int = super().invoke(ctx) or 0
            sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _PIPE_CLOSED
        return status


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
        click.echo(usage.format_message(), err=True)
        return 2
    except click.UsageError as problem:
        command = problem.ctx.command_path if problem.ctx else "mbitool"
        terminal.say("error", f"{' '.join(problem.format_message().split()).rstrip('.')}; see `{command} --help`")
        return 2
    except mbitool.MbitoolError as problem:
        terminal.say("error", str(problem))
        return 2
    except (OSError, MemoryError) as problem:
        terminal.say("error", f"{problem or 'out of memory'}; free some space, or cut the work with --start and --end")
        return 2
    except (click.Abort, KeyboardInterrupt):
        return _INTERRUPTED
    return status
