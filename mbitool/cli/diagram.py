from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal


@options.command("diagram")
@options.capture
@options.output("The SVG to write.", required=True)
@click.option("--format", metavar="SUFFIX", help="svg, to write it under a name with another suffix.")
@options.decoding
@options.judging
def command(**given: Any) -> None:
    """Draw a timing diagram with words, LE clocks and findings.

    It shows the stretch from --start to --end, by default the first hundred or so clocks.

    \b
    Example:
      mbitool diagram capture.csv -o write.svg --start 1.9ms --end 1.96ms
    """
    with terminal.progress_bar() as progress:
        mbitool.diagram(progress=progress, **given)
