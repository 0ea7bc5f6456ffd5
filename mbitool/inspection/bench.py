"""A decoder and all meters, attached to one bus."""

from collections.abc import Callable, Iterable, Iterator

from mbitool.chips.limits import Supply
from mbitool.description.bus import BusSetup
from mbitool.display.model import Panel
from mbitool.events import BulkTraffic
from mbitool.meters.facts import Facts
from mbitool.meters.frames import FrameMeter
from mbitool.meters.light import OnTimeMeter
from mbitool.meters.opening import OpeningMeter
from mbitool.meters.pins import PinMeter, SamplingMeter
from mbitool.meters.rows import RowMeter
from mbitool.meters.timing import TimingMeter
from mbitool.protocols import family_of
from mbitool.protocols.decoder import Logbook
from mbitool.protocols.light import light_of
from mbitool.wire.edges import read_blocks
from mbitool.wire.sampling import Sampler, Transfers
from mbitool.wire.waveform import MAX_TICKS, Block


class Bench:
    """The decoder, meters and panel model that read one capture. Traffic before the tick `since` is not counted."""

    def __init__(self, bus: BusSetup, supply: Supply, since: int = -MAX_TICKS) -> None:
        self.bus, self.logbook = bus, Logbook(bus, supply, since)
        self.panel = Panel(bus.chip, self.logbook.registers)
        self.observers: list[Callable[[Transfers], None]] = []
        """Functions that are called with every block, for callers who need more than the events hold."""
        self.is_in_range = False
        light = light_of(bus.chip)
        self._pins, self._frames = PinMeter(bus), FrameMeter(self.panel)
        self._rows = RowMeter(bus) if bus.pins.rows else None
        channel = light.channel(bus)
        self._light = None if channel is None else light.meter(channel)
        self._on_time = OnTimeMeter(channel) if channel is not None and light.can_be_uneven else None
        self._sampling, self._opening = SamplingMeter(bus), OpeningMeter(bus)
        self._reader: _Reader | None = None

    def read(self, blocks: Iterable[Block]) -> Iterator[BulkTraffic]:
        """Decode and measure one gapless part of the recording, and yield each event after applying it to the panel."""
        bus = self.bus
        reader = self._reader = _Reader(bus if self._reader is None else _after_a_gap(bus), self.logbook)
        if bus.inverted:
            blocks = (Block(times, levels ^ bus.inverted) for times, levels in blocks)
        for readings in read_blocks(blocks, bus.pins.dclk, bus.edge, bus.offset):
            if not self.is_in_range and readings.block.times[0] >= self.logbook.log.since:
                reader = self._reader = self._begin_range(reader)
            transfers = reader.sampler.take(readings)
            self.logbook.clock.add(transfers.clock_times)
            reader.decoder.feed(transfers)
            in_range = (self._sampling, self._opening, self._on_time) if self.is_in_range else ()
            for meter in filter(None, (reader.timing, self._pins, self._light, self._rows, *in_range)):
                meter.feed(transfers)
            for observe in self.observers:
                observe(transfers)
            yield from self._traffic()
        reader.decoder.finish(self._pins.facts.end)
        yield from self._traffic()

    def _begin_range(self, reader: "_Reader") -> "_Reader":
        """Reset the counts where the range to be shown begins. Return `reader`, or a new one if noise came first."""
        self.is_in_range = True
        self.logbook.restart_counts()
        if self._rows:
            self._rows.restart()
        if not self.logbook.log.was_noisy_earlier:
            return reader
        self.panel.forget_frames()
        self._frames = FrameMeter(self.panel)
        return _Reader(_after_a_gap(self.bus), self.logbook)

    def _traffic(self) -> Iterator[BulkTraffic]:
        items, self.logbook.traffic = self.logbook.traffic, []
        for item in items:
            self._frames.follow(item)
            yield item

    def facts(self, undriven: Iterable[int] = (), *, is_cut: bool = False) -> Facts:
        """The facts of the capture, once all of it has been read."""
        assert self._reader is not None
        self._reader.decoder.conclude()
        logbook, pins = self.logbook, self._pins.facts
        rows = None
        if self._rows:
            rows = self._rows.finish(pins.end)._replace(
                lacks_low_line=logbook.lacks_low_row_line, changes_inside_lines=logbook.row_changes_inside_lines
            )
        return Facts(
            bus=self.bus,
            pins=pins,
            frames=self._frames.finish(pins.end),
            rows=rows,
            light=self._light.facts if self._light else None,
            timing=logbook.intervals.facts,
            sampling=self._sampling.facts,
            opening=self._opening.finish(pins.end),
            clock=logbook.clock,
            registers=logbook.registers,
            commands=logbook.commands,
            le_clocks=self._sampling.le_clocks,
            since=logbook.log.since,
            is_cut=is_cut,
            undriven=frozenset(undriven),
            on_time=self._on_time.finish() if self._on_time else None,
        )


class _Reader:
    """The sampler, decoder and timing meter, which must be made anew after a gap in the recording."""

    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        self.timing = TimingMeter(bus, logbook.intervals)
        self.sampler = Sampler(bus.pins, bus.edge, bus.row_driver.scheme)
        self.decoder = family_of(bus.chip).decoder(bus, logbook)


def _after_a_gap(bus: BusSetup) -> BusSetup:
    return bus._replace(from_power_on=False).previewing(quiet_start=False)
