"""The row lines and their scheme. The right pins, read the right way, give rows that count up."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from mbitool.detect.channels.names import is_unnamed, parse_name, row_order
from mbitool.detect.channels.window import Window
from mbitool.detect.pins.behaviour import Behaviours, BusView
from mbitool.errors import in_words
from mbitool.meters.rows import Steps, steps_on
from mbitool.wire.rows import BANK_ROWS, ROW_SCHEMES, RowDriver, RowReader, settled_rows
from mbitool.wire.statistics import distinct, median
from mbitool.wire.waveform import Ticks, mask_of

MOST_ROW_PINS = 8
_MOST_USUAL_ROW_PINS = 6
_MOST_CANDIDATES = 10
_CHANGES_LOOKED_AT = 4096
_MOST_USUAL_ROWS = 64


class Rows(NamedTuple):
    """The row driver that was found, and whether its rows count up."""

    driver: RowDriver
    count_up: bool = False


NO_ROWS = Rows(RowDriver("binary", ()))


class RowFinder:
    """The finder of a bus's row lines and their scheme, by their names or by their behaviour."""

    def __init__(self, view: BusView) -> None:
        self._view, self._window, self._scheme = view, view.window, view.given.panel.row_scheme

    def of_pins(self, pins: Sequence[int]) -> Rows:
        """The row driver with these pins, in the first scheme whose rows count up, or else the given one or binary."""
        drivers = [driver for driver in self._wirings(tuple(pins)) if self._scheme in (None, driver.scheme)]
        found = next((driver for driver in drivers if self._counts_up(driver)), None)
        return Rows(found, True) if found else Rows(RowDriver(self._scheme or "binary", tuple(pins)))

    def named(self, free: Behaviours) -> Rows:
        """The lines that are named as rows, if they count up or may be faulty rows. The closest to LE are taken."""
        window = self._window
        named = [
            each for each in free if window.hints(each, "rows") and window.nets[each].width <= _MOST_USUAL_ROW_PINS
        ]
        named.sort(key=lambda each: row_order(window.nets[each].name))
        groups = window.grouped(named, lambda net: (net.name.scope, net.name.tag, net.name.kind, net.width))
        fewest = ROW_SCHEMES[self._scheme or "binary"].fewest_pins
        fitted = [self.of_pins(group[:MOST_ROW_PINS]) for group in sorted(groups) if len(group) >= fewest]
        best = max((rows for rows in fitted if self._is_believable(rows, free)), key=self._merit, default=NO_ROWS)
        return self._with_unnamed_lines(best, free) if best.driver.pins else best

    def _with_unnamed_lines(self, rows: Rows, free: Behaviours) -> Rows:
        """The named row lines, with any unnamed channels that are further bits of the same address."""
        quiet = [
            each for each in free if self._view.activity(each).holds_for_lines and not self._window.hints(each, "sdi")
        ]
        if self._window.is_design or not rows.count_up:
            quiet = [each for each in quiet if each in rows.driver.pins or self._window.is_probe(each)]
        if rows.driver.scheme != "binary" or set(quiet) <= set(rows.driver.pins):
            return rows
        counter = max((self._counter_from(lowest, quiet) for lowest in quiet[:_MOST_CANDIDATES]), key=len)
        return Rows(RowDriver("binary", counter), True) if set(counter) > set(rows.driver.pins) else rows

    def by_behaviour(self, free: Behaviours) -> Rows:
        """The row driver among the channels with no telling names, found by rows that count up."""
        moving = [each for each in free if self._view.activity(each).count]
        if self._window.is_design and moving:
            closest = max(map(self._view.closeness, moving))
            moving = [each for each in moving if self._view.closeness(each) >= closest - 1]
        moving.sort(key=lambda each: -self._view.activity(each).count)
        quiet = [each for each in moving if self._view.activity(each).holds_for_lines][:_MOST_CANDIDATES]
        drivers = (
            driver for driver in self._unnamed_wirings(quiet, moving, free) if self._scheme in (None, driver.scheme)
        )
        found = next((driver for driver in drivers if self._counts_up(driver, whole_passes=True)), None)
        if found:
            return self._with_flat_lines(found, free) or Rows(self._with_enable(found, moving), True)
        slow = [each for each in moving if free[each] == "slow" and not self._window.hints(each, "foreign")]
        slow = slow if len(slow) > 1 or any(self._view.activity(each).keeps_a_rhythm for each in slow) else []
        is_guessable = self._scheme in (None, "binary") and not (self._window.is_design and self._view.names_hold)
        return Rows(RowDriver("binary", tuple(slow[:MOST_ROW_PINS]))) if is_guessable else NO_ROWS

    # ----- Named lines

    def _merit(self, rows: Rows) -> tuple[int, bool, bool]:
        """The sort key of candidates for the named row lines: close to LE, counting up, and not named `line`."""
        first = rows.driver.pins[0]
        return self._view.closeness(first), rows.count_up, "line" not in self._window.nets[first].name.words

    def _is_believable(self, rows: Rows, free: Behaviours) -> bool:
        """Whether named lines are the rows: they count up at the pace of lines, or else their names are trusted."""
        view, pins = self._view, rows.driver.pins
        hasty = [pin for pin in pins if view.activity(pin).count and not view.activity(pin).holds_for_lines]
        keeps_the_pace = rows.driver.shifts or not hasty  # as a column counter does not
        if rows.count_up and keeps_the_pace:
            return True
        if not view.names_hold or any(free[pin] == "lane" for pin in hasty):
            return False
        # A design has many address buses, so the name must say more than that.
        net, le = self._window.nets[pins[0]], self._window.nets[view.bus.le]
        is_telling = net.name.letter == "a" or "row" in net.name.stem.lower() or bool(net.name.tag & le.name.tag)
        is_moving = keeps_the_pace and any(view.activity(pin).count > 2 for pin in pins)
        return not self._window.is_design or (view.closeness(pins[0]) > 0 and (is_telling or is_moving))

    def _wirings(self, pins: tuple[int, ...]) -> Iterator[RowDriver]:
        """Each row driver that these pins, taken as A to E, could be, in the order in which they are tried."""
        live = tuple(pin for pin in pins if self._view.activity(pin).count)
        yield RowDriver("binary", pins)
        if len(live) < 2:
            return
        yield RowDriver("one-hot", live)
        with_data_on_c = tuple(pin for pin in pins[:3] if pin in live)
        # Reloading comes before the token, since a reloaded pattern holds a token too.
        yield RowDriver("reload", with_data_on_c if len(with_data_on_c) > 1 else pins[:2])
        yield RowDriver("reload-low", pins[:2])
        if len(with_data_on_c) > 2:
            yield RowDriver("banked", pins)
        yield RowDriver("token", with_data_on_c if len(with_data_on_c) > 1 else pins[:2])

    # ----- Lines with no telling names

    def _unnamed_wirings(self, quiet: list[int], moving: list[int], free: Behaviours) -> Iterator[RowDriver]:
        yield from self._banked_wirings(quiet, moving)  # first, since the lines of the bank count up too
        counter = max((self._counter_from(lowest, quiet) for lowest in quiet[:4]), key=len, default=())
        if len(counter) > 1:
            yield RowDriver("binary", counter)
        counts = [self._view.activity(each).count for each in quiet]
        alike = [each for each, count in zip(quiet, counts, strict=True) if abs(count - counts[0]) <= 2]
        if 2 < len(alike) <= 4:
            yield from (RowDriver("one-hot", pins) for pins in permutations(sorted(alike)))
        clocks = [each for each in moving if not self._view.activity(each).carries_register_words]
        clocks = [each for each in clocks if free[each] != "lane" or self._view.activity(each).is_periodic]
        clocks = clocks[:4] + [each for each in clocks[4:] if free[each] != "lane"][:4]  # solid lanes can crowd it out
        for scheme in ("reload", "reload-low", "token"):
            for clock in clocks:
                most = self._view.activity(clock).count / 3
                data = [each for each in moving if 3 < self._view.activity(each).count <= most][-6:]
                yield from (RowDriver(scheme, (clock, each)) for each in data)

    def _banked_wirings(self, quiet: list[int], moving: list[int]) -> Iterator[RowDriver]:
        """The banked drivers to try: for each row, the clock pulses eight times, and the data and the enable once."""
        counts = {each: self._view.activity(each).count for each in moving}
        for clock in moving:
            once = [each for each in moving if abs(BANK_ROWS * counts[each] - counts[clock]) <= 4 * BANK_ROWS]
            bank = [each for each in quiet if BANK_ROWS * counts[each] <= counts[clock] / BANK_ROWS][:2]
            if len(once) >= 2 and counts[clock] > 2 * BANK_ROWS**2:
                for size in range(len(bank), 0, -1):
                    yield from (RowDriver("banked", (clock, *two, *bank[:size])) for two in permutations(once[:4], 2))

    def _with_flat_lines(self, driver: RowDriver, free: Behaviours) -> Rows | None:
        """The binary address with a channel that never changes put in as a bit that the count skips, if one does."""
        activity, pins = self._view.activity, driver.pins
        for at, (lower, upper) in enumerate(pairwise(pins), 1):
            between, skips_a_bit = (lower + upper) // 2, activity(lower).count > 3 * activity(upper).count + 3
            if driver.scheme == "binary" and abs(lower - upper) == 2 and free.get(between) == "dead" and skips_a_bit:
                return Rows(RowDriver("binary", (*pins[:at], between, *pins[at:])))
        return None

    def _with_enable(self, driver: RowDriver, candidates: Sequence[int]) -> RowDriver:
        """The token driver with its third pin, if one is high around each pulse of its clock."""
        if driver.scheme != "token":
            return driver
        activity, levels = self._view.activity, self._window.levels_at(driver.clock, "rising")
        for each in (each for each in candidates if each not in driver.pins):
            if abs(activity(each).count - activity(driver.clock).count) <= 2 and (levels & (1 << each)).all():
                return driver._replace(pins=(driver.clock, each, driver.data))
        return driver

    def _counter_from(self, lowest: int, candidates: Sequence[int]) -> tuple[int, ...]:
        pins: tuple[int, ...] = (lowest,)
        steps = len(self._rows(RowDriver("binary", pins)))
        while len(pins) < MOST_ROW_PINS:
            longer = (RowDriver("binary", (*pins, each)) for each in candidates if each not in pins)
            carrying = [each for each in longer if self._carries(each, steps)]
            found = max(carrying, key=lambda each: Steps().plus(self._rows(each)).share, default=None)
            if found is None:
                break
            pins = found.pins
        return pins

    def _carries(self, driver: RowDriver, steps: int) -> bool:
        """Whether a driver's last pin is the next bit of the address that its other pins count in `steps`."""
        rows = self._rows(driver)
        top = 1 << len(driver.pins) - 1
        carries = bool(((rows[:-1] == top - 1) & (rows[1:] == top)).any())
        before, after = rows[:-1], rows[1:]
        # After an odd number of lines, the rows wrap with no change of the lowest line.
        odd_wraps = int(np.count_nonzero((after == 0) & (before % 2 == 0)))
        counts_on = steps_on(before, after, None)  # a short pass is the lower part of a longer count
        return carries and len(rows) - odd_wraps <= 1.1 * steps + 2 and bool(counts_on.mean() >= 0.9)

    # ----- The test that all must pass

    def _rows(self, driver: RowDriver) -> Ticks:
        return self._settled(driver)[1]

    def _settled(self, driver: RowDriver) -> tuple[Ticks, Ticks]:
        window = self._window
        changes = np.concatenate([[0], *(window.edge_rows(pin, "both")[:_CHANGES_LOOKED_AT] for pin in driver.pins)])
        at = distinct(changes)[:_CHANGES_LOOKED_AT]
        at = at[window.block.times[at] <= self._view.last_tick]
        changed = window.changed[at] & mask_of(driver.pins)
        found = RowReader(driver).feed(window.block.levels[at], changed, np.flatnonzero(changed))
        times = window.block.times[at]
        end = int(times[-1]) if len(at) == _CHANGES_LOOKED_AT else self._view.last_tick
        return settled_rows(times[found.indexes], found.rows, end, driver.scheme)

    def _counts_up(self, driver: RowDriver, *, whole_passes: bool = False) -> bool:
        times, rows = self._settled(driver)
        if len(distinct(rows)) < 3 or not Steps().plus(rows).count_up:
            return False
        if driver.scheme == "one-hot":  # an address that jumps about passes through such patterns too
            return len(distinct(self._rows(driver._replace(scheme="binary")))) <= len(driver.pins) + 2
        if not driver.shifts:
            return True
        if self._halves_the_clock(driver) or not self._shifts_one_bit(driver, times):
            return False
        # Any clock counts up from one pulse on any other line, so there must be more to it.
        lengths = np.diff(np.flatnonzero(rows == 0))
        repeats = len(lengths) > 0 and np.count_nonzero(lengths == lengths.max()) > len(lengths) / 2
        return bool(rows.max() <= _MOST_USUAL_ROWS and (repeats or not whole_passes))

    def _halves_the_clock(self, driver: RowDriver) -> bool:
        """Whether a supposed token driver's second pin runs at half its clock's pace, as B of a binary address does."""
        if driver.scheme != "token" or len(driver.pins) < 3:
            return False
        clock, enable = (self._view.activity(pin).count for pin in driver.pins[:2])
        return 0.25 * clock < enable < 0.75 * clock

    def _shifts_one_bit(self, driver: RowDriver, row_times: Ticks) -> bool:
        """Whether a shifting driver's active bit lasts one clock, and a reloading one takes several clocks a line."""
        window = self._window
        is_high = window.levels_at(driver.clock, "rising") & (1 << driver.data) != 0
        is_active = ~is_high if driver.scheme == "reload-low" else is_high
        if np.count_nonzero(is_active[1:] & is_active[:-1]) > np.count_nonzero(is_active) / 4:
            return False
        clocks = np.diff(np.searchsorted(window.edges(driver.clock, "rising"), row_times))
        return ROW_SCHEMES[driver.scheme].selects_by != "pattern" or median(clocks) > 2


def _skipped_letters(names: Sequence[str]) -> list[str]:
    """The letters that are missing below the highest, where all row lines are named by letters."""
    letters = [parse_name(name).letter for name in names]
    if not letters or not all(letters):
        return []
    return [letter.upper() for letter in ascii_lowercase[: ascii_lowercase.find(max(letters))] if letter not in letters]


def unprobed_row_lines(window: Window, driver: RowDriver, line_pulse: int | None = None) -> str | None:
    """The row lines below the highest that have no probe, in words. `line_pulse` pulses once for each scan line."""
    counts = [window.counts[pin] for pin in driver.pins]
    if driver.scheme != "binary" or not any(counts):
        return None
    # Each line of an address changes half as often as the one below it, even if a board leaves a letter out.
    skips_a_bit = any(upper and lower > 2 * upper + 2 for lower, upper in pairwise(counts))
    skipped = _skipped_letters([window.names[pin] for pin in driver.pins])
    if skipped and (skips_a_bit or "A" in skipped):
        return f"row line{'s' if len(skipped) > 1 else ''} {in_words(skipped)}"
    if not all(is_unnamed(window.nets[pin].name) for pin in driver.pins):
        return None
    if any(_is_about(lower, upper, (4, 8)) for lower, upper in pairwise(counts)):
        return "a middle row line"
    if line_pulse is not None and _is_about(window.counts[line_pulse] // 2, counts[0], (2, 4, 8)):
        return "the lowest row line"
    return None


def _is_about(more: int, fewer: int, factors: Sequence[int]) -> bool:
    """Whether one count of edges is about a multiple of another, allowing for where the capture begins and ends."""
    return fewer > 2 and any(abs(more - factor * fewer) <= factor * (1 + fewer / 16) for factor in factors)
