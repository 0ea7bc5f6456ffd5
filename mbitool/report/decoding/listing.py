"""The listing of a decoding: an entry for each command and frame, with repeats folded so that it fits a screen."""

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from mbitool.buffers import Spool
from mbitool.chips.model import Chip
from mbitool.chips.places import name_places
from mbitool.errors import listed, printable
from mbitool.events import BulkTraffic, Command, CommandRun, Event, Frame, FrameRun, is_packet
from mbitool.outcome import Setup
from mbitool.report.wording import describe_word, format_time, grouped_lanes, runs_of_words
from mbitool.units import counted
from mbitool.wire.waveform import is_among

_SHORT_REPEAT = 4
_MOST_LINES = 60
_MOST_LABELS = 16
_TABLE_WRITE = "write"


class Entry(NamedTuple):
    """One entry of a listing: a command, a frame, or a summary of many repeated ones."""

    time: float | None
    clock: int | None
    label: str
    details: list[str]


def place_of(event: Event | Entry) -> str:
    """The place of an event in words: its time, or in a file with no time base its clock edge."""
    return f"clock {event.clock}" if event.time is None and event.clock is not None else format_time(event.time)


def command_label(command: Command) -> str:
    """A command's name as reports show it, such as `write cfg1`."""
    if command.name == "unknown" and is_packet(command):
        return "dropped packet"
    verb = command.name.removesuffix("_config").replace("pre_active", "pre-active").replace("_", " ")
    return f"{verb} {command.register or ''}".strip()


def lane_names(setup: Setup) -> list[str]:
    return [printable(name) for name in setup.pins.get("sdi", [])]


def command_details(command: Command, chip: Chip, lanes: list[str]) -> list[str]:
    """The lines that follow a command's label in a listing: its LE length, its words and their meanings."""
    lead = f"{command.bits}-bit " if is_packet(command) else f"LE×{command.le_clocks}".ljust(7)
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
        details[:1] = [f"{''.join(details[:1])} (ignored by {_chips_that_ignore(command, lanes)})"]
    if command.ignored or command.truncated:
        remark = "ignored by the chip" if command.ignored else "cut short"
        details[:1] = [f"{details[0]} ({remark})" if details else f"({remark})"]
    return [(" " * 7 if at else lead) + text for at, text in enumerate(details or [""])]


def _chips_that_ignore(command: Command, lanes: list[str]) -> str:
    places = command.ignored_by or []
    names = (
        lanes if all(lane < len(lanes) for lane, _ in places) else [f"lane {at}" for at in range(max(places)[0] + 1)]
    )
    return name_places(places, names, 0)


def _frame_entry(frame: Frame, number: int, chip: Chip) -> Entry:
    lanes, lines, width = frame.values.shape
    sides = [counted(lanes, "lane")] if lanes > 1 else []
    if chip.is_scanned:
        sides.append(counted(lines, "line"))
    latches = f"{counted(frame.latches or 0, 'latch')} {'=' if frame.complete else 'of'}"
    lit_outputs = np.packbits(frame.values[0, 0, ::-1].astype(bool))
    words = np.frombuffer(lit_outputs, ">u2", len(lit_outputs) // 2)[::-1].tolist()
    text = chip.frame_wording.format(
        clocks=counted(frame.clocks or 0, "clock"),
        extent=f"{frame.bits}-bit," if frame.bits else latches,
        content=f"{' × '.join([*sides, f'{width} channels'])}, {np.count_nonzero(frame.values):,} lit",
        words=f": {runs_of_words(words, 4)}" if lanes == 1 else "",
        peak=f"0x{int(frame.values.max()):04X}",
    )
    return Entry(frame.time, frame.clock, f"frame {number}", [text if frame.complete else f"{text} (partial)"])


class RepeatFolder:
    """A builder of a listing, which shows each distinct event once and sums up long runs of repeats in one line."""

    def __init__(self, chip: Chip, lanes: list[str], show_all: bool) -> None:
        self._chip, self._lanes, self._show_all = chip, lanes, show_all
        self.lines: Spool[Entry] = Spool()
        self._seen: set[Hashable] = set()
        self._first_writes: dict[str, Hashable] = {}
        self._repeats: list[Entry] = []
        self._tally: Counter[str] = Counter()
        self._last_time: float | None = None
        self._frames = self._shown = 0

    def add(self, item: BulkTraffic) -> None:
        if isinstance(item, FrameRun):
            self._add_frames(item)
        elif isinstance(item, CommandRun):
            self._add_commands(item)
        else:
            self._add_event(item)

    def _add_event(self, event: Command | Frame) -> None:
        key: Hashable
        if isinstance(event, Frame):
            label, key = "frame", (event.complete, event.values.shape, event.latches, event.bits)
            self._frames += 1
        else:
            label = command_label(event)
            key = (label, event.le_clocks, event.ignored, hash(tuple(map(tuple, event.words or ()))))
            if self._chip.table_writes and event.register and not event.ignored:
                label, key = _TABLE_WRITE, self._key_in_a_table(event.register, key)
        fresh = self._show_all or (key not in self._seen and self._shown < _MOST_LINES)
        if fresh:
            self.flush()
            self._seen.add(None if self._show_all else key)
            self._show(self._line(event))
            return
        if len(self._repeats) <= _SHORT_REPEAT:
            self._repeats.append(self._line(event))
        self._count(label, 1, event.time)

    def _key_in_a_table(self, address: str, key: Hashable) -> Hashable:
        """The key by which a register write counts as a repeat: one for all that match their address's first write."""
        return _TABLE_WRITE if self._first_writes.setdefault(address, key) == key else key

    def _count(self, label: str, count: int, last_time: float | None) -> None:
        self._tally[label if len(self._tally) < _MOST_LABELS or label in self._tally else "other"] += count
        self._last_time = last_time

    @property
    def _is_only_counting(self) -> bool:
        return not self._show_all and len(self._repeats) > _SHORT_REPEAT

    def _add_commands(self, run: CommandRun) -> None:
        """Add a `CommandRun` to the listing. Repeats, and commands past the listing's limit, are counted in bulk."""
        done, count = 0, len(run.ticks)
        for next_other in [*_where_words_change(run), count]:
            while done < next_other:
                self._add_event(run.command_at(done))
                done += 1
                stop = count if self._shown >= _MOST_LINES else next_other
                if self._is_only_counting and stop > done:
                    last = run.command_at(stop - 1)
                    self._count(command_label(last), stop - done, last.time)
                    done = stop
            if done == count:
                return

    def _add_frames(self, run: FrameRun) -> None:
        """Add a `FrameRun` to the listing. After a few repeats, frames like those listed are counted in bulk."""
        done, count = 0, len(run.values)
        while done < count:
            unseen = [kind for kind in (True, False) if (kind, run.values.shape[1:], None, None) not in self._seen]
            stop = done
            if self._is_only_counting:
                stop = done + int(np.argmax(np.append(is_among(run.complete[done:], unseen), True)))
            if stop == done:
                self._add_event(next(run.frames(done)))
                stop += 1
            else:
                self._frames += stop - done
                self._count("frame", stop - done, None if run.times is None else float(run.times[stop - 1]))
            done = stop

    def _line(self, event: Command | Frame) -> Entry:
        if isinstance(event, Frame):
            return _frame_entry(event, self._frames - 1, self._chip)
        return Entry(event.time, event.clock, command_label(event), command_details(event, self._chip, self._lanes))

    def _show(self, line: Entry) -> None:
        self.lines.append(line)
        self._shown += 1

    def flush(self) -> None:
        if len(self._repeats) > _SHORT_REPEAT:
            what = ", ".join(f"{count:,} × {label}" for label, count in self._tally.items())
            until = "" if self._last_time is None else f", up to {format_time(self._last_time)}"
            self._repeats = [self._repeats[0]._replace(label="...", details=[f"{what}{until} (--all lists each)"])]
        for line in self._repeats:
            self._show(line)
        self._repeats, self._tally = [], Counter()


def _where_words_change(run: CommandRun) -> list[int]:
    if run.words is None:
        return []
    return list((np.flatnonzero((run.words[1:] != run.words[:-1]).any(axis=(1, 2))) + 1).tolist())
