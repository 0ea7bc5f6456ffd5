"""Depuw DP3246, from the driver in ESP32-HUB75-MatrixPanel-DMA and what that relays of its datasheet."""

from construct import BitStruct

from mbitool.chips.catalog import fm6126a
from mbitool.chips.model import Chip
from mbitool.chips.registers import Register, choice, number, raw, switch

# fmt: off
CFG1 = Register("cfg1", 0x00FF, BitStruct(
    "cfg1_raw_15_13"     / raw(3),
    "oe_widening_ns"     / choice(4, range(0, 96, 6), "OE widened by {} ns", "widening of OE, ns"),
    "cfg1_raw_8"         / raw(1),
    "gain_code"          / number(8, "gain code {}", "current gain step"),
))

CFG2 = Register("cfg2", 0xFF00, BitStruct(
    "blanking_level"     / number(5, "blanking level {}", "blanking level"),
    "knee"               / number(3, "knee {}", "knee of the current source"),
    "dead_pixel_removal" / switch("dead pixel removal"),
    "open_test"          / switch("open test, which starts as this bit rises"),
    "power_saving"       / switch("power saving", on=0),
    "cfg2_raw_4_3"       / raw(2),
    "edge_mode"          / number(3, "edge mode {}", "0 for one clock edge, and any other for both"),
))
# fmt: on

CHIP = Chip(
    name="dp3246",
    summary="Depuw's 16 on/off outputs, with the FM6126A's commands and other registers",
    family="shift",
    rests_on="driver code, and its datasheet as quoted there",
    preference="if all is written",
    word_bits=1,
    light="oe",
    clock_pin="CLK",
    registers=(CFG1, CFG2),
    power_on={},
    le_lengths=fm6126a.LE_LENGTHS,
    other_lengths=fm6126a.CHIP.other_lengths,
    current_volts=17.6,
    gain=lambda code: (code + 1) / 256,
    notes=(
        "The default words are not power-on values, but those that a driver sends. There are no timing figures.",
        "The driver latches with 3 clocks. Fewer are accepted as on the FM6126A, but are not known to work.",
        "LE 4 and 5 are commands too, but their meaning is not known, so they are reported as unknown.",
    ),
)
