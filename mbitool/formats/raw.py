"""Raw pin states (.bin): one little-endian word per sample, with no header."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from mbitool.files.source import Source
from mbitool.formats.contract import Format, ReadOptions, WriteOptions
from mbitool.formats.sample_words import sample_words, word_width
from mbitool.wire.channels import MAX_LOADED_CHANNELS
from mbitool.wire.streams import from_samples
from mbitool.wire.waveform import Levels, Timebase, Waveform, bit_string, gather_bits

_PIECE_BYTES = 1 << 20
_SIGROK_LINES = re.compile(rb"(?:META samplerate: (\d{1,19})\r?\n)+")
_SOURCE_TEXT = re.compile(rb"(/[/*] |#include |#ifndef |#pragma )[\t\r\n -~]{32}|([0-9A-Fa-f]{2,16}\r?\n){16}")


def _read(source: Source, options: ReadOptions) -> Waveform:
    """The waveform in raw pin states. A buffer is made to be played, so its times are exact, unlike an analyzer's."""
    _refuse_other_formats(source)
    pin_bits = options.pin_bits or {}
    bits = list(pin_bits.values())
    if not bits or len(set(bits)) < len(bits) or not all(0 <= bit < MAX_LOADED_CHANNELS for bit in bits):
        raise source.error(f"give each pin its own bit, from 0 to {MAX_LOADED_CHANNELS - 1}, as in --bit DCLK=0")
    if len(bits) < 2:
        raise source.error("needs a --bit for every pin that is to be read, as in --bit DCLK=0 --bit LE=1 --bit SDI=2")
    width = word_width(max(bits) + 1, options.word_bits)
    stated_rate = _stated_rate(source)
    is_sampled = stated_rate is not None or (source.path == "-" and not _has_two_words_a_clock(source, width, bits))
    rate = options.samplerate or stated_rate
    timebase = Timebase(1 / rate if rate else None, exact=not is_sampled)
    samples = (gather_bits(words, bits) for words in _words(source, width // 8))
    waveform = Waveform(tuple(pin_bits), timebase, from_samples(samples))
    if not options.word_bits:
        waveform.assumptions.append(f"little-endian words of {width} bits (--word-bits sets the width)")
    if is_sampled:
        waveform.assumptions.append(
            "the words are an analyzer's samples; name a file for a buffer whose times are exact"
        )
    return waveform


def _has_two_words_a_clock(source: Source, width: int, bits: list[int]) -> bool:
    """Whether some pin toggles in 32 words running, as the clock does in a DMA buffer of two words a clock."""
    words = np.frombuffer(source.head, f"<u{width // 8}", len(source.head) // (width // 8))
    return any(b"\0\1" * 16 in bit_string(words, bit) for bit in bits)


def _stated_rate(source: Source) -> Fraction | None:
    """The sample rate in the lines that sigrok-cli may print before raw samples. Those lines are then skipped."""
    if not (lines := _SIGROK_LINES.match(source.head)):
        return None
    source.read(lines.end())
    return Fraction(int(lines[1]))


def _refuse_other_formats(source: Source) -> None:
    if source.head.startswith((b"PK\x03\x04", b"$date", b"$version", b"$timescale", b"Time [s]")):
        raise source.error("is a capture and no raw buffer; leave --bit out, and name its channels with --pin")
    if _SOURCE_TEXT.match(source.head):
        raise source.error("is text, as for C or $readmemh, and no raw buffer; save the words as .bin")


def _words(source: Source, size: int) -> Iterator[Levels]:
    rest = b""
    while data := source.read(_PIECE_BYTES):
        data = rest + data
        whole = len(data) // size
        rest = data[whole * size :]
        if whole:
            yield np.frombuffer(data, f"<u{size}", whole)
    if rest:
        raise source.error(f"is no whole number of {8 * size}-bit words; give their width with --word-bits")


def _write(waveform: Waveform, stream: BinaryIO, options: WriteOptions) -> None:
    for words in sample_words(waveform, options):
        stream.write(words.data)


FORMAT = Format("raw", read=_read, write=_write, suffixes=("bin",), per_sample=True, for_playback=True)
