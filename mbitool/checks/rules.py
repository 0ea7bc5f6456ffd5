"""Every rule: its usual severity, what it means, what the chip does when it is broken, and what to change."""

from typing import NamedTuple

from mbitool.chips.model import Chip
from mbitool.chips.reserved import fields_with_reserved_codes


class Rule(NamedTuple):
    name: str
    severity: str
    meaning: str
    effect: str
    remedy: str


_MISREAD = "The chip may misread bits or commands."
_DROPPED = "The chip drops the packet."
_DARK = "The panel stays dark."

# fmt: off
_PANEL_RULES = (
    Rule("outputs-off", "error",
         "OE never enables, or a reset, a detection, a command or a register bit leaves the outputs off.",
         _DARK, "Turn the outputs on."),
    Rule("no-gclk", "error", "GCLK is captured and never runs, or stops for good.",
         "GCLK drives the PWM, so the panel gives no light.", "Keep GCLK running."),
    Rule("pin-stops", "warning", "The clock or LE stops for good, while the other and the data go on.",
         "The chips take nothing more, which is right only for a still picture.",
         "Look at what the controller does at that time."),
    Rule("never-shown", "error", "Frames are latched, and what would show them clearly never comes.",
         "The frames stay in the chip's memory.", "Follow each frame with the command that shows it."),
    Rule("row-count", "error", "The rows wrap at another line than the chips are set to.",
         "Lines appear on the wrong rows.", "Make the row counter and the scan lines of the register agree."),
    Rule("row-order", "warning", "The rows are scanned in another order than the chips give out their lines.",
         "Lines appear on the wrong rows, unless the panel's wiring undoes this order.",
         "Count the rows up from 0, and check that no two row lines or probes are swapped."),
    Rule("row-stuck", "error", "A row line never changes, although it should (a warning where it stops later).",
         "Some rows stay dark, and others show several lines at once.", "Drive that line from the row counter."),
    Rule("row-ghost", "warning", "The row changes while the outputs are on.",
         "One line's light leaks into the next row.", "Change the row only while the outputs are off."),
    Rule("detection-rows", "error", "The row changes during open detection.",
         "The result mixes up the LEDs of several rows.", "Hold the row lines until the detection is stopped."),
    Rule("lane-mismatch", "error", "One lane or chip disagrees with the others on a setting that all must share.",
         "Those chips fall out of step with the rows and GCLK.", "Send that setting alike to all chips and lanes."),
    Rule("reserved-mode", "warning", "Frames are sent in a mode that the datasheet reserves (a note at power-on).",
         "How the chips show them is undocumented.", "Write one of the documented modes first."),
    Rule("low-byte", "warning", "No value of any frame uses the high byte.",
         "The LEDs reach at most 0.4% of full brightness.", "If these are 8-bit colours, multiply them by 257."),
)

_COMMAND_RULES = (
    Rule("missing-pre-active", "error", "A register write does not directly follow its pre-active or enable command.",
         "The chip ignores the write.", "Send that command directly before every write."),
    Rule("write-length", "warning", "Register words follow a pre-active, but their LE is that of another command.",
         "The register is not written.", "Count the rising clock edges while LE is high."),
    Rule("unknown-command", "error", "An LE pulse has a length that is no command of the chip.",
         "The chip ignores it, or does something undocumented.", "Count the rising clock edges while LE is high."),
    Rule("latch-length", "error",
         "No word ends with the LE of a data latch (a warning or a note where the words may be dummies).",
         "The chip stores none of these words.",
         "Raise LE only for the last clock of each word, and count the clocks of the other commands too."),
    Rule("short-shift", "error", "Fewer bits were shifted than the chain holds.",
         "The far end of the chain takes stale bits.", "Shift a whole word for every chip before LE falls."),
    Rule("extra-clock", "warning", "Clocks seem to follow the data, instead of ending with it.",
         "The data moves on by those clocks, and its first bits are lost.",
         "Send no clock between the last data bit and the fall of LE."),
    Rule("frame-length", "error", "The data latches of a frame do not match the configured scan lines.",
         "Pixels land on the wrong lines or stay stale.", "Send one latch for each channel of each configured line."),
    Rule("missing-vsync", "error", "More than a frame was latched with no VSYNC or global latch.",
         "The chip goes on showing the old frame.", "Follow each frame with the command that shows it."),
    Rule("early-vsync", "error", "VSYNC came before the first 16 data latches (only with --from-power-on).",
         "The chip ignores it.", "Send a frame before the first VSYNC."),
    Rule("vsync-length", "note", "VSYNC has a length that is not in the datasheet but is known to work.",
         "A working MBI5153 panel was captured with this length.", ""),
    Rule("reserved-bits", "note", "A write changes reserved bits, or picks a reserved code.",
         "The effect is undocumented.", ""),
    Rule("required-bits", "warning", "Bits that the datasheet prescribes have another value.",
         "The effect is undocumented.", "Send the prescribed value."),
    Rule("unused-bits", "warning", "Values have bits set that the chip's depth does not use.",
         "The chip drops them, so right-aligned values come out dim.", "Shift the values to the top of the word."),
    Rule("readback-mismatch", "error", "A register read back on SDO differs from what was written.",
         "The chain is not configured as the controller believes.", "Check the chain's length and its wiring."),
    Rule("short-read", "note", "A read-back is not clocked out to its end.",
         "The nearest chips' answers are never seen.", "Send a whole word's clocks for every chip after the command."),
    Rule("detection-stop", "error",
         "Open detection is left for a data latch to stop (a warning where another command comes first).",
         "The outputs are off until then, and that latch stores no data.",
         "Stop it with an LE of one clock, and then clock the result out."),
)

_PACKET_RULES = (
    Rule("header", "error", "Bits were sent that start with no valid header.",
         "The chip skips them and hunts for a header.", "Begin with a header, top bit first, in SPI mode 1."),
    Rule("address", "error", "A preamble's address is not 0.", _DROPPED, "Send address 0."),
    Rule("parity", "error", "A preamble's parity is wrong (a warning while CF1's parity check is off).",
         "A chip drops the packet while its parity check is on.", "Work the parity out from the header and from L."),
    Rule("packet-length", "error",
         "L does not match the data that follows, or the chain (a warning where no chip would lack its settings).",
         "Chips take the wrong data or none.", "Send L = N − 1, and then one record for each of the N chips."),
    Rule("copy-mismatch", "error", "A doubled header, length, CF1 or dot value differs, or check bits are set.",
         _DROPPED, "Send the same value twice, and zeros as check bits."),
    Rule("timeout", "error", "The clock stalls for over 95 cycles inside a packet.",
         _DROPPED, "Send each packet in one go, such as by DMA or with interrupts off."),
    Rule("prefix", "error", "The clock stops for 172 cycles or fewer before a packet.",
         "The chip does not see a new packet begin.", "Wait with the clock stopped before each packet."),
    Rule("prefix-level", "warning", "The clock or SDI is high during a prefix, where the datasheet wants both low.",
         "The chip may not see a new packet begin.", "Use SPI mode 1, and leave SDI low after each packet."),
    Rule("mode-mismatch", "warning", "16-bit and 10-bit packets are mixed.",
         "The configuration or dot correction may not apply to this data.", "Use one width for all packets."),
)

_TIMING_RULES = (
    Rule("clock-rate", "error", "The data clock is faster or slower than the chip allows.",
         _MISREAD, "Change the clock's rate."),
    Rule("clock-pauses", "error",
         "Scan lines run while the data clock stands still, on a chip that needs it (a warning where they are few).",
         "The chip counts its PWM by that clock, so those lines give no light.",
         "Send idle clocks for as long as the lines run."),
    Rule("pulse-width", "error", "A pulse of the clock, LE, OE or GCLK is too short.",
         "The chip may miss the pulse.", "Lengthen the pulse."),
    Rule("setup", "error", "Data or LE changes too shortly before a clock edge.",
         _MISREAD, "Change the pin earlier, or delay that clock edge."),
    Rule("hold", "error", "Data or LE changes too shortly after a clock edge.",
         _MISREAD, "Change the pin later, such as on the clock's other edge."),
    Rule("command-gap", "error", "The next command or read-back follows too soon.",
         _MISREAD, "Wait longer after LE falls."),
    Rule("detection-time", "error", "Open detection is stopped too soon.",
         "The result of the detection is unreliable.", "Wait longer before stopping it."),
    Rule("gclk-rate", "error", "GCLK is faster than the chip allows with its settings.",
         "Grey levels may be miscounted.", "Slow GCLK down."),
    Rule("gclk-duty", "warning", "GCLK's duty is not 50%, which the multiplier needs.",
         "Both edges count, so odd and even grey steps differ in length.",
         "Make GCLK's two phases equally long, or turn the multiplier off."),
    Rule("gclk-ratio", "warning", "GCLK is stopped, or slower than 20% of DCLK, while data is latched.",
         "Latched data may not reach the memory.", "Keep GCLK running while sending, or slow DCLK down."),
    Rule("gclk-count", "warning", "A scan line has the wrong number of GCLK pulses.",
         "The chip and the row drivers drift apart, so the picture rolls.", "Send that many pulses for each line."),
    Rule("dead-time", "warning", "The last GCLK pulse of a line is too short, high or low.",
         "Lines may flicker, ghost or differ in brightness.", "Stretch both phases of each line's last pulse."),
    Rule("vsync-gclk", "warning", "GCLK does not pause around VSYNC as it should, or the rows do not restart.",
         "The frame may change late, or start on the wrong line.",
         "Let GCLK run on after the last latch, stop it around VSYNC, and restart it on row 0."),
)

_CAPTURE_RULES = (
    Rule("no-traffic", "error",
         "The capture holds no command and no frame, or the clock, LE or all data lines never change.",
         "The chip receives nothing.", "Check that the controller runs, and that its pins reach the probes."),
    Rule("undriven", "warning",
         "In a simulation, a pin is x or z from the beginning to the end (a note for a row line that may be spare).",
         "Such a pin is read as 0 here, but on a board its level is unknown.",
         "Drive the pin, and reset the register behind it."),
    Rule("marginal-capture", "warning", "The capture is sampled too coarsely to be sure of the bits.",
         "This is about the capture, not the chip: decoded values may be wrong.", ""),
)

_FROM_SETTINGS = (
    "frame-length", "row-count", "gclk-count", "gclk-rate", "gclk-duty", "unused-bits", "readback-mismatch",
    "reserved-mode",
)
CONSEQUENCES = {
    "latch-length": (
        "unknown-command", "missing-pre-active", "short-shift", "early-vsync", "vsync-length", "vsync-gclk",
        "outputs-off", "command-gap", "readback-mismatch", "reserved-bits", "no-traffic", "detection-rows",
        "detection-time", "write-length",
    ),
    "unknown-command": ("missing-pre-active", "missing-vsync", "never-shown", "frame-length", "no-traffic"),
    "no-traffic": ("short-shift", "missing-vsync", "never-shown", "reserved-bits", "required-bits", *_FROM_SETTINGS),
    "short-shift": ("lane-mismatch", "frame-length", "readback-mismatch"),
    "extra-clock": ("lane-mismatch", "reserved-bits", "required-bits", *_FROM_SETTINGS),
    "missing-pre-active": ("outputs-off", *_FROM_SETTINGS),
    "write-length": ("outputs-off", "early-vsync", *_FROM_SETTINGS),
    "lane-mismatch": _FROM_SETTINGS,
    "detection-stop": ("frame-length", "detection-rows"),
    "missing-vsync": ("never-shown", "frame-length", "vsync-gclk"),
    "frame-length": ("early-vsync",),
    "early-vsync": ("never-shown",),
    "no-gclk": ("gclk-ratio", "vsync-gclk", "row-stuck"),
    "pin-stops": ("unknown-command", "never-shown", "short-shift"),
    "row-order": ("vsync-gclk",),
    "row-stuck": ("row-count", "row-order", "gclk-count", "vsync-gclk"),
    "low-byte": ("unused-bits",),
    "packet-length": ("header", "timeout"),
    "timeout": ("header",),
}
"""The rules that a fault is likely to break as well."""
# fmt: on

RULES = {rule.name: rule for rule in (*_PANEL_RULES, *_COMMAND_RULES, *_PACKET_RULES, *_TIMING_RULES, *_CAPTURE_RULES)}
NEED_TIMES = {*(rule.name for rule in _TIMING_RULES), "timeout", "prefix", "prefix-level", "marginal-capture"}
"""The rules that rest on how long things take, and not only on their order."""


def rules_of_table(chip: Chip) -> set[str]:
    """The rules that any chip can break, and those for which its table has a figure, a field or a behaviour."""
    figures = chip.supplies[0].figures if chip.supplies else {}
    settings = [field.setting for _, field in chip.fields.values()]
    applies = {
        "reserved-bits": any(setting.reserved for setting in settings),
        "reserved-mode": bool(fields_with_reserved_codes(chip)),
        "required-bits": any([each.prescribed for each in settings] + [each.prescribed for each in chip.registers]),
        "outputs-off": bool(chip.is_on_off or chip.row_pulse or chip.command("reset", "outputs_off")),
        "command-gap": "command_gap" in figures or "read_delay" in figures,
        "no-gclk": chip.pwm_clock == "gclk",
        "row-count": chip.is_scanned,
        "row-order": chip.is_scanned,
        "row-stuck": chip.is_scanned or chip.is_on_off,
        "row-ghost": chip.is_on_off or "dead_low" in figures,
        "lane-mismatch": bool(chip.shared_fields),
        "pin-stops": chip.has_le,
        "low-byte": not chip.is_on_off,
    }
    rules = {"clock-rate", "pulse-width", "setup", "hold", "no-traffic", "undriven", "marginal-capture"}
    return rules | {rule for rule, does_apply in applies.items() if does_apply}
