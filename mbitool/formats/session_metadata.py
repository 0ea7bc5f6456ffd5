"""The channels and the sample rate in the INI metadata that sigrok and its fork DSView write."""

import re
from fractions import Fraction

from mbitool.errors import MbitoolError, quoted
from mbitool.files.source import Source
from mbitool.units import parse_quantity


def channel_names(ini: dict[str, str], kind: str) -> dict[int, str]:
    """The names under keys like `probe3` or `analog9`, by their numbers."""
    matches = {re.fullmatch(kind + r"([0-9]{1,6})", key): name for key, name in ini.items()}
    return dict(sorted((int(match[1]), name) for match, name in matches.items() if match))


def sample_period(source: Source, ini: dict[str, str]) -> Fraction | None:
    text = ini.get("samplerate", "0")
    if re.fullmatch(r"0*\s*(Hz)?", text):
        return None
    try:
        return 1 / parse_quantity(text, "Hz", "samplerate")
    except MbitoolError:
        raise source.damaged(f"the sample rate is {quoted(text)}") from None
