"""The options of a decoding as a description, and the setup that was found as flags."""

import os
import shlex
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, cast, get_args

from numpy.typing import NDArray

from mbitool.chips import ChipName, find_chip
from mbitool.chips.model import Chip, check_chain
from mbitool.description.bus import BusSetup
from mbitool.description.layout import Layout, checked_size
from mbitool.description.panel import LIST_ROLES, Description, inverted_roles, row_scheme
from mbitool.detect.given import Detection, Given
from mbitool.errors import MbitoolError, in_words, printable, unknown
from mbitool.outcome import ABOUT_INFERENCE, Setup
from mbitool.pipeline.capture import CaptureOptions, check_keywords, to_ticks
from mbitool.units import as_typed
from mbitool.wire.edges import Edge
from mbitool.wire.rows import ROW_SCHEMES
from mbitool.wire.waveform import Waveform, mask_of

_EDGES = get_args(Edge)
_LONGEST_OFFSET = 1e-3


def _resolve_pins(waveform: Waveform, specs: Mapping[str, list[str]]) -> dict[str, list[int]]:
    pins = {role: [channel for spec in parts for channel in waveform.find(spec)] for role, parts in specs.items()}
    for role, channels in pins.items():
        if len(channels) > (most := LIST_ROLES.get(role, 1)):
            raise MbitoolError(f"--pin {role} is given {len(channels)} channels; give it at most {most}")
    uses = Counter(channel for role, channels in pins.items() for channel in channels if role != "gclk")
    if doubled := [channel for channel, count in uses.items() if count > 1]:
        raise MbitoolError(f"--pin gives {printable(waveform.names[doubled[0]])} two roles; name each channel once")
    return pins


def given_panel(options: CaptureOptions, layout: Layout | None = None) -> Description:
    """The description that the user gives: that of the panel file, with each flag in place of its key."""
    chip, chain, edge, size = options.get("chip"), options.get("chain"), options.get("edge"), options.get("size")
    if edge not in (None, *_EDGES):
        raise unknown("edge", str(edge), _EDGES)
    check_chain(chain)
    flags = Description(
        find_chip(chip) if chip else None,
        chain,
        size and checked_size(*size),
        row_scheme=row_scheme(options.get("rows")),
        layout=layout or Layout(),
        edge=cast(Edge | None, edge),
        inverted=inverted_roles(options.get("invert")),
    )
    file = described_by(options)
    panel = file.overridden_by(flags) if file else flags
    return panel if options.get("invert") is None else replace(panel, inverted=flags.inverted)


def with_layout(options: CaptureOptions, layout: Layout | None) -> tuple[Description, CaptureOptions]:
    """The panel that the user gives, with this layout, and the options with that panel in place of its file."""
    check_keywords(options, CaptureOptions)
    panel = _in_rows(given_panel(options, layout))
    return panel, {**options, "panel": panel, "entry": None}


def _in_rows(panel: Description) -> Description:
    """The description in which a strip of RGB chips is laid out in rows as wide as the panel's size."""
    return replace(panel, layout=panel.geometry.in_rows_of(panel.size[0])) if panel.chip and panel.size else panel


def chip_and_panel(chip: ChipName | None, options: CaptureOptions) -> tuple[Chip, Description]:
    """The chip and the panel that the user gives, for a command with no capture. A chip must be named."""
    panel = given_panel({**options, "chip": chip})
    if panel.chip is None:
        raise MbitoolError("no chip is named; give --chip (`mbitool chips` lists them)")
    return panel.chip, panel


def described_by(options: CaptureOptions) -> Description | None:
    """The description in the panel file alone, if one is given."""
    file, entry = options.get("panel"), options.get("entry")
    if file is None:
        if entry is not None:
            raise MbitoolError("--entry picks from a catalogue; name that with --panel")
        return None
    from mbitool.panel_files import load_panel  # most runs have none

    return load_panel(file, entry, needs_chip=not options.get("chip"))


def given_by(
    options: CaptureOptions,
    panel: Description,
    specs: Mapping[str, list[str]],
    waveform: Waveform,
    picture: NDArray[Any] | None,
) -> Given:
    """The panel, pins and offset that the user gives for a capture. An expected picture gives the size too."""
    if picture is not None:
        height, width = picture.shape[:2]
        if panel.size not in (None, (width, height)):
            own = "×".join(map(str, panel.size or ()))
            raise MbitoolError(f"--expect is {width}×{height}, which is not the panel's size of {own}; change one")
        panel = replace(panel, size=(width, height))
    panel = _in_rows(panel).without_controller()
    offset = to_ticks(options.get("sample_offset"), waveform.timebase, "--sample-offset")
    if abs(waveform.timebase.seconds(offset or 0) or 0) > _LONGEST_OFFSET and waveform.timebase.tick != 1:
        raise MbitoolError("--sample-offset is over 1 ms; give it a unit, like 20ns")
    pins, scheme = _resolve_pins(waveform, specs), panel.row_scheme
    if scheme and 0 < len(pins.get("rows", ())) < (fewest := ROW_SCHEMES[scheme].fewest_pins):
        raise MbitoolError(f"--rows {scheme} needs {fewest} pins; give them as in --pin rows=A,B,C")
    return Given(panel, pins, offset)


def describe_setup(
    source: str, waveform: Waveform, detection: Detection, given: Given, options: CaptureOptions
) -> Setup:
    bus, chip = detection.bus, detection.bus.chip
    channels = {role: [waveform.names[each] for each in own] for role, own in bus.pins.by_role().items() if own}
    was_given = {
        "chip": given.chip,
        "chain": "chain" not in bus.panel.inferred,
        "pins": channels.keys() <= given.pins.keys(),
    }
    inferred = [what for what, known in was_given.items() if not known]
    assumptions = [f"{in_words(inferred)} {ABOUT_INFERENCE}"] if inferred else []
    assumptions += given.panel.caveats
    if given.edge not in (None, chip.edge) and not chip.is_catch_all:
        assumptions.append(
            f"the {chip.title} reads at the {chip.edge} edge, so with --edge {given.edge} the verdict holds only if "
            "something between the probe and the chip changes the clock to match"
        )
    return Setup(
        source,
        chip.name,
        bus.chain,
        {role: names if role in LIST_ROLES else names[0] for role, names in channels.items()},
        bus.edge,
        _as_typed([*_flags_of_the_panel(bus, waveform, given), *_flags_of_the_sampling(bus, given, options)]),
        [other.name for other in bus.preview.also_fits],
        assumptions + detection.assumptions,
        confidence=detection.confidence,
        evidence=detection.evidence,
        sample_offset=bus.timebase.seconds(bus.offset) if bus.offset else 0.0,
        row_scheme=bus.row_driver.scheme if bus.pins.rows else None,
        chip_table=chip.user_table and chip.user_table.text,
        inferred=inferred,
    )


def _flags_of_the_panel(bus: BusSetup, waveform: Waveform, given: Given) -> Iterator[str]:
    yield from ("--chip", bus.chip.as_argument, "--chain", str(bus.chain))
    roles = bus.pins.by_role()
    for role, channels in roles.items():
        if channels or role in given.pins:
            yield from ("--pin", f"{role}={','.join(map(waveform.spec, channels)) or 'none'}")
    if bus.edge != bus.chip.edge:
        yield from ("--edge", bus.edge)
    if bus.pins.rows and bus.row_driver.scheme != "binary":
        yield from ("--rows", bus.row_driver.scheme)
    if inverted := [role for role, channels in roles.items() if mask_of(channels) & bus.inverted]:
        yield from ("--invert", ",".join(inverted))


def _flags_of_the_sampling(bus: BusSetup, given: Given, options: CaptureOptions) -> Iterator[str]:
    if bus.offset and given.offset is None:
        seconds = bus.timebase.seconds(bus.offset)
        yield f"--sample-offset={as_typed(seconds, 's', 9) if seconds else bus.offset}"
    for key in ("sample_offset", "samplerate", "threshold"):
        if (value := options.get(key)) is not None:
            yield from (f"--{key.replace('_', '-')}", str(value))


def _as_typed(words: list[str]) -> str:
    """The words as one command line, quoted for the shell in use: double quotes on Windows, POSIX elsewhere."""
    if os.name == "nt":
        return " ".join(word if shlex.quote(word) == word else '"' + word.replace('"', '""') + '"' for word in words)
    return shlex.join(words)
