"""One way to read a window, and what the rules make of it."""

from dataclasses import dataclass, replace
from functools import cached_property

from mbitool.checks.rule import RULES, Rule, Trait
from mbitool.chips.limits import Supply
from mbitool.chips.relatives import differing_bits
from mbitool.detect.channels.connectors import Connector, stated_connector
from mbitool.detect.channels.window import Window
from mbitool.detect.chip.trial import trial_end
from mbitool.detect.clock.latched_bus import LatchedBus, latched_bus
from mbitool.detect.clock.search import Bus
from mbitool.detect.given import Detection, Given
from mbitool.detect.latches import read_as_latches
from mbitool.detect.packets import PacketBus, read_as_packets
from mbitool.events import Finding
from mbitool.inspection.bench import Bench
from mbitool.inspection.judgement import judge
from mbitool.meters.facts import Facts
from mbitool.wire.sampling import PinNames
from mbitool.wire.waveform import Block

_FRAMES_TRIED = 2
_PULSES_TRIED = 2100
"""The most LE pulses on which a repair is tried, which is two of the longest frames."""
_ROWS_OF_PACKETS = 1 << 16


@dataclass(eq=False)
class Reading:
    """One interpretation of a stretch of capture, with a chosen clock and LE or lanes. It is decoded on demand."""

    window: Window
    bus: Bus
    given: Given
    inverted: int = 0
    """The mask of the channels whose levels in the window are the opposite of the capture's."""

    def of(self, window: Window, bus: Bus) -> "Reading":
        return replace(self, window=window, bus=bus)

    def with_levels(self, block: Block) -> "Reading":
        """The same choice of clock and LE or lanes, applied to the signal levels in `block`."""
        window = self.window.with_block(block)
        return self.of(window, self.bus.on(window, self.bus.le) if isinstance(self.bus, LatchedBus) else self.bus)

    def inverting(self, mask: int) -> "Reading":
        times, levels = self.window.block
        return replace(self.with_levels(Block(times, levels ^ mask)), inverted=self.inverted ^ mask)

    def exchanging(self, one: int, other: int) -> "Reading":
        """A copy of this interpretation of the capture in which two channels have swapped their names and roles."""
        nets, exchange = list(self.window.nets), {one: other, other: one}
        nets[one], nets[other] = nets[other], nets[one]
        window, clock = self.window.with_nets(nets), exchange.get(self.bus.clock, self.bus.clock)
        pins = {role: [exchange.get(each, each) for each in channels] for role, channels in self.given.pins.items()}
        if isinstance(self.bus, LatchedBus):
            le, edge = exchange.get(self.bus.le, self.bus.le), self.bus.edge
            bus: Bus = latched_bus(window, clock, le, edge)
        else:
            bus = PacketBus(clock, [exchange.get(each, each) for each in self.bus.lanes])
        return replace(self, window=window, bus=bus, given=self.given._replace(pins=pins))

    def shortened(self) -> "Reading":
        """A copy that covers only the first few frames, which is enough to try out the repair of a suspected fault."""
        assert isinstance(self.bus, LatchedBus)
        bus, first_write = self.bus, int(self.bus.armed_writes.argmax())
        frame_ends = bus.fall[first_write:][bus.frame_ends[first_write:]]
        last = min([*frame_ends[_FRAMES_TRIED - 1 :][:1], *bus.fall[first_write + _PULSES_TRIED :][:1], bus.fall[-1]])
        short = self.with_levels(self.window.rows_until(last + 4 * bus.period))
        short.detection = self.detection
        return short

    @cached_property
    def connector(self) -> Connector:
        return stated_connector(self.window, self.given)

    @property
    def names(self) -> PinNames:
        return PinNames(self.window.names)

    @cached_property
    def detection(self) -> Detection:
        if isinstance(self.bus, LatchedBus):
            detection = read_as_latches(self.window, self.bus, self.given)
        else:
            detection = read_as_packets(self.window, self.bus, self.given)
        return detection._replace(bus=detection.bus._replace(inverted=self.inverted))

    # ----- What the rules say

    @cached_property
    def _inspection(self) -> tuple[Facts, list[Finding]]:
        block = self.window.block.rows(slice(_ROWS_OF_PACKETS))
        if isinstance(self.bus, LatchedBus):
            block = self.window.rows_until(trial_end(self.bus))
        bench = Bench(self.detection.bus._replace(inverted=0), Supply({}))
        for _ in bench.read([block]):
            pass
        facts = bench.facts()
        findings = judge(facts, bench.logbook.log, diagnosed=self.detection.reports).findings
        return facts, [
            each for each in findings if each.severity != "note" and Trait.OF_THE_CAPTURE not in RULES[each.rule].traits
        ]

    @property
    def facts(self) -> Facts:
        return self._inspection[0]

    @property
    def first_faults(self) -> set[Rule]:
        """The broken rules that are root causes, and not the consequence of another broken rule."""
        return {RULES[each.rule] for each in self._inspection[1] if each.follows_from is None}

    @property
    def badness(self) -> tuple[int, int]:
        """How many rules are broken with an error, and how many with a warning."""
        broken = {(each.severity, each.rule) for each in self._inspection[1]}
        errors = sum(severity == "error" for severity, _ in broken)
        return errors, len(broken) - errors

    @property
    def protocol_errors(self) -> set[str]:
        """The rules that are broken with an error, apart from the limits of the chip's timing table."""
        return {each.rule for each in self._inspection[1] if each.severity == "error" and not RULES[each.rule].figures}

    @property
    def carries_something(self) -> bool:
        return bool(self.facts.frames.whole_frames or self.facts.registers.written)

    @property
    def is_sound(self) -> bool:
        """Whether this decodes as a known chip's bus, with a whole frame or a register write, and with no error."""
        is_known = self.detection.confidence != "doubtful" and (
            self.given.chip or not self.detection.bus.chip.is_catch_all
        )
        return bool(self.carries_something and is_known and not self.badness[0])

    @property
    def words_taken(self) -> int:
        return sum(self.facts.commands.values())

    def is_mended_in(self, repaired: "Reading") -> bool:
        return repaired.is_sound and (repaired.badness < self.badness or self.detection.confidence == "doubtful")

    @property
    def odd_register_bits(self) -> int:
        """The number of written register bits that differ from the chip's known words, scan lines and gain aside."""
        registers = self.facts.registers
        written = [name for name in registers.written if name in registers.chip.defaults]
        return sum(differing_bits(registers.chip, name, registers.written[name]) for name in written)
