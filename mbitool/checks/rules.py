"""Every rule: its name, its usual severity, what it means, and what the chip does when it is broken."""

from typing import NamedTuple

from mbitool.chips.model import Chip


class Rule(NamedTuple):
    name: str
    severity: str
    meaning: str
    effect: str


_MISREAD = "The chip may misread bits or commands."
_DROPPED = "The chip drops the packet."
_UNEVEN = "Lines may flicker, ghost or differ in brightness."

_COMMAND_RULES = (
    ("missing-pre-active", "error", "A register write does not directly follow its pre-active or enable command.",
     "The chip ignores the write."),
    ("unknown-command", "error", "An LE pulse has a length that is no command of the chip.",
     "The chip ignores it, or does something undocumented."),
    ("short-shift", "error", "Fewer bits were shifted than the chain holds.",
     "The far end of the chain takes stale bits."),
    ("extra-clock", "warning", "LE's clocks seem to follow the word instead of overlapping its end.",
     "Every value is shifted left and loses its top bits."),
    ("frame-length", "error", "The data latches of a frame do not match the configured scan lines.",
     "Pixels land on the wrong lines or stay stale."),
    ("missing-vsync", "error", "More than a frame was latched with no VSYNC or global latch.",
     "The chip goes on showing the old frame."),
    ("early-vsync", "error", "VSYNC came before the first 16 data latches (only with --from-power-on).",
     "The chip ignores it."),
    ("vsync-length", "note", "VSYNC has a length that is not in the datasheet but is known to work.",
     "A working MBI5153 panel takes it as VSYNC."),
    ("reserved-bits", "note", "A write changes reserved bits, or picks a reserved code.",
     "The effect is undocumented; real controllers do this."),
    ("unused-bits", "warning", "Low bits are set that the 14- or 13-bit mode does not use.",
     "The chip drops them, so right-aligned values come out dim."),
    ("readback-mismatch", "error", "A register read back on SDO differs from what was written.",
     "The chain is not configured as the controller believes."),
)  # fmt: skip

_PACKET_RULES = (
    ("header", "error", "Bits were sent that start with no valid header.",
     "The chip skips them and hunts for a header."),
    ("address", "error", "A preamble's address is not 0.", _DROPPED),
    ("parity", "error", "A preamble's parity is wrong (a warning while CF1's parity check is off).",
     "The chip drops the packet while its parity check is on."),
    ("packet-length", "error", "L does not match the data that follows, or the chain.",
     "Chips take the wrong data or none."),
    ("copy-mismatch", "error", "A doubled header, length, CF1 or dot value differs, or check bits are set.", _DROPPED),
    ("timeout", "error", "The clock stalls for over 95 cycles inside a packet.", _DROPPED),
    ("prefix", "error", "The clock stops for 172 cycles or fewer before a packet.",
     "The chip does not see a new packet begin."),
    ("prefix-level", "note", "SDI is high during a prefix, where the datasheet wants it low.",
     "The effect is undocumented."),
    ("mode-mismatch", "warning", "16-bit and 10-bit packets are mixed.",
     "The configuration or dot correction may not apply to this data."),
)  # fmt: skip

_TIMING_RULES = (
    ("clock-rate", "error", "The data clock is faster or slower than the chip allows.", _MISREAD),
    ("pulse-width", "error", "A pulse of the clock, LE, OE or GCLK is too short.", "The chip may miss the pulse."),
    ("setup", "error", "Data or LE changes too shortly before a clock edge.", _MISREAD),
    ("hold", "error", "Data or LE changes too shortly after a clock edge.", _MISREAD),
    ("command-gap", "error", "The next command or read-back follows too soon.", _MISREAD),
    ("detection-time", "error", "Open detection is stopped too soon.", "The result of the detection is unreliable."),
    ("gclk-rate", "error", "GCLK is faster than the chip allows with its settings.", "Grey levels may be miscounted."),
    ("gclk-ratio", "warning", "GCLK is stopped, or slower than 20% of DCLK.", "Latched data may not reach the memory."),
    ("gclk-count", "warning", "A scan line has the wrong number of GCLK pulses.",
     "The chip and the row drivers drift apart, so the picture rolls."),
    ("dead-time", "warning", "The last GCLK pulse of a line is too short, high or low.", _UNEVEN),
    ("vsync-gclk", "warning", "GCLK does not pause around VSYNC as it should, or the rows do not restart.",
     "The frame may change late, or start on the wrong line."),
)  # fmt: skip

_CAPTURE_RULES = (
    ("no-traffic", "error", "The capture holds no command and no frame.", "The chip receives nothing."),
    ("marginal-capture", "warning", "The capture is sampled too coarsely to be sure of the bits.",
     "This is about the capture, not the chip: decoded values may be wrong."),
)  # fmt: skip

RULES = {row[0]: Rule(*row) for row in (*_COMMAND_RULES, *_PACKET_RULES, *_TIMING_RULES, *_CAPTURE_RULES)}
NEED_TIMES = {*(row[0] for row in _TIMING_RULES), "timeout", "prefix", "prefix-level", "marginal-capture"}
"""The rules that rest on how long things take, and not only on their order."""

_RULE_OF_FIGURE = {
    "command_gap": "command-gap",
    "read_delay": "command-gap",
    "detection": "detection-time",
    "gclk_max": "gclk-rate",
    "gclk_ratio": "gclk-ratio",
    "dead_low": "dead-time",
    "vsync_setup": "vsync-gclk",
}


def rules_of_figures(chip: Chip) -> set[str]:
    """The rules that any chip can break, and those for which its table has a figure or a field."""
    figures = chip.supplies[0].figures if chip.supplies else {}
    rules = {"clock-rate", "pulse-width", "setup", "hold", "no-traffic", "marginal-capture"}
    rules |= {rule for figure, rule in _RULE_OF_FIGURE.items() if figure in figures}
    if any(field.setting.reserved for _, field in chip.fields.values()):
        rules.add("reserved-bits")
    return rules
