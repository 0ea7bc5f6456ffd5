"""The gaps of a capture, in which the analyzer recorded nothing, and the warning about them."""

from collections.abc import Iterable

from mbitool.files.source import Source
from mbitool.units import counted, format_quantity
from mbitool.wire.waveform import Gap, Waveform

GAP_REMEDY = "what was sent in a gap is not known, so the parts around it are read like separate captures"


def record_gaps(waveform: Waveform, gaps: Iterable[Gap], source: Source) -> None:
    """Add all of a file's gaps to its waveform at once, with a warning. Gaps that overlap are joined."""
    for start, end in sorted(set(gaps)):
        if waveform.gaps and start <= waveform.gaps[-1].end:
            waveform.gaps[-1] = Gap(waveform.gaps[-1].start, max(end, waveform.gaps[-1].end))
        else:
            waveform.gaps.append(Gap(start, end))
    if waveform.gaps:
        first = waveform.gaps[0].start
        seconds = waveform.timebase.seconds(first)
        place = f"sample {first:,}" if seconds is None else format_quantity(seconds, "s", 6)
        waveform.warnings.append(
            f"{source.name}: the recording has {counted(len(waveform.gaps), 'gap')}, starting at {place}; {GAP_REMEDY}"
        )
