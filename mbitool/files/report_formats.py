"""The format of a report, chosen by what was asked for and by the suffix of its path."""

import os
from collections.abc import Sequence

from mbitool.errors import MbitoolError, unknown
from mbitool.files.output import Output, suffix_of


class _Unchosen(str):
    """A default that can be told from the same word given on purpose."""


TEXT = _Unchosen("text")
"""The format `"text"`, unless the suffix of a path names another."""
_WAVEFORM_SUFFIXES = ("vcd", "sr", "fst")
_FORMAT_OF_SUFFIX = {"h": "c", "xml": "junit"}


def format_for(output: Output, format: str, known: Sequence[str]) -> str:
    suffix = suffix_of(output) if isinstance(output, str | os.PathLike) else ""
    by_suffix = _FORMAT_OF_SUFFIX.get(suffix, suffix)
    if format is TEXT and by_suffix in known:
        return by_suffix
    if format is TEXT and suffix in _WAVEFORM_SUFFIXES:
        raise MbitoolError(f"a report cannot be a .{suffix} file; `mbitool convert` saves a capture, or give --format")
    if format not in known:
        raise unknown("format", str(format), known)
    return str(format)
