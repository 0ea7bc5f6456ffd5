"""The files of an encoding: a waveform, a listing of bits, or the bytes for an SPI port."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import ceil

from mbitool.encoding.playback import Plan, Player
from mbitool.errors import MbitoolError
from mbitool.files.output import Output, is_stream, replace_file, suffix_of
from mbitool.files.source import path_behind
from mbitool.formats import output_format
from mbitool.formats.contract import Format, WriteOptions
from mbitool.formats.sample_words import loop_note, playback_note, word_layout
from mbitool.pipeline.capture import Progress
from mbitool.protocols import family_of
from mbitool.report.waveform.bitstream import bit_listing, spi_c_header, spi_listing
from mbitool.wire.waveform import FEWEST_SAMPLES_A_CLOCK

_SAMPLES_A_CLOCK = 8
"""The samples that let setup and hold times be judged, in a file that stands for an analyzer's capture."""
_FEWEST_WORDS_A_CLOCK = 2


def write_encoding(
    plan: Plan, path: Output, format: str | None, options: WriteOptions, progress: Progress | None
) -> str | None:
    """Write a plan in the format that the user or the path picks, and return how to play it where that needs saying."""
    suffix = suffix_of(path)
    kind = (format or suffix).lower()
    is_listing = kind in ("txt", "text") or (not kind and is_stream(path))
    file_format = None
    if not (is_listing or kind == "spi"):
        file_format = output_format(path_behind(path) or "the stream", format, also=("txt", "spi"))
    if (options.bits or options.word_bits) and not (file_format and file_format.for_playback):
        raise MbitoolError("--bit and --word-bits shape pin states; write .bin, .h or .mem, or leave them out")
    if file_format:
        return _write_waveform(plan, path, file_format, options, progress)
    if is_listing:
        _write_lines(path, bit_listing(plan.bursts(), plan.program.lane_names))
        return None
    note, bursts = _spi_note(plan), plan.bursts()
    _write_lines(path, spi_c_header(bursts, note, options.symbol) if suffix == "h" else spi_listing(bursts, note))
    return note


def _write_lines(path: Output, lines: Iterable[str]) -> None:
    with replace_file(path) as stream:
        stream.writelines(line.encode() + b"\n" for line in lines)


def _write_waveform(
    plan: Plan, path: Output, file_format: Format, options: WriteOptions, progress: Progress | None
) -> str | None:
    player = Player(plan.schedule, progress)
    waveform = plan.waveform(player)
    if file_format.per_sample and not file_format.for_playback:  # it will be read like an analyzer's capture
        step = _sample_step(plan)
        waveform.timebase.step = lambda: step
    assert file_format.write is not None
    with replace_file(path) as stream:
        file_format.write(waveform, stream, options)
    if not file_format.for_playback:
        return None
    size = _buffer_note(plan, player.played, word_layout(waveform, options)[1])
    return "; ".join(filter(None, (playback_note(waveform, options), loop_note(waveform), size)))


def _sample_step(plan: Plan) -> Fraction:
    """The sample period of the file to write, as a fraction of the plan's sample period."""
    period = plan.driver.period
    if plan.request.samplerate is None:
        return Fraction(1, ceil(_SAMPLES_A_CLOCK / period))
    if period < FEWEST_SAMPLES_A_CLOCK:
        raise MbitoolError(f"{period} samples a clock would read as an undersampled capture; double --samplerate")
    return Fraction(1)


def _spi_note(plan: Plan) -> str:
    """The note on how to set an SPI port up. A plan that no such port can send is refused."""
    describe = family_of(plan.target.chip).describe_spi
    if plan.request.panel.inverted:
        raise MbitoolError("SPI bytes cannot be inverted; write .bin or .h, or leave --invert out")
    if describe is None or plan.target.lanes > 1:
        raise MbitoolError(
            "SPI bytes carry one lane and no LE, so they suit only one chain of chips that take packets, "
            "such as the MBI6020; write .bin or .h"
        )
    return describe(plan.driver.rate / plan.driver.period)


def savings(plan: Plan, word_bits: int) -> Iterator[str]:
    """The changes that would make a plan's pin words take fewer bytes, in a buffer or in a driver."""
    request, pins, period = plan.request, len(plan.pin_names), plan.driver.period
    if period > _FEWEST_WORDS_A_CLOCK:
        remedy = "a lower --samplerate" if request.samplerate else "the same rate for --clock and --gclk"
        yield f"{remedy} ({period} words a clock now, {_FEWEST_WORDS_A_CLOCK} at best)"
    if word_bits > 8 and pins <= word_bits // 2:
        yield f"all pins in the low {word_bits // 2} bits of a narrower word"
    if len(plan.program.slots) > plan.program.lines:
        yield "fewer bit planes with --bits"


def size_note(subject: str, size: str, remedies: list[str]) -> str:
    return f"{subject} takes {size}" + (f"; it shrinks with {', or '.join(remedies)}" if remedies else "")


def _buffer_note(plan: Plan, words: int, word_bits: int) -> str:
    remedies = [*savings(plan, word_bits), *(["a shorter --hold"] if plan.request.hold else [])]
    if plan.program.source and plan.request.lit:
        remedies.append("`mbitool driver`, which stores repeated parts once")
    return size_note("the buffer", f"{words * word_bits // 8:,} bytes", remedies)
