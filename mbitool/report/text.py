"""A decoding for a person, folded so that a long capture fits a screen or two."""

from collections import Counter
from collections.abc import Hashable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mbitool.chips.model import Chip
from mbitool.errors import listed, printable
from mbitool.events import Command, Finding, Frame, FrameRun, PanelState, Result, Setup, Summary
from mbitool.report.document import Emphasis, Line, Part, Verbatim
from mbitool.report.libraries import table_state
from mbitool.report.registers import describe_word, grouped_lanes, register_table
from mbitool.report.wording import Place, format_time, place_of, runs_of_words
from mbitool.units import counted, format_quantity
from mbitool.wire.streams import Spool

_SHORT_REPEAT = 4
_MOST_LINES = 60
_LEAD = 28
_ANSWERS: dict[str, tuple[str, Emphasis]] = {
    "lit": ("The panel is lit", "good"),
    "dark": ("The panel is dark", "error"),
    "unknown": ("Cannot tell whether the panel is lit", "warning"),
}


class _Entry(NamedTuple):
    place: Place
    label: str
    details: list[str]


def command_label(command: Command) -> str:
    if command.name == "unknown" and command.le_clocks is None:
        return "dropped packet"
    return _label(command.name, command.register)


@lru_cache(maxsize=512)
def _label(name: str, register: str | None) -> str:
    verb = name.removesuffix("_config").replace("pre_active", "pre-active").replace("_", " ")
    return f"{verb} {register or ''}".strip()


def lane_names(setup: Setup) -> list[str]:
    return [printable(str(name)) for name in setup.pins.get("sdi", [])]


def command_details(command: Command, chip: Chip, lanes: list[str]) -> list[str]:
    lead = f"{command.bits}-bit " if command.le_clocks is None else f"LE×{command.le_clocks}".ljust(7)
    details = []
    if command.open_leds is not None:
        where = listed((f"chip {led.chip} OUT{led.channel}" for led in command.open_leds), 16)
        details.append(f"open: {where}" if where else "no LED is open")
    elif command.words and command.name == "dot_correction":
        details += [f"{name} {listed(lane, 12)}".strip() for name, lane in grouped_lanes(command.words, lanes)]
    elif command.words:
        for name, lane in grouped_lanes(command.words, lanes):
            meaning = describe_word(chip, command.register, lane[0]) if command.register and len(set(lane)) == 1 else ""
            details.append(f"{name + ': ' if name else ''}{runs_of_words(lane)}  {meaning}".strip())
    if command.ignored_by:
        details[:1] = [
            f"{''.join(details[:1])} (ignored by {listed((f'chip {chip}' for _, chip in command.ignored_by), 6)})"
        ]
    if command.ignored or command.truncated:
        remark = "ignored by the chip" if command.ignored else "cut short"
        details[:1] = [f"{details[0]} ({remark})" if details else f"({remark})"]
    return [(" " * 7 if at else lead) + text for at, text in enumerate(details or [""])]


def _frame_line(frame: Frame, number: int, chip: Chip) -> _Entry:
    lanes, lines, width = frame.values.shape
    sides = [counted(lanes, "lane")] if lanes > 1 else []
    if chip.is_scanned:
        sides.append(counted(lines, "line"))
    content = f"{' × '.join([*sides, f'{width} channels'])}, {np.count_nonzero(frame.values):,} lit"
    if chip.is_on_off:
        text = f"{counted(frame.clocks or 0, 'clock')}, {content}"
        if lanes == 1:
            words = np.packbits(frame.values[0, 0, ::-1].astype(bool)).view(">u2")[::-1].tolist()
            text += f": {runs_of_words(words, 4)}"
    elif frame.bits:
        text = f"{frame.bits}-bit, {content}, peak 0x{frame.values.max():04X}"
    else:
        relation = "=" if frame.complete else "of"
        text = f"{counted(frame.latches or 0, 'latch')} {relation} {content}, peak 0x{frame.values.max():04X}"
    return _Entry(place_of(frame), f"frame {number}", [text if frame.complete else f"{text} (partial)"])


class _RepeatFolder:
    """Keeps the first of each kind of line. More than a few in a row that were seen before become one line."""

    def __init__(self, chip: Chip, lanes: list[str], show_all: bool) -> None:
        self._chip, self._lanes, self._show_all = chip, lanes, show_all
        self.lines: Spool[_Entry] = Spool()
        self._seen: set[Hashable] = set()
        self._repeats: list[_Entry] = []
        self._tally: Counter[str] = Counter()
        self._last_time: float | None = None
        self._frames = self._shown = 0

    def add(self, event: Command | Frame) -> None:
        key: Hashable
        if isinstance(event, Frame):
            label, key = "frame", (event.complete, event.values.shape, event.latches, event.bits)
            self._frames += 1
        else:
            label = command_label(event)
            key = (label, event.le_clocks, event.ignored, hash(tuple(map(tuple, event.words or ()))))
        fresh = self._show_all or (key not in self._seen and self._shown < _MOST_LINES)
        if fresh:
            self.flush()
            self._seen.add(None if self._show_all else key)
            self._show(self._line(event))
            return
        if len(self._repeats) <= _SHORT_REPEAT:
            self._repeats.append(self._line(event))
        self._tally[label if len(self._tally) < 16 or label in self._tally else "other"] += 1
        self._last_time = event.time

    def add_run(self, run: FrameRun) -> None:
        """Only frames that can be shown are looked at one by one: the first few, and the first few after a new kind."""
        done, count = 0, len(run.values)
        while done < count:
            unseen = [kind for kind in (True, False) if (kind, run.values.shape[1:], None, None) not in self._seen]
            stop = done
            if not self._show_all and len(self._repeats) > _SHORT_REPEAT:
                stop = done + int(np.argmax(np.append(np.isin(run.complete[done:], unseen), True)))
            if stop == done:
                self.add(next(run.frames(done)))
                stop += 1
            else:
                self._frames += stop - done
                self._tally["frame"] += stop - done
                self._last_time = None if run.times is None else float(run.times[stop - 1])
            done = stop

    def _line(self, event: Command | Frame) -> _Entry:
        if isinstance(event, Frame):
            return _frame_line(event, self._frames - 1, self._chip)
        return _Entry(place_of(event), command_label(event), command_details(event, self._chip, self._lanes))

    def _show(self, line: _Entry) -> None:
        self.lines.append(line)
        self._shown += 1

    def flush(self) -> None:
        if len(self._repeats) > _SHORT_REPEAT:
            what = ", ".join(f"{count:,} × {label}" for label, count in self._tally.items())
            until = "" if self._last_time is None else f", up to {format_time(self._last_time)}"
            self._repeats = [_Entry(self._repeats[0].place, "...", [f"{what}{until} (--all lists each)"])]
        for line in self._repeats:
            self._show(line)
        self._repeats, self._tally = [], Counter()


def panel_line(panel: PanelState) -> Line:
    answer, emphasis = _ANSWERS.get(panel.state, _ANSWERS["unknown"])
    return Line("", f"{answer}: {panel.reason}.", (answer, emphasis))


def setup_line(setup: Setup, summary: Summary, chip: Chip) -> str:
    lanes, measured = len(lane_names(setup)), summary.measured
    parts = [chip.title, counted(setup.chain, "chip") + (f" on each of {lanes} lanes" if lanes > 1 else "")]
    for key, name in (("clock_rate", chip.clock_pin), ("gclk_rate", "GCLK")):
        if key in measured:
            parts.append(f"{name} {format_quantity(measured[key], 'Hz', 3)}")
    return ", ".join(parts)


def heading(setup: Setup, summary: Summary, chip: Chip) -> Iterator[Part]:
    yield from (panel_line(summary.panel), "")
    yield f"{setup.source}: {setup_line(setup, summary, chip)}"
    yield Verbatim(f"  as: {setup.flags}")
    if setup.also_fits:
        yield Line("  also fits: ", ", ".join(name.upper() for name in setup.also_fits) + " (--chip picks one)")
    if setup.confidence != "sure" and setup.evidence:
        emphasis: tuple[str, Emphasis] | None = ("doubtful", "warning") if setup.confidence == "doubtful" else None
        yield Line(f"  {setup.confidence}: ", "; ".join(setup.evidence), emphasis)
    yield from (Line("  assumed: ", assumption) for assumption in setup.assumptions)


def finding_text(finding: Finding) -> str:
    repeats = f" ({finding.count:,} times)" if finding.count > 1 else ""
    advice = f"It probably follows from {finding.follows_from}." if finding.follows_from else finding.remedy
    return f"{finding.message}{repeats}. {finding.effect} {advice}".rstrip()


def finding_line(finding: Finding) -> Line:
    lead = f"{place_of(finding).text:>11}  {finding.severity:<15}"
    return Line(lead, f"{finding.rule}: {finding_text(finding)}", (finding.severity, finding.severity))


def totals(summary: Summary) -> str:
    partial = summary.frames - summary.complete_frames
    parts = [counted(summary.frames, "frame") + (f" ({partial:,} partial)" if partial else "")]
    parts += [counted(summary.commands["write_config"], "register write")] if "write_config" in summary.commands else []
    parts.append(counted(summary.errors, "error") if summary.errors else "no errors")
    parts += [counted(count, noun) for count, noun in ((summary.warnings, "warning"), (summary.notes, "note")) if count]
    return ", ".join(parts)


def registers_at_the_end(chip: Chip, summary: Summary, lanes: list[str]) -> Iterator[Part]:
    """With no table to say which words belong together, all distinct ones are listed in their order."""
    writes = sorted(summary.registers.items())
    if chip.is_catch_all and summary.word_history:
        writes = [(name, words) for name, history in sorted(summary.word_history.items()) for words in history]
    if writes:
        yield register_table(chip, writes, lanes)
    if writes and summary.table_repeats is not None:
        yield Line("  ", (state := table_state(summary))[0].upper() + state[1:] + ".")


def decoding_text(result: Result, chip: Chip, *, show_all: bool) -> Iterator[Part]:
    lanes = lane_names(result.setup)
    folder = _RepeatFolder(chip, lanes, show_all)
    for item in result.traffic():
        if isinstance(item, FrameRun):
            folder.add_run(item)
        else:
            folder.add(item)
    folder.flush()
    summary, waiting = result.summary, list(result.findings)
    yield from heading(result.setup, summary, chip)
    yield ""
    for line in folder.lines:
        while waiting and place_of(waiting[0]).is_before(line.place):
            yield finding_line(waiting.pop(0))
        lead = f"{line.place.text:>11}  {line.label:<14} "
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
