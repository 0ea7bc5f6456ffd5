"""The advice on making pin words take fewer bytes."""

from collections.abc import Iterator

from mbitool.encoding.playback.player import Plan

_FEWEST_SAMPLES_A_CLOCK = 2


def savings(plan: Plan, word_bits: int) -> Iterator[str]:
    """What would make both a buffer and a driver smaller."""
    request, pins, period = plan.request, len(plan.playback.names), plan.playback.driver.period
    if period > _FEWEST_SAMPLES_A_CLOCK:
        remedy = "a lower --samplerate" if request.samplerate else "the same rate for --clock and --gclk"
        yield f"{remedy} ({period} words a clock now, {_FEWEST_SAMPLES_A_CLOCK} at best)"
    if word_bits > 8 and pins <= word_bits // 2:
        yield f"all pins in the low {word_bits // 2} bits of a narrower word"
    if len(plan.program.slots) > plan.program.lines:
        yield "fewer bit planes with --bits"


def size_note(subject: str, size: str, remedies: list[str]) -> str:
    return f"{subject} takes {size}" + (f"; it shrinks with {', or '.join(remedies)}" if remedies else "")


def buffer_note(plan: Plan, words: int, word_bits: int) -> str:
    remedies = [*savings(plan, word_bits), *(["a shorter --hold"] if plan.request.hold else [])]
    if plan.program.source and plan.request.lit:
        remedies.append("`mbitool driver`, which stores repeated parts once")
    return size_note("the buffer", f"{words * word_bits // 8:,} bytes", remedies)
