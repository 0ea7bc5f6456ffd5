"""The C files of a driver, from a plan of `encode` and the templates in this folder."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import accumulate, chain
from textwrap import fill

import numpy as np

from mbitool.encoding.playback import Plan, plan_playback
from mbitool.encoding.writer import savings, size_note
from mbitool.errors import MbitoolError, printable, quoted
from mbitool.firmware.playlist import Part, make_playlist, pulse_trains
from mbitool.firmware.takes import NO_LED, pixel_tables, record
from mbitool.formats.sample_words import word_width
from mbitool.protocols import family_of
from mbitool.report.templates import templates_beside
from mbitool.safe_text import c_comment, c_identifier
from mbitool.units import format_quantity
from mbitool.wire.waveform import level_type, mask_of

_BLOCK_BYTES, _STEP_BYTES, _ROW_BYTES, _TRAIN_FIELDS, _STATE_BYTES = 8, 16, 8, 7, 20
"""The sizes of the template's types and variables on a 32-bit processor."""


def lit_plan(plan: Plan, *, port_clock: bool) -> Plan:
    """The plan remade for a C driver: with GCLK or OE and the rows, and with `port_clock` one word to a clock."""
    request, panel = plan.request._replace(lit=True, port_clock=port_clock), plan.request.panel
    if not request.generator.is_known():
        raise MbitoolError(f"it is not known what lights the {request.chip.title}; give a capture of it as --like")
    if port_clock:
        if obstacle := _port_clock_obstacle(plan):
            raise MbitoolError(f"the {request.chip.title} {obstacle}; leave --port-clock out")
        drive = panel.drive._replace(clock_pauses=False, latch_le=panel.drive.latch_le or 1)
        request = request._replace(panel=replace(panel, drive=drive))
    lit = plan_playback(request, plan.program)
    if request.hold and plan.program.slots:
        lit.warnings.append("--hold has no effect, since a driver repeats a picture until the next is shown")
    return lit._replace(notes=plan.notes)


def _port_clock_obstacle(plan: Plan) -> str | None:
    if family_of(plan.target.chip).idle_clocks:
        return "needs its clock to pause"
    return "takes two bits with each clock" if plan.driver.both_edges else None


class DriverSource:
    """A generated C driver: its data tables, their size in bytes, and the text of its source and header."""

    def __init__(self, plan: Plan, name: str, pin_bits: Mapping[str, int] | None, word_bits: int | None) -> None:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise MbitoolError(f"--name {quoted(name)} cannot begin a name in C; give a letter, then letters or digits")
        source, driver = plan.program.source, plan.driver
        assert source is not None and source.mapping is not None
        self.plan, self.name, self.bits = plan, name, plan.bit_of_each_pin(pin_bits)
        self.word_bits = word_width(max(self.bits.values()) + 1, word_bits)
        self.pins = self._pin_macros()
        self.height, self.width, self.colours = source.mapping.outputs.shape

        recording, inverted = record(plan, source), plan.inverted_channels()
        self.playlist = playlist = make_playlist(recording, driver)
        samples = (playlist.fixed ^ inverted).astype(np.uint64)
        self.fixed = np.bitwise_or.reduce([(samples >> at & 1) << bit for at, bit in self.bits.items()]).tolist()
        self.trains = [
            (pin, train)
            for channel, pin in enumerate(self.pins)
            for train in pulse_trains((playlist.picture ^ inverted) >> channel & 1)
        ]
        words = np.searchsorted(playlist.picture_samples, recording.places)
        lane_bits = np.array([*self.bits.values()])[recording.channels]
        self.pixels = pixel_tables(source.mapping, words, lane_bits, self.word_bits)
        tones = source.bits_of_tones() ^ (inverted >> driver.pins.sdi[0] & 1)
        if len(tones) > 64:
            raise MbitoolError(f"a driver takes at most 64 bit planes, not {len(tones)}; give --bits")
        self.levels = [sum(bit << at for at, bit in enumerate(tone)) for tone in tones.T.tolist()]
        self.parts = self._titled_parts()
        self.first_block = dict(zip(self.parts, accumulate(map(len, self.parts), initial=0), strict=False))

        self.index_bits = max(_bits_for(len(playlist.picture)), 16)
        self.column_bits = _bits_for(int(self.pixels.columns.max()) + 1)
        self.level_bits = level_type(len(tones)).itemsize * 8

    def _pin_macros(self) -> list[str]:
        """The name of each pin as the end of a C macro. The channel's number tells apart the names that C would not."""
        names = [c_identifier(f"x{each}")[1:].upper() for each in self.plan.pin_names]
        return [f"{each}_{at}" if each in names[:at] else each for at, each in enumerate(names)]

    def _titled_parts(self) -> dict[Part, str]:
        """The distinct parts of the driver's waveform, such as the start-up, each with the title of its C comment."""
        playlist, parts = self.playlist, dict[Part, str]()
        script = self.plan.program.script
        groups = (*script.after_first_frames, *script.rotation)
        commands = [", ".join(dict.fromkeys(step.register or step.name for step in group)) for group in groups]
        is_one_part = len(groups) == 1 and commands[0]
        for part, title in (
            (playlist.dark, "Dark"),
            (playlist.start_up, "Start-up"),
            (playlist.frame, f"Frame: the picture, then {commands[0]}" if is_one_part else "Frame: the picture"),
            *((part, f"Commands: {names}") for part, names in zip(playlist.endings, commands, strict=True)),
            *((part, "Still picture") for part in playlist.stills),
        ):
            parts.setdefault(part, title)
        return parts

    @property
    def first_frames(self) -> int:
        """How many times the first picture must be sent for the chips to get every command at least once."""
        script = self.plan.program.script
        is_in_start_up = all(step in script.opening for step in chain(*script.rotation))
        return len(script.after_first_frames) + (1 if is_in_start_up else len(script.rotation))

    @property
    def ram_bytes(self) -> int:
        return self.playlist.pictures * len(self.playlist.picture) * self.word_bits // 8 + _STATE_BYTES

    @property
    def constant_bytes(self) -> int:
        pixels = self.pixels
        bits = (
            len(self.fixed) * self.word_bits
            + (len(self.trains) * _TRAIN_FIELDS + pixels.bit_offsets.size) * self.index_bits
            + pixels.columns.size * self.column_bits
            + len(self.levels) * self.level_bits
        )
        blocks, steps, rows = sum(map(len, self.parts)), len(self.playlist.endings), self.height * self.colours
        return int(bits // 8 + blocks * _BLOCK_BYTES + steps * _STEP_BYTES + rows * _ROW_BYTES)

    def playback_note(self) -> str:
        pins = ", ".join(f"bit {self.bits[at]} {printable(name)}" for at, name in enumerate(self.plan.pin_names))
        return f"play the {self.word_bits}-bit words at {format_quantity(self.plan.driver.rate, 'Hz', 9)}: {pins}"

    def size_note(self) -> str:
        remedies = list(savings(self.plan, self.word_bits))
        if not (self.plan.request.port_clock or _port_clock_obstacle(self.plan)):
            remedies.append("--port-clock, if your port can make the data clock")
        ram, constants = self.ram_bytes, self.constant_bytes
        size = f"{ram + constants:,} bytes besides its code: {ram:,} of RAM and {constants:,} of constants"
        return size_note("the driver", size, remedies)

    def text(self, template: str, header: str = "") -> str:
        """The text of `driver.c` or `driver.h`. The former includes the latter under the name `header`."""
        environment = templates_beside(__file__)
        environment.filters |= {"comment": c_comment, "numbers": _numbers, "part": self._part}
        return environment.get_template(template).render(
            driver=self,
            playlist=self.playlist,
            request=self.plan.request,
            timing=self.plan.driver,
            name=self.name,
            NAME=self.name.upper(),
            header=header,
            pin_mask=mask_of(self.bits.values()),
            shortest=min(block.length for block in chain(*self.parts)),
            longest=max(block.length for block in chain(*self.parts)),
        )

    def _part(self, part: Part) -> str:
        return f"{{{self.first_block[part]}, {self.first_block[part] + len(part)}}}"


def _bits_for(number: int) -> int:
    return level_type(number.bit_length()).itemsize * 8


def _numbers(values: Iterable[int], hex_bits: int = 0, indent: int = 4) -> str:
    """The lines of a C array, in hexadecimal if a width is given."""
    texts = (
        f"0x{each:0{hex_bits // 4}X}" if hex_bits else "NO_LED" if each == NO_LED else str(each) for each in values
    )
    return fill(", ".join(texts) + ",", 120, initial_indent=" " * indent, subsequent_indent=" " * indent)
