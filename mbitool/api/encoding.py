"""Encoding settings, frames and pictures as waveforms and bitstreams."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from mbitool.api.inputs import Input, Numbers, Pictures, delays_warning, load_input
from mbitool.api.program import build_program
from mbitool.api.replay import replay_program
from mbitool.api.request import Program, Request, Wishes
from mbitool.api.stored import Stored
from mbitool.chips import find_chip
from mbitool.chips.model import Target, check_chain
from mbitool.chips.packets import PREFIX_CYCLES
from mbitool.chips.registers import Value, Words
from mbitool.errors import MbitoolError, unknown
from mbitool.files.output import is_stream, replace_file
from mbitool.files.pictures import MAX_PIXELS
from mbitool.files.source import Path
from mbitool.formats import output_format
from mbitool.formats.contract import Format, WriteOptions
from mbitool.formats.sample_words import playback_note
from mbitool.panel.layout import Layout
from mbitool.panel.patterns import pattern_pictures
from mbitool.protocols.clocking import Clocks, plan_playback
from mbitool.protocols.encoders import ENCODERS
from mbitool.protocols.lighting import play
from mbitool.protocols.packet_encoder import PREFIX
from mbitool.report import listing
from mbitool.units import Quantity, format_quantity, parse_optional
from mbitool.wire.driving import Burst
from mbitool.wire.streams import from_samples
from mbitool.wire.waveform import FEWEST_SAMPLES_A_CLOCK, Timebase, Waveform

if TYPE_CHECKING:
    from bitstring import Bits

_SAMPLES_A_CLOCK = 8
_PIN_ALIASES = {"dclk": 0, "clk": 0, "cki": 0}


class Encoding:
    """What is to be sent. It can be written any number of times, and decoded or checked like a capture."""

    def __init__(self, target: Target, program: Program, asked: Clocks, input_files: tuple[str, ...]) -> None:
        self._input_files = input_files
        self._target, self._program, self._asked = target, program, asked
        words = {name: lanes[0][0] for name, lanes in program.registers.items()}
        lines = int(target.chip.meanings(target.chip.defaults | words).get("scan_lines", 1))
        pwm = target.chip.pwm_for(words) if target.chip.family == "counted" else None
        self._playback = plan_playback(target, program.lane_names, asked, pwm, lines)
        self.chip: str = target.chip.name
        self.chain: int = program.chain
        self.pins: tuple[str, ...] = self._playback.names
        self.registers: dict[str, Words] = program.registers
        self.samplerate: float = float(self._playback.driver.rate)
        self.warnings: list[str] = program.warnings

    def _bursts(self) -> Iterator[Burst]:
        return ENCODERS[self._target.chip.family](self._program.events(), self._target)

    def _waveform(self, progress: Callable[[float | None], None] | None = None) -> Waveform:
        names, driver, light = self._playback
        samples = play(self._bursts(), driver, self._target, light)
        if progress:
            samples = (progress(None) or piece for piece in samples)
        return Waveform(names, Timebase(1 / driver.rate, exact=True), from_samples(samples), samples=samples)

    def bits(self, lane: int = 0) -> "list[Bits]":
        """What one lane carries, in the order sent: a bitstring for each shift or packet."""
        from bitstring import Bits

        if not 0 <= lane < self._target.lanes:
            raise MbitoolError(f"there is no lane {lane}; give 0 to {self._target.lanes - 1}")
        shifts = (shift for burst in self._bursts() for shift in burst.bits)
        return [Bits.from_bytes(listing.lane_bytes(shift, lane), length=len(shift)) for shift in shifts]

    def write(
        self,
        output: Path,
        format: str | None = None,
        *,
        pin_bits: Mapping[str, int] | None = None,
        word_bits: int | None = None,
        name: str = "mbitool_waveform",
        progress: Callable[[float | None], None] | None = None,
    ) -> str | None:
        """Write it in the format of the suffix, or in `format`. Returns how to play it, where that needs saying."""
        path = os.fspath(output)
        suffix = os.path.splitext(path)[1].lower().lstrip(".")
        kind = (format or suffix or ("txt" if is_stream(path) else "")).lower()
        target = None if kind in ("txt", "text", "spi") else output_format(path, format, also=("txt", "spi"))
        if (pin_bits or word_bits) and not (target and target.for_playback):
            raise MbitoolError("--bit and --word-bits shape pin states; write .bin, .h or .mem, or leave them out")
        if target:
            return self._write_waveform(path, target, WriteOptions(self._bits_of(pin_bits), word_bits, name), progress)
        note = self._spi_note() if kind == "spi" else None
        if note is None:
            self._write_lines(path, listing.bit_listing(self._bursts(), self._program.lane_names))
        else:
            as_c = suffix == "h"
            self._write_lines(
                path,
                listing.spi_c_header(self._bursts(), note, name) if as_c else listing.spi_listing(self._bursts(), note),
            )
        return note

    def _write_waveform(
        self, path: str, target: Format, options: WriteOptions, progress: Callable[[float | None], None] | None
    ) -> str | None:
        waveform, period = self._waveform(progress), self._playback.driver.period
        if target.per_sample and not target.for_playback:  # it will be read like an analyzer's capture
            if self._asked.samplerate and period < FEWEST_SAMPLES_A_CLOCK:
                raise MbitoolError(
                    f"{period} samples a clock would read as an undersampled capture; double --samplerate"
                )
            step = Fraction(1, 1 if self._asked.samplerate else -(-_SAMPLES_A_CLOCK // period))
            waveform.timebase.step = lambda: step
        assert target.write is not None
        with replace_file(path, self._input_files) as stream:
            target.write(waveform, stream, options)
        return playback_note(waveform, options) if target.for_playback else None

    def _bits_of(self, pin_bits: Mapping[str, int] | None) -> dict[int, int] | None:
        """Pins that are not named take the lowest free bits."""
        if not pin_bits:
            return None
        channels = _PIN_ALIASES | {pin.lower(): channel for channel, pin in enumerate(self.pins)}
        bits: dict[int, int] = {}
        for pin, bit in pin_bits.items():
            if pin.lower() not in channels:
                raise unknown("pin", pin, self.pins)
            if not 0 <= bit < 64 or bit in bits.values():
                raise MbitoolError(f"--bit {pin}={bit}: give each pin its own bit, from 0 to 63")
            bits[channels[pin.lower()]] = bit
        free = iter(sorted(set(range(64)) - set(bits.values())))
        return {channel: bits[channel] if channel in bits else next(free) for channel in range(len(self.pins))}

    def _spi_note(self) -> str:
        if self._target.chip.family != "packet" or self._target.lanes > 1:
            raise MbitoolError(
                "SPI bytes carry one lane and no LE, so they suit only one MBI6020 chain; write .bin or .h"
            )
        clock = self._playback.driver.rate / self._playback.driver.period
        return (
            f"SPI mode 1 (CPOL 0, CPHA 1), MSB first, at {format_quantity(clock, 'Hz')}; "
            "before each packet keep clock and "
            f"data low for {format_quantity(PREFIX / clock, 's').replace('µ', 'u')} (over {PREFIX_CYCLES} cycles)"
        )

    def _write_lines(self, path: str, lines: Iterable[str]) -> None:
        with replace_file(path, self._input_files) as stream:
            for line in lines:
                stream.write(line.encode() + b"\n")


def _pattern(request: Request, spec: str, size: tuple[int, int] | None) -> Pictures:
    chip = request.chip
    lines = request.wished_lines() or int(chip.meanings(chip.defaults).get("scan_lines", 1))
    whole = size or ((request.chain or 1) * (1 if chip.channels == 3 else 16), lines)
    if min(whole) < 1 or whole[0] * whole[1] > MAX_PIXELS:
        raise MbitoolError(
            f"--size cannot be {whole[0]}x{whole[1]}; give the panel's pixels, like 64x32, up to {MAX_PIXELS:,} in all"
        )
    next(pattern_pictures(spec, whole))
    return Pictures("the pattern", whole, False, lambda: pattern_pictures(spec, whole))


def encode(
    *inputs: Input,
    chip: str | None = None,
    chain: int | None = None,
    settings: Mapping[str, Value] | None = None,
    registers: Mapping[str, int | str] | None = None,
    rext: Quantity | None = None,
    bits: int | None = None,
    dot_correction: Input | None = None,
    commands: Sequence[str] = (),
    send_configuration: bool = True,
    pattern: str | None = None,
    size: tuple[int, int] | None = None,
    layout: Layout | None = None,
    gamma: float = 2.2,
    clock: Quantity | None = None,
    samplerate: Quantity | None = None,
    vdd: Quantity | None = None,
    light: bool = False,
    gclk: Quantity | None = None,
    hold: Quantity | None = None,
) -> Encoding:
    """The configuration, then each frame with whatever makes the chip show it, then any `commands`.

    An input is a frame's values, the path of a frame file or picture, or a decoding (or its JSON) to replay.
    The keywords are named after the flags of `mbitool encode`.
    """
    check_chain(chain)
    loaded = [load_input(each) for each in inputs]
    replays = [each for each in loaded if isinstance(each, Stored)]
    name = chip or (replays[0].setup.chip if replays else None)
    if not name:
        raise MbitoolError("no chip is named; give --chip (`mbitool chips` lists them)")
    if replays and (len(loaded) > 1 or pattern):
        raise MbitoolError(f"{replays[0].setup.source}: a decoding is replayed alone; leave the other inputs out")
    model = find_chip(name)
    supply = model.supply(parse_optional(vdd, "V", "--vdd"))
    wishes = Wishes(settings or {}, registers or {}, parse_optional(rext, "Ω", "--rext"))
    request = Request(
        model, supply, chain, wishes, bits, layout or Layout(), gamma, commands, dot_correction, send_configuration
    )
    fresh = [each for each in loaded if isinstance(each, Numbers | Pictures)]
    fresh += [_pattern(request, pattern, size)] if pattern else []
    program = replay_program(request, replays[0]) if replays else build_program(request, fresh)
    asked = Clocks(
        parse_optional(clock, "Hz", "--clock"),
        parse_optional(samplerate, "Hz", "--samplerate"),
        light or gclk is not None or hold is not None,
        parse_optional(gclk, "Hz", "--gclk"),
        parse_optional(hold, "s", "--hold"),
    )
    paths = [each for each in (*inputs, dot_correction, request.layout.map) if isinstance(each, str | os.PathLike)]
    files = ("-" if os.fspath(each) == "-" else os.path.realpath(each) for each in paths)
    for each in fresh:
        if isinstance(each, Pictures) and each.delays and (asked.hold is None or len(set(each.delays)) > 1):
            program.warnings.append(delays_warning(each))
    return Encoding(Target(model, program.chain, len(program.lane_names), supply), program, asked, tuple(files))
