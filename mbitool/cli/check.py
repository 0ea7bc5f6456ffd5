from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal
from mbitool.files.output import Output


@options.command("check")
@click.argument("capture", type=options.FILE, required=False)
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@click.option("--list-rules", is_flag=True, help="List the rules instead of checking.")
@options.expect
@options.verbose
@options.report("text", "json", "junit", "github")
@options.judging
@options.decoding
@options.placing
def command(
    capture: str | None, strict: bool, list_rules: bool, verbose: bool, out: Output, format: str, **given: Any
) -> int:
    """Hold a capture or a simulation against the datasheet.

    The exit status is 1 if there are errors. What the capture cannot decide is listed as not checked.

    \b
    Examples:
      mbitool check capture.csv --vdd 3.3
      mbitool check sim.vcd --panel panel.toml --expect picture.png
      mbitool check sim.vcd --chip mbi5155 --strict --format junit > report.xml
    """
    if list_rules:
        mbitool.list_rules(out, format)
        return 0
    if capture is None:
        raise click.UsageError("Missing argument 'CAPTURE'")
    with terminal.progress_bar() as progress:
        decoding = mbitool.stream(capture, layout=options.take_layout(given), progress=progress, **given)
        passed = decoding.write_verdict(out, format, strict=strict, verbose=verbose)
    terminal.warn(decoding.setup.input_warnings)
    return 0 if passed else 1
