"""Chipone ICN2053, from public drivers and captures. No datasheet figures are known."""

from construct import BitStruct, Byte, Enum

from mbitool.chips.model import Chip, Pwm
from mbitool.chips.registers import Register, choice, raw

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

REGISTERS = (
    Register("cfg1", 0x1F70, BitStruct(
        "cfg1_raw_15_13" / raw(3),
        "scan_lines"     / choice(5, range(1, 33), "{} scan lines", "number of scan lines"),
        "cfg1_raw_7_0"   / raw(8),
    )),
    Register("cfg2",  0xFFFF, BitStruct("cfg2_raw"  / raw(16))),
    Register("cfg3",  0x40F3, BitStruct("cfg3_raw"  / raw(16))),
    Register("cfg4",  0x0000, BitStruct("cfg4_raw"  / raw(16))),
    Register("debug", 0x0000, BitStruct("debug_raw" / raw(16))),
)
# fmt: on

CHIP = Chip(
    name="icn2053",
    summary="Chipone's relative: 16 outputs, up to 32 scan lines",
    relatives="icnd?2[01][56]",
    family="counted",
    has_datasheet=False,
    max_lines=32,
    registers=REGISTERS,
    defaults_hold_at_power_on=False,
    le_lengths=LE_LENGTHS,
    startup=("pre_active", "outputs_on"),
    pwm=lambda fields: Pwm(None, 138),
    notes=(
        "From public drivers and captures, not from a datasheet. There are no timing figures, and most fields are "
        "shown as raw bits.",
        "The default words are not power-on values, but those of a working panel in a capture by SebiTimeWaster.",
    ),
)
