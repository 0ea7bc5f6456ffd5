"""The templates of generated C and Verilog, in which a statement is one comment line, so that they read as source."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined


def templates_beside(module_file: str) -> Environment:
    """The Jinja environment for the templates in the folder of a module."""
    return Environment(
        loader=FileSystemLoader(Path(module_file).parent),
        block_start_string="//%",
        block_end_string="\n",
        undefined=StrictUndefined,
        keep_trailing_newline=True,
    )
