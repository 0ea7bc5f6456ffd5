"""What `info` says of a capture file."""

from collections.abc import Iterable, Sequence

from mbitool.report.document import Part, Table
from mbitool.report.wording import format_time
from mbitool.units import counted, format_quantity

_FINEST_SAMPLING = 1e-11  # seconds; a finer resolution is a simulator's

Fact = tuple[str, str]


def time_facts(
    start: float | None, duration: float | None, resolution: float | None, inferred: bool, samples: range
) -> list[Fact]:
    """The rows that give a capture's duration and then, if it has a time base, its resolution."""
    if not resolution:
        first = f", from sample {samples.start:,}" if samples.start else ""
        return [
            ("duration", f"{counted(samples.stop - samples.start, 'sample')}{first}; --samplerate gives a time base")
        ]
    rate = format_quantity(1 / resolution, "S/s", 6) if resolution > _FINEST_SAMPLING else "finer than any sampling"
    return [
        ("duration", format_time(duration) + (f", from {format_time(start)}" if start else "")),
        ("resolution", f"{format_quantity(resolution, 's')} ({rate}{', inferred' if inferred else ''})"),
    ]


def info_text(facts: Sequence[Fact], channels: Iterable[tuple[str, int, float | None]]) -> list[Part]:
    """The report of `info`: the facts, and a table of each channel's name, edges and frequency."""
    rows = [
        (f"@{index}", name, f"{edges:,}", format_quantity(frequency, "Hz", 3) if frequency else "")
        for index, (name, edges, frequency) in enumerate(channels)
    ]
    return [Table(None, facts, indent=0), "", Table(("", "channel", "edges", "frequency"), rows, indent=0)]
