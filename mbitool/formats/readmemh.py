"""Pin states for Verilog's $readmemh: one hex word per sample."""

from typing import BinaryIO

from mbitool.files.digits import joined, repeated
from mbitool.formats.contract import Format, WriteOptions
from mbitool.formats.sample_words import hex_digits, loop_note, playback_note, sample_words
from mbitool.wire.waveform import Waveform


def _write(waveform: Waveform, stream: BinaryIO, options: WriteOptions) -> None:
    stream.write(f"// {playback_note(waveform, options)}\n".encode("ascii", "backslashreplace"))
    count = 0
    for words in sample_words(waveform, options):
        stream.write(joined(hex_digits(words), repeated(b"\n", len(words))))
        count += len(words)
    if note := loop_note(waveform):
        stream.write(f"// {note}\n".encode())
    stream.write(f"// {count} words\n".encode())


FORMAT = Format("readmemh", write=_write, suffixes=("mem", "hex", "memh"), per_sample=True, for_playback=True)
