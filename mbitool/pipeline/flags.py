"""Between the options of a decoding and what they mean: what the user gave, and what was then decoded as."""

import os
import shlex
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import cast, get_args

from mbitool.chips import find_chip
from mbitool.chips.model import check_chain
from mbitool.description.bus import BusSetup
from mbitool.description.panel import Description
from mbitool.detect.given import Detection, Given
from mbitool.errors import MbitoolError, in_words, printable, unknown
from mbitool.events import Setup
from mbitool.pipeline.capture import CaptureOptions, to_ticks
from mbitool.units import as_typed
from mbitool.wire.edges import Edge
from mbitool.wire.rows import FEWEST_ROW_PINS, ROW_SCHEMES, RowScheme
from mbitool.wire.sampling import CLOCK_NAMES, Pins
from mbitool.wire.waveform import Waveform, mask_of

_EDGES = get_args(Edge)
_ROLE_ALIASES = dict.fromkeys(CLOCK_NAMES, "dclk")
_LIST_ROLES = {"sdi": 62, "rows": 8}
"""The roles that take several channels, and the most that each takes."""
_LONGEST_OFFSET = 1e-3


def pin_specs(pins: Mapping[str, str | Sequence[str]]) -> dict[str, list[str]]:
    specs = {}
    for given, value in pins.items():
        role = _role(given)
        parts = value
        if isinstance(value, str):
            parts = value.split(",") if role in _LIST_ROLES else [value]
        specs[role] = [part for part in parts if part.strip().lower() != "none"]
        if not specs[role] and role in ("dclk", "le", "sdi"):
            raise MbitoolError(f"--pin {role} cannot be none; name its channel")
    return specs


def _resolve_pins(waveform: Waveform, specs: Mapping[str, list[str]]) -> dict[str, list[int]]:
    pins = {role: [channel for spec in parts for channel in waveform.find(spec)] for role, parts in specs.items()}
    for role, channels in pins.items():
        if len(channels) > (most := _LIST_ROLES.get(role, 1)):
            raise MbitoolError(f"--pin {role} is given {len(channels)} channels; give it at most {most}")
    uses = Counter(channel for role, channels in pins.items() for channel in channels if role != "gclk")
    if doubled := [channel for channel, count in uses.items() if count > 1]:
        raise MbitoolError(f"--pin gives {printable(waveform.names[doubled[0]])} two roles; name each channel once")
    return pins


def given_by(options: CaptureOptions, specs: Mapping[str, list[str]], waveform: Waveform) -> Given:
    chip, chain, edge = options.get("chip"), options.get("chain"), options.get("edge")
    if edge not in (None, *_EDGES):
        raise unknown("edge", str(edge), _EDGES)
    check_chain(chain)
    offset = to_ticks(options.get("sample_offset"), waveform.timebase, "--sample-offset")
    if abs(waveform.timebase.seconds(offset or 0) or 0) > _LONGEST_OFFSET and waveform.timebase.tick != 1:
        raise MbitoolError("--sample-offset is over 1 ms; give it a unit, like 20ns")
    pins, scheme = _resolve_pins(waveform, specs), row_scheme(options.get("rows"))
    if scheme and 0 < len(pins.get("rows", ())) < FEWEST_ROW_PINS[scheme]:
        raise MbitoolError(f"--rows {scheme} needs {FEWEST_ROW_PINS[scheme]} pins; give them as in --pin rows=A,B,C")
    panel = Description(find_chip(chip) if chip else None, chain, row_scheme=scheme, edge=cast(Edge | None, edge))
    return Given(replace(panel, inverted=inverted_roles(options.get("invert"))), pins, offset)


def inverted_roles(roles: str | Sequence[str] | None) -> tuple[str, ...]:
    parts = roles.split(",") if isinstance(roles, str) else [part for each in roles or () for part in each.split(",")]
    return tuple(dict.fromkeys(_role(part) for part in parts if part.strip()))


def _role(name: str) -> str:
    role = _ROLE_ALIASES.get(name.strip().lower(), name.strip().lower())
    if role not in Pins._fields:
        raise unknown("pin role", name, [*Pins._fields, *_ROLE_ALIASES])
    return role


def row_scheme(name: str | None) -> RowScheme | None:
    if name is None:
        return None
    for scheme in ROW_SCHEMES:
        if scheme == name.strip().lower().replace("_", "-"):
            return scheme
    raise unknown("row scheme", name, ROW_SCHEMES)


def describe_setup(
    source: str, waveform: Waveform, detection: Detection, given: Given, options: CaptureOptions
) -> Setup:
    bus, chip = detection.bus, detection.bus.chip
    channels = {role: [waveform.names[each] for each in own] for role, own in bus.pins.by_role().items() if own}
    was_given = {"chip": given.chip, "chain": given.chain, "pins": channels.keys() <= given.pins.keys()}
    inferred = [what for what, known in was_given.items() if not known]
    assumptions = [f"{in_words(inferred)} as inferred from the traffic"] if inferred else []
    if given.edge not in (None, chip.edge) and not chip.is_catch_all:
        assumptions.append(
            f"the {chip.title} reads at the {chip.edge} edge, so with --edge {given.edge} the verdict holds only if "
            "something between the probe and the chip changes the clock to match"
        )
    return Setup(
        source,
        chip.name,
        bus.chain,
        {role: names if role in _LIST_ROLES else names[0] for role, names in channels.items()},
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
    """Quoted for the shell in use. That of Windows knows no single quotes."""
    if os.name == "nt":
        return " ".join(word if shlex.quote(word) == word else '"' + word.replace('"', '""') + '"' for word in words)
    return shlex.join(words)
