"""Rules for a panel that gives light, but not the picture that was meant."""

from collections import Counter

from mbitool.chips.places import name_places
from mbitool.errors import listed
from mbitool.events import Severity
from mbitool.panel.dead_pins import check_stopping_pins
from mbitool.panel.row_rules import check_rows
from mbitool.panel.watch import PanelWatch

_LOW_BYTE = 0xFF
_FULL_8_BITS = 0xF8
"""White in 8 bits, less the low bits that a 13-bit mode has no use for."""
_DIM_8_BITS = 0x10
_LEAST_TELLING_SCALE = 0xFFF
"""On a smaller scale, a picture that keeps to the low byte is bright enough to be meant."""


def check_picture(watch: PanelWatch, *, lacks_low_row_line: bool) -> None:
    _lane_mismatch(watch)
    _reserved_mode(watch)
    _low_byte(watch)
    check_stopping_pins(watch)
    check_rows(watch, lacks_low_row_line=lacks_low_row_line)


def _lane_mismatch(watch: PanelWatch) -> None:
    bus = watch.bus
    silent = {lane for lane, channel in enumerate(bus.pins.sdi) if not watch.changing >> channel & 1}
    for field, (tick, values) in watch.disagreements.items():
        if tick < watch.log.since and values != watch.panel.registers.setting(field):
            continue
        counts = Counter(value for lane, row in enumerate(values) if lane not in silent for value in row)
        usual = max(counts, key=counts.__getitem__, default=values[0][0])
        odd = [(lane, chip) for lane, row in enumerate(values) for chip, value in enumerate(row) if value != usual]
        setting = bus.chip.setting(field)
        theirs, others = setting.describe(values[odd[0][0]][odd[0][1]]), setting.describe(usual)
        rest = [(lane, chip) for lane, row in enumerate(values) for chip, value in enumerate(row) if value == usual]
        few, many = (name_places(places, bus.lane_names, len(values[0])) for places in (odd, rest))
        message = f"the setting is {theirs} on {few}, but {others} on {many}"
        severity: Severity = "error"
        if {lane for lane, _ in odd} <= silent:
            severity, doubt = watch.flat_pin()
            message += f"; that lane never changes{doubt}"
        watch.report("lane-mismatch", tick, message, theirs, others, variant=tuple(odd), severity=severity)


def _reserved_mode(watch: PanelWatch) -> None:
    for name, (tick, word) in watch.reserved_modes.items():
        register, field = watch.bus.chip.fields[name]
        allowed, is_from_power_on = listed(field.setting.allowed), word == register.default
        message = (
            f"frames are sent while {register.name} is 0x{word:04X}{', as at power-on' if is_from_power_on else ''}, "
            f"which gives {name} a code that the datasheet calls reserved"
        )
        severity: Severity = "note" if is_from_power_on else "warning"
        remedy = f"Set {name} to one of {allowed}; `mbitool config` gives the word."
        watch.report("reserved-mode", tick, message, f"0x{word:04X}", allowed, severity=severity, remedy=remedy)


def _low_byte(watch: PanelWatch) -> None:
    """One dim picture may be meant. White at 255, or frame after frame down there, is not."""
    history, full = watch.history, (1 << watch.panel.value_bits()) - 1
    if full < _LEAST_TELLING_SCALE or not history.whole_frames or not _DIM_8_BITS <= history.peak <= _LOW_BYTE:
        return
    is_telling = history.peak >= _FULL_8_BITS or history.whole_frames > 1
    frames = "the frame" if history.frames == 1 else f"all {history.frames:,} frames"
    message = f"the highest value of {frames} is 0x{history.peak:04X}, as if 8-bit colours were sent in the low byte"
    severity = "warning" if is_telling else "note"
    watch.report(
        "low-byte",
        history.first_frame,
        message,
        history.peak,
        f"up to {full}",
        severity=severity,
        effect=f"The LEDs reach at most {_LOW_BYTE / full:.1%} of full brightness.",
        remedy=f"If these are 8-bit colours, multiply them by {full // _LOW_BYTE}.",
    )
