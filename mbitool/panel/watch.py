"""A panel under observation: its chips, its history, and the pins that decide what is lit."""

from typing import Any

import numpy as np

from mbitool.checks.log import FindingLog
from mbitool.chips.reserved import fields_with_reserved_codes
from mbitool.events import BulkTraffic, Command, CommandRun, Frame, Severity
from mbitool.panel.enabling import EnablingPin
from mbitool.panel.history import History
from mbitool.panel.model import Panel
from mbitool.panel.rows import RowScan
from mbitool.panel.stopping import StoppingPins
from mbitool.protocols.decoder import BusSetup
from mbitool.wire.sampling import Transfers

_LOOSE_PROBE = ", unless its probe is loose"


class PanelWatch:
    def __init__(self, bus: BusSetup, log: FindingLog) -> None:
        self.bus, self.log = bus, log
        self.panel = Panel(bus.chip, len(bus.pins.sdi), bus.chain, from_power_on=bus.from_power_on)
        self.history = History()
        channel = {None: bus.pins.oe, "dclk": bus.pins.oe, "gclk": bus.pins.gclk}.get(bus.chip.pwm_clock)
        self.enabling = None if channel is None else EnablingPin(channel, is_clock=not bus.chip.is_on_off)
        self.rows = RowScan(bus) if bus.pins.rows else None
        self.stopping = StoppingPins(bus)
        self.start = self.end = self.clocks = self.le_pulses = 0
        self.changing = 0
        """The mask of the channels that have ever changed."""
        self.disagreements: dict[str, tuple[int, list[list[Any]]]] = {}
        """For each setting that the chips must share and did not: since when, and its values as `[lane][chip]`."""
        self.reserved_modes: dict[str, tuple[int, int]] = {}
        """For each setting that had a reserved code when a frame came: when that was, and the register's word."""
        self.last_write = 0
        """When a register last got other words."""
        self._any_block = self._registers_changed = False

    @property
    def enabling_name(self) -> str:
        """The pin's role, and its channel too where that is called something else."""
        role = "GCLK" if self.bus.chip.pwm_clock == "gclk" else "OE"
        name = self.bus.names.of(self.enabling.channel) if self.enabling else role
        return name if role in name.upper() else f"{role} (on {name})"

    def observe(self, transfers: Transfers) -> None:
        if not self._any_block:
            self.start = self.last_write = int(transfers.block.times[0])
            self._any_block = True
        self.end, self.clocks = int(transfers.block.times[-1]), self.clocks + len(transfers.clock_times)
        self.le_pulses += len(transfers.pulses.fall)
        self.changing |= int(np.bitwise_or.reduce(transfers.changed))
        for pins in (self.enabling, self.rows, self.stopping):
            if pins:
                pins.feed(transfers)

    def follow(self, item: BulkTraffic) -> None:
        self.history.follow(item, self.panel)
        if isinstance(item, CommandRun):
            return
        changes = self.panel.registers.changes
        self.panel.follow(item)
        if isinstance(item, Command) and self.panel.registers.changes != changes:
            self.last_write, self._registers_changed = item._ticks[1], True
        elif isinstance(item, Frame):
            self._note_reserved_modes(item)
            self._compare_chips()

    def _note_reserved_modes(self, frame: Frame) -> None:
        if not (self._registers_changed or self.history.frames == 1):
            return
        for name in fields_with_reserved_codes(self.bus.chip):
            register, field = self.bus.chip.fields[name]
            words = (word for lane in self.panel.registers.known.get(register.name, ()) for word in lane if word)
            if word := next((each for each in words if field.values_in([each])[0] not in field.setting.allowed), None):
                self.reserved_modes.setdefault(name, (frame._ticks[0], word))

    def forget_traffic(self) -> None:
        """What seemed to be frames and commands so far was noise."""
        self.history = History()
        self.panel.waiting = self.panel.shown = None
        self.panel.blanked.clear()

    def finish(self) -> None:
        self._compare_chips()
        if self.rows:
            self.rows.finish(self.end)

    def _compare_chips(self) -> None:
        """Only settings that a frame meets count, since a controller may set the chips one after the other."""
        if not self._registers_changed:
            return
        self._registers_changed = False
        for field in self.bus.chip.shared_fields:
            values = self.panel.registers.setting(field) or []
            if len({value for lane in values for value in lane}) > 1:
                self.disagreements.setdefault(field, (self.last_write, values))

    def report(
        self, rule: str, tick: int, message: str, measured: float | str, allowed: float | str, **details: Any
    ) -> None:
        """A state holds in the range that is shown, even if it came about before."""
        self.log.add(rule, max(tick, self.log.since), message, measured, allowed, **details)

    def flat_pin(self) -> tuple[Severity, str]:
        """The severity of a pin that never changes, and what to add to the message. A simulation has no probes."""
        return ("error", "") if self.bus.timebase.exact else ("warning", _LOOSE_PROBE)

    def describe_signals(self) -> dict[str, Any]:
        """How OE or GCLK and the rows behave, for `diff`."""
        signals: dict[str, Any] = {}
        if (pin := self.enabling) and self.bus.chip.pwm_clock != "gclk":
            level = "high" if pin.is_high else "low"
            signals["oe"] = "pulses" if pin.edges > 1 else f"stays {level}"
        elif pin:
            signals["gclk"] = "runs" if pin.runs else "stands still"
        if rows := self.rows:
            signals["row_lines"] = len(self.bus.pins.rows)
            if rows.was_seen_whole:
                signals["rows"] = sorted(rows.visited)
            if order := rows.order():
                signals["row_order"] = order
            if self.enabling and self.bus.chip.is_on_off and rows.moving:
                # Not counting a stray change, or the noise at the end of some captures.
                lit, nearly_over = rows.while_lit, self.end - (self.end - self.start) // 10
                signals["rows_change_while_lit"] = bool(
                    lit and lit.times > rows.changes / 10 and lit.first < nearly_over
                )
        return signals
