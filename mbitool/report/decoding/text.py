"""A decoding for a person: its heading, its listing, its findings and its totals."""

import re
from collections.abc import Iterator

from mbitool.chips.limits import FIGURES
from mbitool.chips.model import Chip
from mbitool.chips.registers import Words
from mbitool.errors import in_words, listed
from mbitool.events import Finding
from mbitool.outcome import ABOUT_INFERENCE, ABOUT_THE_SUPPLY, MAY_BE_NOISE, Result, Setup, Summary, chip_of
from mbitool.report.decoding.listing import Entry, RepeatFolder, lane_names, place_of
from mbitool.report.document import Emphasis, Line, Part, Table, Verbatim
from mbitool.report.registers.libraries import table_state
from mbitool.report.wording import describe_word, grouped_lanes, number_ranges
from mbitool.units import counted, format_quantity

_LEAD = 28
_ANSWERS: dict[str, tuple[str, Emphasis]] = {
    "lit": ("{panel} is lit", "good"),
    "dark": ("{panel} is dark", "error"),
    "unknown": ("cannot tell whether {panel} is lit", "warning"),
}
_LEADS_TO_THE_FAULT = re.compile(r"(, because |: |; the first fault is that )$")


def panel_line(setup: Setup, summary: Summary) -> Line:
    """The first line of an answer: the fault to mend and its remedy, if there is one, and whether the panel is lit."""
    state, cause = summary.panel, summary.cause
    answer, emphasis = _ANSWERS.get(state.state, _ANSWERS["unknown"])
    answer = answer.format(panel="the panel").capitalize()
    # The wire cannot show what is plugged in.
    is_inferred = "chip" in setup.inferred and setup.confidence != "doubtful" and (summary.frames or summary.registers)
    kind = f", if it has {chip_of(setup).kind}" if is_inferred else ""
    if not (cause and cause.message) or setup.confidence == "doubtful" or state.reason.endswith(MAY_BE_NOISE):
        return Line("", f"{answer}{kind}: {state.reason}.", (answer, emphasis))
    reason = _LEADS_TO_THE_FAULT.sub("", state.reason.partition(cause.message)[0])
    sentences = [f"{cause.message}.", cause.remedy, f"{answer}{kind}{': ' if reason else ''}{reason}."]
    lead = f"{cause.severity.capitalize()}:"
    return Line("", " ".join(filter(None, [lead, *sentences])), (lead, cause.severity))


def setup_line(setup: Setup, summary: Summary, chip: Chip, *, has_rivals: bool = False) -> str:
    lanes, measured = len(lane_names(setup)), summary.measured
    parts = [chip.title + (" or a relative" if has_rivals else "")]
    parts += [counted(setup.chain, "chip") + (f" on each of {lanes} lanes" if lanes > 1 else "")]
    for key, name in (("clock_rate", chip.clock_pin), ("gclk_rate", "GCLK")):
        if key in measured:
            parts.append(f"{name} {format_quantity(measured[key], 'Hz', 3)}")
    light = summary.light
    parts += [f"refresh {format_quantity(light.refresh, 'Hz', 3)}"] if light.refresh else []
    if light.frame_rate and light.frame_rate != light.refresh:
        parts.append(f"{light.frame_rate:,.{0 if light.frame_rate > 10 else 1}f} pictures a second")
    parts += [f"lit {100 * light.duty:.{3 if light.duty > 0.99 else 2}g}% of the time"] if light.duty else []
    return ", ".join(parts)


def heading(setup: Setup, summary: Summary, *, verbose: bool) -> Iterator[Part]:
    """The top of a report: the verdict, the setup and the assumptions; with the evidence if verbose or in doubt."""
    chip, verbose = chip_of(setup), verbose or setup.confidence == "doubtful"
    yield from (panel_line(setup, summary), "")
    hint = "" if verbose or not setup.inferred else f" ({in_words(setup.inferred)} inferred; -v says how)"
    yield f"{setup.source}: {setup_line(setup, summary, chip, has_rivals=bool(setup.also_fits))}{hint}"
    if verbose:
        yield Verbatim(f"  as: {setup.flags}")
    if verbose and setup.also_fits:
        yield Line("  also fits: ", ", ".join(name.upper() for name in setup.also_fits) + " (--chip picks one)")
    if verbose and setup.evidence:
        emphasis: tuple[str, Emphasis] | None = ("doubtful", "warning") if setup.confidence == "doubtful" else None
        yield Line(f"  {setup.confidence}: ", "; ".join(setup.evidence), emphasis)
    for assumption in setup.assumptions:
        if verbose or not _is_routine(assumption, chip, summary):
            yield Line("  assumed: ", assumption)


def _is_routine(assumption: str, chip: Chip, summary: Summary) -> bool:
    """Whether an assumption is one that every capture gets, and cannot change this verdict."""
    if not assumption.endswith(ABOUT_THE_SUPPLY):
        return assumption.endswith(ABOUT_INFERENCE)
    worst = {each.figure: each.worst for each in summary.margins}
    for figure, (_, title) in FIGURES.items():
        limits = [limit for supply in chip.supplies if (limit := supply.get(figure))]
        if title in worst and limits and min(limits) <= worst[title] <= max(limits) and min(limits) < max(limits):
            return False
    return True


def finding_text(finding: Finding) -> str:
    repeats = f" ({finding.count:,} times)" if finding.count > 1 else ""
    advice = f"It probably follows from {finding.follows_from}." if finding.follows_from else finding.remedy
    return f"{finding.message}{repeats}. {finding.effect} {advice}".rstrip()


def finding_line(finding: Finding) -> Line:
    lead = f"{place_of(finding):>11}  {finding.severity:<15}"
    return Line(lead, f"{finding.rule}: {finding_text(finding)}", (finding.severity, finding.severity))


def totals(summary: Summary) -> str:
    partial = summary.frames - summary.complete_frames
    parts = [counted(summary.frames, "frame") + (f" ({partial:,} partial)" if partial else "")]
    parts += [counted(summary.commands["write_config"], "register write")] if "write_config" in summary.commands else []
    parts.append(counted(summary.errors, "error") if summary.errors else "no errors")
    parts += [counted(count, noun) for count, noun in ((summary.warnings, "warning"), (summary.notes, "note")) if count]
    return ", ".join(parts)


def registers_at_the_end(chip: Chip, summary: Summary, lanes: list[str]) -> Iterator[Part]:
    """A table of each register's last words. For the generic chip, it lists all distinct words in the order sent."""
    writes = sorted(summary.registers.items())
    if chip.is_catch_all and summary.word_history:
        writes = [(name, words) for name, history in sorted(summary.word_history.items()) for words in history]
    if writes:
        yield Table(None, [row for name, words in writes for row in _register_rows(chip, name, words, lanes)])
    if writes and summary.table_repeats is not None:
        yield Line("  ", (state := table_state(summary))[0].upper() + state[1:] + ".")


def _register_rows(chip: Chip, name: str, words: Words, lanes: list[str]) -> Iterator[tuple[str, ...]]:
    """A row for each distinct word of a register, with the lanes and the chips that have it."""
    for group, lane in grouped_lanes(words, lanes):
        where = group or (lanes[0] if len(lanes) == 1 else "all lanes")
        for word in dict.fromkeys(lane):
            chips = [index for index, each in enumerate(lane) if each == word]
            label = "all chips" if len(chips) == len(lane) else f"chip {number_ranges(chips)}"
            yield name, where, label, f"0x{word:04X}", describe_word(chip, name, word)


def _is_before(finding: Finding, line: Entry) -> bool:
    if line.time is not None:
        return (finding.time or 0) < line.time
    return finding.clock is not None and line.clock is not None and finding.clock < line.clock


def decoding_text(result: Result, *, show_all: bool, verbose: bool = False) -> Iterator[Part]:
    chip, lanes = chip_of(result.setup), lane_names(result.setup)
    folder = RepeatFolder(chip, lanes, show_all)
    for item in result.bulk_traffic():
        folder.add(item)
    folder.flush()
    summary, waiting = result.summary, list(result.findings)
    yield from heading(result.setup, summary, verbose=verbose)
    yield ""
    for line in folder.lines:
        while waiting and _is_before(waiting[0], line):
            yield finding_line(waiting.pop(0))
        lead = f"{place_of(line):>11}  {line.label:<14} "
        for index, detail in enumerate(line.details):
            yield Line(" " * _LEAD if index else lead, detail)
    yield from (finding_line(finding) for finding in waiting)
    if summary.registers:
        yield from ("", "Registers at the end:", *registers_at_the_end(chip, summary, lanes))
    yield ""
    if summary.le_clocks:
        lengths = listed(f"{length}: {count}" for length, count in summary.le_clocks.items())
        yield Line("LE pulses by length: ", f"{{{lengths}}}")
    yield totals(summary)
