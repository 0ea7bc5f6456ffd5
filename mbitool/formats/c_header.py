"""Pin states as a C array, for DMA or PIO."""

from typing import BinaryIO

import numpy as np

from mbitool.files.digits import joined, repeated
from mbitool.formats.contract import Format, WriteOptions
from mbitool.formats.sample_words import hex_digits, loop_note, playback_note, sample_rate, sample_words, word_layout
from mbitool.safe_text import c_comment, c_identifier
from mbitool.wire.waveform import Waveform


def _write(waveform: Waveform, stream: BinaryIO, options: WriteOptions) -> None:
    bits, width = word_layout(waveform, options)
    symbol = c_identifier(options.symbol)
    macro, rate = symbol.upper(), sample_rate(waveform)
    lines = [c_comment(playback_note(waveform, options)), f"#ifndef {macro}_H", f"#define {macro}_H", ""]
    lines += ["#include <stdint.h>", "", *([f"#define {macro}_RATE_HZ {round(rate)}"] if rate else [])]
    pins = {c_identifier(f"{macro}_BIT_{waveform.names[channel]}").upper(): bit for channel, bit in bits.items()}
    lines += [f"#define {name} {bit}" for name, bit in pins.items()]
    stream.write("\n".join([*lines, "", f"static const uint{width}_t {symbol}[] = {{", ""]).encode())
    count, per_line = 0, 128 // width
    for words in sample_words(waveform, options):
        rows = len(words)
        line_end = (np.arange(count + 1, count + rows + 1) % per_line == 0).astype(np.uint8)[:, None] * ord("\n")
        stream.write(joined(repeated(b" 0x", rows), hex_digits(words), repeated(b",", rows), line_end))
        count += rows
    ending = ["", "};", "", f"#define {macro}_LENGTH {count}"]
    if note := loop_note(waveform):
        ending += [c_comment(note), f"#define {macro}_LOOP_START {waveform.loop_start()}"]
    stream.write("\n".join([*ending, "", "#endif", ""]).encode())


FORMAT = Format("c", write=_write, suffixes=("h",), per_sample=True, for_playback=True)
