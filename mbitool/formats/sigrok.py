"""sigrok and PulseView sessions (.sr): a zip of INI metadata and raw samples."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError, listed, printable, quoted
from mbitool.files import archive
from mbitool.files.source import Source
from mbitool.formats.contract import MAX_CHANNELS, Format, ReadOptions, WriteOptions
from mbitool.formats.sample_words import sample_rate, sample_words
from mbitool.units import parse_quantity
from mbitool.wire.channels import MAX_LOADED_CHANNELS, Catalog
from mbitool.wire.flips import Flips, set_bits
from mbitool.wire.streams import from_samples
from mbitool.wire.thresholds import Rows, digitise
from mbitool.wire.waveform import NO_TICKS, Block, Levels, Timebase, Waveform, gather_bits, level_type

_CHUNK_SAMPLES = 1 << 20
_WIDE_CHUNK_BYTES = 1 << 20
_MEMBER_BYTES = 4 << 20
_PINS_OF_A_BUS = 3  # Clock, LE and data. With fewer logic channels than this, some pins must be on the analog ones.

Samples = NDArray[np.uint8]
"""Raw samples as `[sample][byte]`."""


def _read(source: Source, options: ReadOptions) -> Waveform:
    ini = archive.read_ini(source, "metadata")
    unit = _unit_size(source, ini)
    # Some drivers list probes that were switched off and have no bit.
    probes = {number: name for number, name in channel_names(ini, "probe").items() if 1 <= number <= 8 * unit}
    waveform = Waveform((), Timebase(sample_period(source, ini)), iter(()))
    analog = _analog_channels(source, ini, len(probes), options, waveform.assumptions)
    if not (probes or analog):
        raise source.error("has no channels with samples; capture it again")
    catalog = waveform.catalog = Catalog([_unescaped(name) for name in [*probes.values(), *analog.values()]])
    waveform.names = catalog.load(options.wanted, options.ranking)
    bits = [number - 1 for number in probes]
    stem = ini.get("capturefile", "logic-1")
    if 8 * unit <= MAX_LOADED_CHANNELS and not analog:
        samples = _samples(source, stem, unit, _CHUNK_SAMPLES, waveform.warnings)
        waveform.blocks = _pick_probes(from_samples(map(_as_levels, samples)), bits)
        return waveform
    count = _WIDE_CHUNK_BYTES // max(unit, 4)
    logic = _loaded_levels(_samples(source, stem, unit, count, waveform.warnings), bits, catalog, options)
    if analog:
        volts = {
            len(probes) + index: _samples(source, f"analog-1-{number}", 4, count, waveform.warnings)
            for index, number in enumerate(analog)
        }
        rows = _with_volts(logic if probes else None, volts, source, waveform.warnings)
        logic = (block.levels for block in digitise(rows, waveform.names, options.threshold, waveform.assumptions))
    waveform.blocks = from_samples(logic)
    return waveform


def channel_names(ini: dict[str, str], kind: str) -> dict[int, str]:
    """The names of the channels in a session's metadata, by the numbers of their keys, such as `probe3`."""
    return {number: ini[key] for number, key in archive.by_number(ini, kind).items()}


def sample_period(source: Source, ini: dict[str, str]) -> Fraction | None:
    text = ini.get("samplerate", "0")
    if re.fullmatch(r"0*\s*(Hz)?", text):
        return None
    try:
        return 1 / parse_quantity(text, "Hz", "samplerate")
    except MbitoolError:
        raise source.damaged(f"the sample rate is {quoted(text)}") from None


def _unit_size(source: Source, ini: dict[str, str]) -> int:
    text, most = ini.get("unitsize", "1"), MAX_CHANNELS // 8
    if not re.fullmatch("[0-9]{1,5}", text) or int(text) > most:
        raise source.error(f"samples of {quoted(text)} bytes are over the limit of {most:,}; save fewer channels")
    return int(text)


def _unescaped(name: str) -> str:
    return re.sub(r"\\([\\s])", lambda match: match[1].replace("s", " "), name)


def _analog_channels(
    source: Source, ini: dict[str, str], logic_count: int, options: ReadOptions, assumptions: list[str]
) -> dict[int, str]:
    """The names of the analog channels to read from a sigrok session, by their numbers.

    If there are enough logic channels for an LED bus, none is read unless the user names one.
    """
    analog = {
        number: name for number, name in channel_names(ini, "analog").items() if _members(source, f"analog-1-{number}")
    }
    wanted = {spec.strip().casefold() for spec in options.wanted}
    named = any(_unescaped(name).casefold() in wanted for name in analog.values())
    if logic_count + len(analog) > MAX_LOADED_CHANNELS:
        reason = f"they would pass the limit of {MAX_LOADED_CHANNELS} channels"
    elif logic_count >= _PINS_OF_A_BUS and not named:
        reason = "name one with --pin or --channels to read them"
    else:
        return analog
    if analog:
        assumptions.append(f"the analog channels {listed(analog.values(), 6)} are left out ({reason})")
    return {}


def _members(source: Source, stem: str) -> list[str]:
    return archive.member_series(source, f"{stem}-", 1) or [
        name for name in archive.member_names(source) if name == stem
    ]


def _samples(source: Source, stem: str, unit: int, at_once: int, warnings: list[str]) -> Iterator[Samples]:
    rest = b""
    for name in _members(source, stem):
        member = archive.Member(source, name)
        while data := member.read(at_once * unit):
            data = rest + data
            count = len(data) // unit
            rest = data[count * unit :]
            if count:
                yield np.frombuffer(data, np.uint8, count * unit).reshape(count, unit)
    if rest:
        warnings.append(f"{source.name}: the last sample is cut off; read up to there")


def _as_levels(samples: Samples) -> Levels:
    unit = samples.shape[1]
    dtype = level_type(8 * unit).newbyteorder("<")
    if unit < dtype.itemsize:
        samples = np.pad(samples, ((0, 0), (0, dtype.itemsize - unit)))
    return samples.view(dtype)[:, 0]


def _pick_probes(blocks: Iterator[Block], bits: list[int]) -> Iterator[Block]:
    if bits == list(range(len(bits))):
        return blocks
    return (Block(times, gather_bits(levels, bits)) for times, levels in blocks)


def _loaded_levels(
    chunks: Iterator[Samples], bits: list[int], catalog: Catalog, options: ReadOptions
) -> Iterator[Levels]:
    """The levels of the loaded channels, from samples of any width. `bits` holds each logic channel's bit."""
    others = catalog.others()
    other_at_bit = np.full(MAX_CHANNELS, -1, np.intp)
    other_at_bit[[bits[position] for position in others]] = others
    done, previous = 0, np.zeros(1, np.uint8)
    for samples in chunks:
        levels = np.zeros(len(samples), level_type(len(catalog.loaded)))
        for channel, position in enumerate(each for each in catalog.loaded if each < len(bits)):
            byte, bit = divmod(bits[position], 8)
            levels |= ((samples[:, byte] >> bit) & 1).astype(levels.dtype) << channel
        if others and options.on_other_flips:
            rows, flipped = set_bits(np.vstack([samples[0] ^ previous, samples[1:] ^ samples[:-1]]))
            channels = other_at_bit[flipped]
            options.on_other_flips(Flips(channels[channels >= 0], rows[channels >= 0] + np.int64(done)))
        done, previous = done + len(samples), samples[-1]
        yield levels


def _with_volts(
    logic: Iterator[Levels] | None, analog: dict[int, Iterator[Samples]], source: Source, warnings: list[str]
) -> Iterator[Rows]:
    """Rows of logic levels and volts side by side, although each channel is stored in pieces of its own length."""
    streams: list[Iterator[Levels]] = [(piece.view("<f4")[:, 0] for piece in each) for each in analog.values()]
    streams += [logic] if logic else []
    waiting = [next(stream, NO_TICKS) for stream in streams]
    while count := min(map(len, waiting)):
        levels = waiting[-1][:count].copy() if logic else np.zeros(count, level_type(len(analog)))
        # A scope stores an infinity where the signal left its range.
        volts = {
            channel: np.nan_to_num(piece[:count], posinf=5, neginf=0)
            for channel, piece in zip(analog, waiting, strict=False)
        }
        yield Rows(NO_TICKS, levels, {channel: each.clip(-1e6, 1e6) for channel, each in volts.items()})
        waiting = [
            piece[count:] if len(piece) > count else next(stream, NO_TICKS)
            for piece, stream in zip(waiting, streams, strict=True)
        ]
    if any(map(len, waiting)):
        warnings.append(f"{source.name}: the channels differ in length; read up to the end of the shortest")


def _write(waveform: Waveform, stream: BinaryIO, options: WriteOptions) -> None:
    from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

    rate = sample_rate(waveform)
    lines = ["[global]", "sigrok version=0.5.2", "", "[device 1]", "capturefile=logic-1"]
    lines += [f"total probes={len(waveform.names)}", *([f"samplerate={round(rate)} Hz"] if rate else [])]
    lines += [f"probe{at}=" + printable(name).replace("\\", "\\\\") for at, name in enumerate(waveform.names, 1)]
    lines += [f"unitsize={level_type(len(waveform.names)).itemsize}", ""]
    with ZipFile(stream, "w") as session:

        def add(name: str, data: bytes) -> None:
            session.writestr(ZipInfo(name), data, ZIP_DEFLATED, compresslevel=4)  # dated 1980, so output repeats

        add("version", b"2")
        add("metadata", "\n".join(lines).encode())
        pending, number = bytearray(), 1
        for words in sample_words(waveform, WriteOptions()):
            pending += words.tobytes()
            while len(pending) > _MEMBER_BYTES:
                add(f"logic-1-{number}", bytes(pending[:_MEMBER_BYTES]))
                del pending[:_MEMBER_BYTES]
                number += 1
        add(f"logic-1-{number}", bytes(pending))


FORMAT = Format(
    "sigrok", lambda source: "metadata" in archive.member_names(source), _read, _write, ("sr",), per_sample=True
)
