"""One word of pin states per sample, for the formats that store every sample."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mbitool.errors import MbitoolError, printable
from mbitool.files.digits import Characters
from mbitool.formats.contract import WriteOptions
from mbitool.units import format_quantity
from mbitool.wire.streams import to_samples
from mbitool.wire.waveform import Block, Levels, Waveform, level_type, rescale, strictly_rising


def sample_rate(waveform: Waveform) -> Fraction | None:
    tick = waveform.timebase.tick
    return None if tick is None else 1 / (tick * waveform.timebase.step())


def _in_samples(waveform: Waveform) -> Iterator[Block]:
    step = waveform.timebase.step()
    if step == 1:
        yield from waveform.blocks
        return
    origin = previous = None
    for times, levels in waveform.blocks:
        if origin is None:
            origin = times[min(1, len(times) - 1)]  # the first row can lie off the grid
        samples = strictly_rising(rescale(times - origin, 1 / step), previous)
        previous = int(samples[-1])
        yield Block(samples, levels)


def word_layout(waveform: Waveform, options: WriteOptions) -> tuple[dict[int, int], int]:
    """The bit that each channel takes in a word of pin states, and the width of that word."""
    bits = dict(options.bits or {channel: channel for channel in range(len(waveform.names))})
    return bits, word_width(max(bits.values()) + 1, options.word_bits)


def word_width(needed: int, asked: int | None) -> int:
    width = asked or level_type(needed).itemsize * 8
    if width not in (8, 16, 32, 64) or needed > width:
        raise MbitoolError(f"bit {needed - 1} does not fit a word of {width} bits; --word-bits takes 8, 16, 32 or 64")
    return width


def sample_words(waveform: Waveform, options: WriteOptions) -> Iterator[Levels]:
    bits, width = word_layout(waveform, options)
    dtype = np.dtype(f"<u{width // 8}")
    at_hand = waveform.samples if waveform.timebase.step() == 1 else None
    for samples in at_hand or to_samples(_in_samples(waveform)):
        if options.bits is None:
            yield samples.astype(dtype, copy=False)
            continue
        words = np.zeros(len(samples), dtype)
        for channel, bit in bits.items():
            words |= ((samples >> channel) & 1).astype(dtype) << bit
        yield words


def hex_digits(words: Levels) -> Characters:
    text = words.astype(words.dtype.newbyteorder(">")).tobytes().hex().upper().encode()
    return np.frombuffer(text, np.uint8).reshape(len(words), 2 * words.itemsize)


def playback_note(waveform: Waveform, options: WriteOptions) -> str:
    """The advice on playing a buffer of pin states: its width, its rate, and the pin of each bit."""
    bits, width = word_layout(waveform, options)
    rate = sample_rate(waveform)
    names = [f"channel {name}" if name.isdigit() else printable(name) for name in waveform.names]
    pins = ", ".join(f"bit {bit} {names[channel]}" for channel, bit in bits.items())
    speed = f"at {format_quantity(rate, 'Hz', 9)}" if rate else "at the rate of the capture"
    return f"play the {width}-bit words {speed}: {pins}"


def loop_note(waveform: Waveform) -> str | None:
    """The advice on looping a buffer, if it can be looped. That is known only once all samples have been read."""
    start = waveform.loop_start()
    if start is None:
        return None
    return f"send the first {start} words once, then loop the rest, which repeats without a glitch"
