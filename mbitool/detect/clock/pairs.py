"""The search for the clock and LE, in which every likely pair of channels is weighed."""

from collections.abc import Iterator, Sequence
from math import log2
from typing import NamedTuple

import numpy as np

from mbitool.detect.channels.nets import PIN_ROLES
from mbitool.detect.channels.window import Window
from mbitool.detect.clock.latched_bus import CLEAN, LATCHES_A_LINE, LONGEST_LATCH, SOME_SENSE, LatchedBus, latched_bus
from mbitool.detect.evidence import FAIR, STRONG, WEAK, Evidence
from mbitool.detect.given import Given
from mbitool.wire.edges import Edge
from mbitool.wire.sampling import WORD_BITS
from mbitool.wire.statistics import median

_BUSIEST_CLOCKS = 8
_LONGEST_USUAL_CHAIN = 256 * WORD_BITS
_PULSES_WEIGHED = 2048


class Pair(NamedTuple):
    """A candidate clock and LE, with the stretch of capture and the user's options by which they are judged."""

    window: Window
    bus: LatchedBus
    given: Given

    def is_called(self, role: str) -> bool:
        """Whether the flags give the pin of `role` ("dclk" or "le"), or this candidate's channel is named for it."""
        return role in self.given.pins or self.window.hints(self.bus.clock if role == "dclk" else self.bus.le, role)


evidence = Evidence[Pair]()


@evidence(weight=STRONG, says="registers are written, after a pre-active or as on a plain chip")
def registers_are_written(pair: Pair) -> bool:
    return bool(pair.bus.armed_writes.any()) or (pair.bus.has_plain_writes and all_pulses_make_sense(pair))


@evidence(weight=FAIR, says="a longer pulse ends the latches of a frame")
def frames_end(pair: Pair) -> bool:
    return bool(pair.bus.frame_ends.any())


@evidence(weight=FAIR, says="nearly all pulses are latches or commands")
def all_pulses_make_sense(pair: Pair) -> bool:
    return pair.bus.sensible_share >= CLEAN


@evidence(weight=FAIR, says="the latches are evenly spaced")
def latches_are_steady(pair: Pair) -> bool:
    return len(pair.bus.fall) > 1 and pair.bus.usual_shift[1] > 0.6


@evidence(weight=FAIR, says="each latch follows whole words")
def words_are_whole(pair: Pair) -> bool:
    clocks, share = pair.bus.usual_shift
    return clocks > 0 and clocks % WORD_BITS == 0 and share > 0.6


@evidence(weight=FAIR, says="the pulses fall between clocks, as data never does")
def pulses_fall_between_clocks(pair: Pair) -> bool:
    return pair.bus.usual_high == 0 and words_are_whole(pair)


@evidence(weight=WEAK, says="the latches last one clock")
def latches_last_one_clock(pair: Pair) -> bool:
    return pair.bus.usual_high == 1


@evidence(weight=-FAIR, says="the latches last longer than any chip's")
def latches_are_wide(pair: Pair) -> bool:
    return (pair.bus.usual_high or 0) > LONGEST_LATCH


@evidence(weight=-STRONG, says="a latch would follow thousands of clocks, as the end of a grey-scale cycle does")
def latches_are_far_apart(pair: Pair) -> bool:
    return pair.bus.usual_shift[0] >= _LONGEST_USUAL_CHAIN


@evidence(weight=FAIR, says="the clock rests around the pulses, as no system clock or GCLK does")
def clock_rests(pair: Pair) -> bool:
    return pair.bus.clock_rests


@evidence(weight=-FAIR, says="other channels than GCLK are busier than the clock")
def others_are_busier(pair: Pair) -> bool:
    window, bus = pair.window, pair.bus
    if window.is_design and (pair.is_called("dclk") or bus.clock_rests):  # the system clock is busier
        return False
    busier = sum(count > window.counts[bus.clock] for count in window.counts)
    return busier > (0 if bus.usual_high == 0 else 1)


@evidence(weight=-STRONG - FAIR, says="the clock is as quiet as a data line")
def many_are_busier(pair: Pair) -> bool:
    window, own = pair.window, pair.window.counts[pair.bus.clock]
    busier, far_busier = (sum(count > times * own for count in window.counts) for times in (1, 4))
    return not window.is_design and (busier > 2 or far_busier > 1)


@evidence(weight=-STRONG, says="the clock is as irregular as data")
def clock_is_irregular(pair: Pair) -> bool:
    bus, timebase = pair.bus, pair.window.timebase
    periods = np.diff(bus.times[:1024])
    is_usual = abs(periods - bus.period) <= 0.3 * bus.period + (0 if timebase.exact else float(timebase.step()))
    return len(periods) > 0 and bus.edge != "both" and bool(is_usual.mean() < 0.65)


@evidence(weight=-STRONG, says="both clock edges would have to count")
def needs_both_edges(pair: Pair) -> bool:
    is_implied = pair.given.edge or (pair.given.chip and pair.given.chip.edge == "both")
    return pair.bus.edge == "both" and not is_implied


@evidence(weight=STRONG + FAIR, says="a data line carries a bit at both clock edges")
def data_moves_at_both_edges(pair: Pair) -> bool:
    window, bus = pair.window, pair.bus
    if bus.edge != "both" or bus.usual_high != 1:
        return False
    levels = window.levels_at(bus.clock, "both")[: 1 << 15]
    first, second = (levels[at + 1 :: 2] ^ levels[at:-1:2] for at in (0, 1))
    for lane in (each for each in window.active if each != bus.le and window.counts[each] < window.counts[bus.clock]):
        changes = [np.count_nonzero(phase & (1 << lane)) for phase in (first, second)]
        cycles = np.diff(window.edges(lane, "rising", 512))
        is_irregular = len(cycles) > 0 and np.mean(abs(cycles - median(cycles)) < bus.period / 2) < 0.8  # unlike GCLK
        if is_irregular and median(cycles) < 8 * bus.period and min(changes) > max(max(changes) / 4, 16):
            return True
    return False


@evidence(weight=FAIR, says="the clock has a clock's name")
def clock_is_named(pair: Pair) -> bool:
    return pair.is_called("dclk")


@evidence(weight=FAIR, says="LE has a latch's name")
def le_is_named(pair: Pair) -> bool:
    return pair.is_called("le")


@evidence(weight=-STRONG, says="the clock or LE has the name of another pin")
def is_named_otherwise(pair: Pair) -> bool:
    return any(
        pair.window.nets[channel].name.roles & PIN_ROLES and not pair.is_called(role)
        for role, channel in (("dclk", pair.bus.clock), ("le", pair.bus.le))
    )


@evidence(weight=-WEAK, says="the clock is GCLK too, or is named or behaves as a system clock")
def clock_has_another_job(pair: Pair) -> bool:
    window, clock = pair.window, pair.bus.clock
    runs_the_design = window.is_design and window.is_busiest(clock) and not pair.bus.clock_rests
    return runs_the_design or window.hints(clock, "system") or clock in pair.given.pins.get("gclk", ())


def _rank(pair: Pair) -> tuple[float, ...]:
    """The sort key of a candidate clock and LE: its score of evidence, and then tie-breakers.

    In a tie, rarer pulses are likelier a row clock's, wider or earlier ones OE's, and a busier clock is GCLK.
    """
    window, bus = pair.window, pair.bus
    clock, le = window.nets[bus.clock], window.nets[bus.le]
    words, width = max(bus.usual_shift[0] // WORD_BITS, 1), median(bus.fall[:64] - bus.rise[:64])
    return (
        evidence.score(pair) + clock.closeness_to(le) + WEAK * (le.depth == 0),
        -clock.depth - le.depth,
        round(bus.sensible_share + bus.usual_shift[1], 1),
        -words,
        -round(4 * log2(width + 1)),
        median(bus.rise[:64] - bus.times[(bus.end[:64] - 1).clip(0)]) if len(bus.times) else 0,
        -window.counts[bus.clock],
    )


def free_channels(window: Window, given: Given, role: str) -> list[int]:
    taken = given.taken(role)
    return given.pins.get(role) or [channel for channel in window.active if channel not in taken]


def clock_candidates(window: Window, given: Given, stated: Sequence[int]) -> list[int]:
    """The channels that may be the data clock: those in `stated`, or else the top-level and the busiest ones.

    If the stated clock is a simulated design's busiest net, others are tried too, as it may be the system clock.
    """
    moving = [each for each in free_channels(window, given, "dclk") if window.counts[each] >= 2]
    if not all(window.is_design and window.is_busiest(each) for each in stated):
        return [each for each in moving if each in stated]
    busiest = sorted(moving, key=lambda channel: -window.counts[channel])
    named = [channel for channel in busiest if window.hints(channel, "dclk")]
    outermost = [channel for channel in busiest if window.nets[channel].depth == 0]
    return list(dict.fromkeys(named[:_BUSIEST_CLOCKS] + outermost[:_BUSIEST_CLOCKS] + busiest[:_BUSIEST_CLOCKS]))


def _pairs(window: Window, given: Given, clocks: Sequence[int], les: Sequence[int], edge: Edge) -> Iterator[Pair]:
    """Each candidate clock and LE whose pulses partly suit a driver chip, or that `clocks` and `les` both list."""
    is_a_mere_guess = edge == "both" and not (given.edge or given.chip)  # which gets less effort
    for clock in clock_candidates(window, given, clocks)[: 3 if is_a_mere_guess else None]:
        times, most_edges = window.edges(clock, edge), window.counts[clock] / 4
        slower = [each for each in free_channels(window, given, "le") if window.counts[each] <= most_edges]
        for le in (each for each in les or slower if each != clock and window.counts[each] >= 2):
            bus = latched_bus(window, clock, le, edge, times, _PULSES_WEIGHED)
            if (les and clock in clocks) or bus.sensible_share >= SOME_SENSE:
                yield Pair(window, bus, given)


def find_latched_bus(
    window: Window, given: Given, clocks: Sequence[int] = (), les: Sequence[int] = ()
) -> LatchedBus | None:
    """The likeliest clock and LE, from `clocks` and `les` if those are given. None if no two channels fit."""
    best = max(_pairs(window, given, clocks, les, given.likely_edge), key=_rank, default=None)
    is_settled = best and all_pulses_make_sense(best) and (registers_are_written(best) or frames_end(best))
    if not (is_settled or given.edge) and (given.chip is None or given.chip.is_catch_all):
        with_both = filter(_shows_both_edges, _pairs(window, given, clocks, les, "both"))
        best = max(filter(None, [best, *with_both]), key=_rank, default=None)
    return best and latched_bus(window, best.bus.clock, best.bus.le, best.bus.edge, best.bus.times)


def _shows_both_edges(pair: Pair) -> bool:
    """Whether a candidate clock and LE, read at both clock edges, look like the bus of chips that use both."""
    if pair.bus.usual_high != 1 or len(pair.bus.fall) < LATCHES_A_LINE:
        return False
    return (
        frames_end(pair) or registers_are_written(pair) or (data_moves_at_both_edges(pair) and not pair.bus.clock_rests)
    )
