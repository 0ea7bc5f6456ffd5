"""The files of an encoding: a waveform, a listing of bits, or the bytes for an SPI port."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import ceil

from mbitool.encoding.playback.player import Plan, Player
from mbitool.encoding.playback.size import buffer_note
from mbitool.errors import MbitoolError
from mbitool.files.output import Output, is_stream, replace_file, suffix_of
from mbitool.files.source import path_behind
from mbitool.formats import output_format
from mbitool.formats.contract import Format, WriteOptions
from mbitool.formats.sample_words import loop_note, playback_note, word_layout
from mbitool.pipeline.capture import Progress
from mbitool.protocols import family_of
from mbitool.report.waveform import bitstream as listing
from mbitool.wire.waveform import FEWEST_SAMPLES_A_CLOCK

_SAMPLES_A_CLOCK = 8
"""The samples that let setup and hold times be judged, in a file that stands for an analyzer's capture."""


class EncodingWriter:
    """The writer of one plan to one output, in the format that its name or the user picks."""

    def __init__(self, plan: Plan, path: Output, progress: Progress | None) -> None:
        self._plan, self._path, self._progress = plan, path, progress

    def write(
        self, format: str | None, pin_bits: Mapping[str, int] | None, word_bits: int | None, symbol: str
    ) -> str | None:
        """Write the file, and return how to play it where that needs saying."""
        suffix = suffix_of(self._path)
        kind = (format or suffix).lower()
        is_listing = kind in ("txt", "text") or (not kind and is_stream(self._path))
        file_format = (
            None
            if is_listing or kind == "spi"
            else output_format(path_behind(self._path) or "the stream", format, also=("txt", "spi"))
        )
        if (pin_bits or word_bits) and not (file_format and file_format.for_playback):
            raise MbitoolError("--bit and --word-bits shape pin states; write .bin, .h or .mem, or leave them out")
        if file_format:
            bits = self._plan.playback.bit_of_each_pin(pin_bits) if pin_bits else None
            return self._waveform(file_format, WriteOptions(bits, word_bits, symbol))
        bursts = self._plan.bursts()
        if self._plan.request.panel.inverted and not is_listing:
            raise MbitoolError("SPI bytes cannot be inverted; write .bin or .h, or leave --invert out")
        if is_listing:
            self._lines(listing.bit_listing(bursts, self._plan.program.lane_names))
            return None
        note = self._spi_note()
        self._lines(listing.spi_c_header(bursts, note, symbol) if suffix == "h" else listing.spi_listing(bursts, note))
        return note

    def _lines(self, lines: Iterable[str]) -> None:
        with replace_file(self._path) as stream:
            for line in lines:
                stream.write(line.encode() + b"\n")

    def _waveform(self, file_format: Format, options: WriteOptions) -> str | None:
        player = Player(self._plan.playback.schedule, self._progress)
        waveform = self._plan.waveform(player)
        if file_format.per_sample and not file_format.for_playback:  # it will be read like an analyzer's capture
            step = self._sample_step()
            waveform.timebase.step = lambda: step
        assert file_format.write is not None
        with replace_file(self._path) as stream:
            file_format.write(waveform, stream, options)
        if not file_format.for_playback:
            return None
        size = buffer_note(self._plan, player.played, word_layout(waveform, options)[1])
        return "; ".join(filter(None, (playback_note(waveform, options), loop_note(waveform), size)))

    def _sample_step(self) -> Fraction:
        period = self._plan.playback.driver.period
        if self._plan.request.samplerate is None:
            return Fraction(1, ceil(_SAMPLES_A_CLOCK / period))
        if period < FEWEST_SAMPLES_A_CLOCK:
            raise MbitoolError(f"{period} samples a clock would read as an undersampled capture; double --samplerate")
        return Fraction(1)

    def _spi_note(self) -> str:
        target, driver = self._plan.target, self._plan.playback.driver
        describe = family_of(target.chip).describe_spi
        if describe is None or target.lanes > 1:
            raise MbitoolError(
                "SPI bytes carry one lane and no LE, so they suit only one chain of chips that take packets, "
                "such as the MBI6020; write .bin or .h"
            )
        return describe(driver.rate / driver.period)
