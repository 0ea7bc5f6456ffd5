"""Chipone ICN2053, from public drivers and captures. No datasheet figures are known."""

from construct import BitStruct, Byte, Enum

from mbitool.chips.model import Chip
from mbitool.chips.registers import Register, raw, raw_register, scan_lines
from mbitool.chips.traits import Libraries, Pwm

# fmt: off
LE_LENGTHS = Enum(Byte,
    data_latch  = 1,
    write_debug = 2,
    vsync       = 3,
    write_cfg1  = 4,    read_cfg1 = 5,
    write_cfg2  = 6,    read_cfg2 = 7,
    write_cfg3  = 8,    read_cfg3 = 9,
    write_cfg4  = 10,   read_cfg4 = 11,
    outputs_on  = 12,
    outputs_off = 13,
    pre_active  = 14,
)


def cfg1(default: int, line_bits: int = 5) -> Register:
    return Register("cfg1", default, BitStruct(
        f"cfg1_raw_15_{8 + line_bits}" / raw(8 - line_bits),
        "scan_lines"                   / scan_lines(line_bits),
        "cfg1_raw_7_0"                 / raw(8),
    ))


REGISTERS = (
    cfg1(0x1F70),
    raw_register("cfg2",  0xFFFF),
    raw_register("cfg3",  0x40F3),
    raw_register("cfg4",  0x0000),
    raw_register("debug", 0x0000),
)

# From a vendor's panel file, and from the ICND2153 driver in FPP.
OTHER_WORDS = {
    "cfg2":  (0x7F9C, 0x679C, 0x5F9C, 0x7DFE, 0x71FE, 0x5DFE),
    "cfg3":  (0x40F7, 0x4207),
    "cfg4":  (0x0040,),
    "debug": (0x0008,),
}
# fmt: on

WRITE_LENGTHS = (2, 4, 6, 8, 10)

CHIP = Chip(
    name="icn2053",
    summary="Chipone's relative: 16 outputs, up to 32 scan lines",
    aliases=("icnd2053", "icn2153", "icnd2153"),
    relatives="icnd?2[01][56]",
    family="counted",
    rests_on="driver code and captures",
    preference="second",
    max_lines=32,
    registers=REGISTERS,
    power_on={},
    other_working_words=OTHER_WORDS,
    le_lengths=LE_LENGTHS,
    startup=("pre_active", "outputs_on"),
    pwm=lambda fields: Pwm(None, 138),
    libraries=Libraries("fm6353", WRITE_LENGTHS, WRITE_LENGTHS, gclks_per_line=138),
    notes=(
        "From public drivers and captures, not from a datasheet. There are no timing figures, and most fields are "
        "shown as raw bits.",
        "The default words are not power-on values, but those of a working panel in a capture by SebiTimeWaster.",
        "The ICND2153 takes the same commands, with other words.",
    ),
)
