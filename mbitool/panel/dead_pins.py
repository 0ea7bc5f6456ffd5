"""A bus that carries nothing: a clock, an LE or data lines that never change or stop for good, or no traffic at all."""

from mbitool.errors import in_words
from mbitool.events import PanelState, Severity
from mbitool.panel.stopping import LONGER_THAN_A_SHIFT
from mbitool.panel.watch import PanelWatch
from mbitool.units import counted
from mbitool.wire.waveform import mask_of

_FEWEST_SHIFTS = 8
_FEWEST_PULSES = 3
"""Of LE. With fewer, a capture may have begun just after the bits that they latch."""


def judge_dead_pins(watch: PanelWatch) -> PanelState | None:
    bus, pins = watch.bus, watch.bus.pins
    if bus.le_tied_high and bus.chip.is_on_off:  # which makes its latch transparent
        return None
    clock, le = bus.names.of(pins.dclk), bus.names.of(pins.le)
    clock_moves, le_moves, data_moves = (
        bool(watch.changing & mask_of(pins.by_role()[role])) for role in ("dclk", "le", "sdi")
    )
    if pins.le is None:
        return _dead_pin_of_two(watch, clock_moves, data_moves)
    if watch.le_pulses >= _FEWEST_PULSES and not clock_moves:
        state = _dark(watch, f"{clock} never changes, so no bit reaches the chips", clock)
        may_show_old_bits = not (data_moves or bus.from_power_on or bus.timebase.exact)
        return PanelState("unknown", "the chips may hold bits from before the capture") if may_show_old_bits else state
    if data_moves and bus.le_tied_high and watch.clocks > _enough_clocks(watch):
        reason = f"{le} is always high, which only a plain shift register takes as a latch"
        return _dark(watch, reason, le, advice=" For a plain shift register, give its --chip.")
    if data_moves and not le_moves and watch.clocks > _enough_clocks(watch):
        return _dark(watch, f"{le} never pulses, so none of the {watch.clocks:,} bits is latched", le)
    if not data_moves and len(watch.panel.registers.written) > 1:  # no controller writes the same 0 to them all
        lanes = in_words(bus.lane_names)
        reason = f"the data on {lanes} never changes, not even in the register writes"
        return _dark(watch, reason, "the data", watch.flat_pin()[0])
    return None


def _enough_clocks(watch: PanelWatch) -> int:
    """A simulation shows all that was sent, so there a few shifts without a latch are enough."""
    return max(0 if watch.bus.timebase.exact else LONGER_THAN_A_SHIFT, _FEWEST_SHIFTS * watch.bus.chain_bits)


def _dead_pin_of_two(watch: PanelWatch, clock_moves: bool, data_moves: bool) -> PanelState | None:
    """On a bus with no LE."""
    bus = watch.bus
    if data_moves and not clock_moves:
        clock = bus.names.of(bus.pins.dclk)
        return _dark(watch, f"{clock} never changes, so no bit reaches the chips", clock)
    if not data_moves and watch.clocks > bus.chip.channels * bus.chip.word_bits:
        return _dark(watch, f"the data on {in_words(bus.lane_names)} never changes, so no packet begins", "the data")
    return None


def is_parked(watch: PanelWatch) -> bool:
    """Plain chips whose LE stops as OE switches them off, while the bits go on."""
    oe, pins = watch.enabling, watch.stopping
    if not (watch.bus.chip.is_on_off and pins.le_has_stopped and pins.last_pulse and oe and oe.is_high):
        return False
    return (oe.last_active or 0) <= pins.last_pulse + 2 * pins.longest_gap


def check_stopping_pins(watch: PanelWatch) -> None:
    if is_parked(watch):  # which the verdict says
        return
    bus, pins = watch.bus, watch.stopping
    clock, le = bus.names.of(bus.pins.dclk), bus.names.of(bus.pins.le)
    if pins.le_has_stopped and pins.last_pulse is not None:
        tick = pins.last_pulse
        message = f"{le} stops for good, and {pins.clocks_since_pulse:,} more bits are not latched"
    elif pins.clock_has_stopped and pins.last_clock is not None:
        tick, message = pins.last_clock, f"{clock} stops for good, while the data and {le} go on"
    else:
        return
    watch.report("pin-stops", tick, message + watch.flat_pin()[1], "no change", "changes")


def _dark(watch: PanelWatch, reason: str, pin: str, severity: Severity = "error", advice: str = "") -> PanelState:
    """Mostly an error even if only the probe is loose, since nothing at all has then been checked."""
    reason += watch.flat_pin()[1]
    remedy = f"Check that the controller drives {pin}. If that is on another channel, name it with --pin.{advice}"
    watch.report("no-traffic", watch.start, reason, "no change", "changes", remedy=remedy, severity=severity)
    return PanelState("dark", reason, throughout=True)


def report_no_traffic(watch: PanelWatch, *, is_cut: bool) -> None:
    """Unless a dead pin has been named as the cause. `is_cut` says that `--end` was given."""
    if watch.log.has("no-traffic"):
        return
    le, clocks, remedy, effect = watch.bus.pins.le, watch.clocks, None, None
    message = f"there is no whole command and no frame in {counted(clocks, 'clock')}"
    if is_cut:
        message, remedy = f"up to --end {message}", "Give a later --end."
    elif _is_only_scanned(watch):
        message = f"{watch.enabling_name} runs, but no command and no frame is sent"
        effect, remedy = "A still picture needs neither, but nothing can be checked.", "Capture for longer."
    elif le is not None and clocks and not watch.changing >> le & 1:
        message = f"there are {clocks:,} clocks, but {watch.bus.names.of(le)} never pulses to latch them"
    watch.report("no-traffic", watch.start, message, 0, 1, unit="commands", remedy=remedy, effect=effect)


def _is_only_scanned(watch: PanelWatch) -> bool:
    """As between two frames, on a chip that keeps its picture."""
    is_lit = watch.enabling is not None and watch.enabling.runs and not watch.bus.chip.is_on_off
    return is_lit and not watch.changing & mask_of(watch.bus.pins.sdi)
