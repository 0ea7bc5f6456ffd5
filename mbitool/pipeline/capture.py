"""The options that all commands share for a capture, and the waveform that is opened with them."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypedDict, cast, runtime_checkable

from numpy.typing import ArrayLike

from mbitool.buffers import read_ahead
from mbitool.chips import ChipName
from mbitool.chips.model import Chip
from mbitool.chips.settings import parse_integer
from mbitool.description.panel import Described
from mbitool.detect.channels.nets import likeliest_pins
from mbitool.errors import MbitoolError, quoted, unknown
from mbitool.files.source import Readable, Source
from mbitool.formats import read_waveform
from mbitool.formats.contract import ReadOptions
from mbitool.protocols import family_of
from mbitool.units import Quantity, parse_optional, parse_quantity
from mbitool.wire.flips import Flips
from mbitool.wire.streams import crop, join_small, limit_rows
from mbitool.wire.waveform import MAX_TICKS, Block, Timebase, Waveform

if TYPE_CHECKING:
    from bitstring import Bits

_PRINTED_ERROR = 5e-6
_MOST_PRINTED_ERROR = 5e-7
"""The most seconds by which a time in a listing is rounded."""

Progress = Callable[[float | None], None]
Packets: TypeAlias = "Bits | Sequence[Bits]"


@runtime_checkable
class Generated(Protocol):
    """An `Encoding` or a `Capture`, which can stand in for a file."""

    _name: str

    def _waveform(self) -> Waveform: ...


class _Bitstrings:
    """Bitstrings that stand in for a file, each as one packet."""

    _name = "bits in memory"

    def __init__(self, packets: "Sequence[Bits]") -> None:
        self._packets = [each.bin for each in packets if len(each)]
        if not self._packets:
            raise MbitoolError(f"{self._name}: there are none; give a bitstring for each packet")

    def _waveform(self, *, latches_each: bool = False) -> Waveform:
        from mbitool.wire.listed_bits import ListedBits, burst_of, waveform_of

        listed = ListedBits([burst_of([each]) for each in self._packets])
        waveform = waveform_of(listed, both_edges=False, latches_each=latches_each)
        waveform.blocks = limit_rows(join_small(waveform.blocks))
        return waveform


class ReadingOptions(TypedDict, total=False):
    """Keyword arguments of everything that reads a capture. Each is named after its flag.

    Attributes:
        samplerate: The rate at which the file was sampled, such as `"24MHz"`. It wins over what the file says.
        threshold: The logic level for a scope's volts. By default it lies midway between each channel's two levels.
        start: The time at which to begin, such as `"1.5ms"`. In a file with no time base, a number of samples.
        end: The time at which to stop, or a duration such as `"+20us"`.
        pin_bits: The file is a raw buffer of pin states, with each pin in this bit, such as `{"DCLK": 0, "LE": 1}`.
        word_bits: The width of its words: 8, 16, 32 or 64. By default it is the least that holds those bits.
        progress: Called with the share of the file that is read, or None where that is not known, and last with 1.0.
    """

    samplerate: Quantity | None
    threshold: Quantity | None
    start: Quantity | None
    end: Quantity | None
    pin_bits: Mapping[str, int] | None
    word_bits: int | None
    progress: Progress | None


class CaptureOptions(ReadingOptions, total=False):
    """Keyword arguments of everything that decodes a capture, besides those of `ReadingOptions`.

    Attributes:
        chip: The chip's name, `"generic"`, or the path of a table. By default it is inferred, like the pins.
        panel: A panel file, a NovaStar `.rcfgx`, a `.profiles` catalogue, or what `panel` returns. Other keywords win.
        entry: The entry of that catalogue, from 1.
        size: The panel's width and height in pixels.
        chain: The number of chips on each data lane.
        pins: A channel for each role, such as `{"dclk": "D0", "sdi": ["R1", "G1"]}`. `"none"` turns a role off.
        edge: The clock edges at which bits are read: `"rising"`, `"falling"` or `"both"`.
        sample_offset: How long after the clock edge the bits are read, such as `"20ns"`. Negative is before it.
            By default it is 0, unless the data changes at the edge and the evidence shows a better moment.
        rows: The row scheme, such as `"binary"` or `"token"`. `mbitool decode --help` lists them.
        invert: The roles whose sense is opposite to the chips', such as `"oe,sdi"` for a HUB12 panel.
        vdd: The supply voltage whose limits apply. By default it is the chip's higher one.
        from_power_on: Nothing was sent before the capture, so the registers start with their defaults.
        ignore: Names of rules whose findings are left out.
        expect: The picture that the panel should show: a path, a Pillow image, or tones as `[y][x][colour]`.
    """

    chip: ChipName | None
    panel: Readable | Described | None
    entry: int | None
    size: tuple[int, int] | None
    chain: int | None
    pins: Mapping[str, str | Sequence[str]] | None
    edge: str | None
    sample_offset: Quantity | None
    rows: str | None
    invert: str | Sequence[str] | None
    vdd: Quantity | None
    from_power_on: bool
    ignore: Iterable[str]
    expect: Readable | ArrayLike | None


def check_keywords(options: Mapping[str, object], known: type) -> None:
    for key in options.keys() - known.__annotations__.keys():
        raise TypeError(str(unknown("keyword argument", key, known.__annotations__)))


def to_ticks(value: Quantity | None, timebase: Timebase, flag: str) -> int | None:
    """An option's time in ticks, rounded down. Where the file has no time base, it is a number of samples."""
    if value is None:
        return None
    if timebase.tick is None:
        ticks = parse_integer(str(value))
        if ticks is None:
            raise MbitoolError(
                f"{flag} {quoted(value)}: the file has no time base; give whole samples, or --samplerate"
            )
    else:
        ticks = math.floor(parse_quantity(value, "s", flag, signed=True) / timebase.tick)
    return max(min(ticks, MAX_TICKS), -MAX_TICKS)


def time_range(
    options: ReadingOptions, timebase: Timebase, *, as_printed: bool = False
) -> tuple[int | None, int | None]:
    """The `start` and `end` options in ticks. `as_printed` moves the start back by a listed time's rounding error."""
    start, end = to_ticks(options.get("start"), timebase, "--start"), to_ticks(options.get("end"), timebase, "--end")
    if end is not None and str(options.get("end")).strip().startswith("+"):  # a duration
        end += start or 0
    if as_printed and start and timebase.tick and (end is None or start < end):
        start -= math.floor(min(abs(start) * _PRINTED_ERROR, _MOST_PRINTED_ERROR / timebase.tick))
    if start is not None and end is not None and start >= end:
        raise MbitoolError("--start is not before --end; give times with units, like --start 1ms --end 2ms")
    return start, end


def open_capture(
    source: Source | Generated,
    options: ReadingOptions,
    wanted: Iterable[str] = (),
    on_other_flips: Callable[[Flips], None] | None = None,
    chip: Chip | None = None,
) -> Waveform:
    """The capture's waveform. The `chip` matters only to a source that lists bits, and has no pins of its own."""
    both_edges, latches_each = (chip.edge == "both", family_of(chip).latches_each_shift) if chip else (False, False)
    rate = parse_optional(options.get("samplerate"), "Hz", "--samplerate")
    if isinstance(source, Source):
        threshold = parse_optional(options.get("threshold"), "V", "--threshold", signed=True)
        raw = options.get("pin_bits"), options.get("word_bits")
        how = ReadOptions(
            threshold, tuple(wanted), likeliest_pins, rate, on_other_flips, *raw, both_edges, latches_each
        )
        waveform = read_waveform(source, how)
    elif isinstance(source, _Bitstrings):
        waveform = source._waveform(latches_each=latches_each)
    else:
        waveform = source._waveform()
    if waveform.is_made_up and chip and not {*family_of(chip).latch_pins} <= {*waveform.names}:
        raise MbitoolError(
            f"{name_of(source)}: bytes do not show LE, which carries the {chip.title}'s commands; capture the pins"
        )
    if rate and waveform.is_made_up:
        waveform.warnings.append("a list of bits has no samples, so --samplerate has no effect on it")
    elif rate and not options.get("pin_bits"):
        waveform.timebase = _at_rate(waveform.timebase, rate)
    start, end = time_range(options, waveform.timebase)
    blocks = waveform.blocks if start is None and end is None else crop(waveform.blocks, start, end)
    waveform.blocks = _watched(read_ahead(blocks), waveform, name_of(source), options.get("progress"))
    return waveform


def source_of(capture: "Readable | Generated | Packets") -> Source | Generated:
    if isinstance(capture, Generated):
        return capture
    packets = capture if isinstance(capture, list | tuple) else [capture]
    bitstring = sys.modules.get("bitstring")  # it is slow to import, and whoever has Bits has done so
    if bitstring and packets and all(isinstance(each, bitstring.Bits) for each in packets):
        return _Bitstrings(cast("Sequence[Bits]", packets))
    return Source(cast(Readable, capture))


def name_of(source: Source | Generated) -> str:
    return source.name if isinstance(source, Source) else source._name


def _at_rate(timebase: Timebase, rate: Fraction) -> Timebase:
    """The time base with `--samplerate` applied: it replaces a file's rate, or sets the resolution of listed times."""
    if timebase.tick is None or timebase.tick == 1:
        return Timebase(1 / rate)
    if not (timebase.inferred or timebase.exact):
        return Timebase(1 / (rate * timebase.step()), timebase.step)
    step = 1 / (rate * timebase.tick)
    return Timebase(timebase.tick, lambda: step)


def _watched(blocks: Iterator[Block], waveform: Waveform, name: str, progress: Progress | None) -> Iterator[Block]:
    empty = True
    for block in blocks:
        if progress:
            share = waveform.progress()
            progress(share and min(share, 0.999))
        empty = False
        yield block
    if progress:
        progress(1.0)
    if empty:
        raise outside_the_capture(name)


def outside_the_capture(name: str) -> MbitoolError:
    return MbitoolError(f"{name}: --start and --end lie outside the capture; `mbitool info` shows its span")


def forgiving_after(blocks: Iterator[Block], end: int) -> Iterator[Block]:
    """The same blocks, which end quietly at any damage after the tick `end`, since only detection looks there."""
    reached = -MAX_TICKS
    try:
        for block in blocks:
            reached = int(block.times[-1])
            yield block
    except MbitoolError:
        if reached < end:
            raise
