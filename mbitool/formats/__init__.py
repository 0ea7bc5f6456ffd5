"""The file formats of waveforms, one module each. Any module here that defines `FORMAT` is found by itself."""

import os
from collections.abc import Iterator
from importlib import import_module
from pkgutil import iter_modules

from mbitool.errors import MbitoolError, listed, quoted
from mbitool.files.source import Source
from mbitool.formats.contract import Format, ReadOptions
from mbitool.wire.streams import join_small, limit_rows
from mbitool.wire.waveform import Block, Waveform

_TRIED_FIRST = {".sr": "sigrok", ".vcd": "vcd", ".dsl": "dsview", ".kvdat": "kingst", ".bin": "raw"}
"""The module to try first for each suffix. That only spares importing the others: the content decides all the same."""


def all_formats(path: str = "") -> Iterator[Format]:
    """Every format, the likeliest for `path` first. Each is imported only when its turn comes."""
    last_resorts, likeliest = [], _TRIED_FIRST.get(os.path.splitext(path)[1])
    for module in sorted(iter_modules(__path__), key=lambda module: module.name != likeliest):
        found: Format | None = getattr(import_module(f"{__name__}.{module.name}"), "FORMAT", None)
        if found and found.last_resort:
            last_resorts.append(found)
        elif found:
            yield found
    yield from last_resorts


def has_capture_signature(source: Source) -> bool:
    with source.damage_reported():
        return any(not each.last_resort and each.recognises(source) for each in all_formats())


def read_waveform(source: Source, options: ReadOptions) -> Waveform:
    """Open a capture by its content, whatever its suffix."""
    with source.damage_reported():
        found = _format_of(source, options)
        assert found.read is not None
        waveform = found.read(source, options)
    waveform.format, waveform.progress = found.name, source.progress
    waveform.blocks = _guarded(waveform.blocks, source)
    return waveform


def _format_of(source: Source, options: ReadOptions) -> Format:
    if options.pin_bits or options.word_bits:  # raw pin states look like anything, so only the user can tell
        from mbitool.formats.raw import FORMAT

        return FORMAT
    for each in all_formats(source.path):
        if each.recognises(source):
            return each
    readable = listed(each.name for each in all_formats() if each.read and not each.for_playback)
    remedy = "export it as CSV or VCD"
    if source.path.lower().endswith(".bin"):
        remedy = "for raw pin states, name their bits, as in --bit DCLK=0 --bit LE=1 --bit SDI=2"
    raise source.error(f"not a capture in a known format ({readable}); {remedy}")


def _guarded(blocks: Iterator[Block], source: Source) -> Iterator[Block]:
    empty = True
    with source.damage_reported():
        for block in limit_rows(join_small(blocks)):
            empty = False
            yield block
    if empty:
        raise source.error("holds no samples; capture or export it again")


def output_format(path: str, name: str | None, *, playback: bool = True, also: tuple[str, ...] = ()) -> Format:
    """The format to write: the one in `name`, or else that of the path's suffix. An error also lists `also`."""
    suffix = (name or os.path.splitext(path)[1]).lower().lstrip(".")
    suffixes = list(also)
    for each in (each for each in all_formats(path) if playback or not each.for_playback):
        if suffix in each.suffixes:
            return each
        suffixes += each.suffixes
    known = listed(f".{known}" for known in sorted(suffixes))
    raise MbitoolError(f"cannot tell a format from {quoted(name or path, 200)}; use a suffix or --format: {known}")
