"""Raw pin states (.bin): one little-endian word per sample, with no header."""

from typing import BinaryIO

from mbitool.formats.contract import Format, WriteOptions
from mbitool.formats.sample_words import sample_words
from mbitool.wire.waveform import Waveform


def _write(waveform: Waveform, stream: BinaryIO, options: WriteOptions) -> None:
    for words in sample_words(waveform, options):
        stream.write(words.data)


FORMAT = Format("raw", write=_write, suffixes=("bin",), per_sample=True, for_playback=True)
