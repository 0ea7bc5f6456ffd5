"""Macroblock MBI5043, from public drivers of it and of the MBI5042."""

from construct import BitStruct, Byte, Enum

from mbitool.chips.catalog import mbi5045
from mbitool.chips.model import Chip
from mbitool.chips.registers import Register, number, raw, switch
from mbitool.chips.traits import two_band_gain

# fmt: off
LE_LENGTHS = Enum(Byte,
    data_latch   = 1,
    global_latch = 3,
    read_cfg1    = 5,
    write_cfg1   = 11,
    enable_write = 15,
)

CFG1 = Register("cfg1", 0x02B0, BitStruct(
    "gclk_shift"      / number(2, "GCLK shift {}", "GCLK shift"),
    "cfg1_raw_13"     / raw(1),
    "precharge_mode"  / number(2, "pre-charge mode {}", "pre-charge mode"),
    "cfg1_raw_10"     / raw(1),
    "gain_code"       / number(6, "gain code {}", "current gain step"),
    "gclk_multiplier" / switch("GCLK multiplier"),
    "cfg1_raw_2_0"    / raw(3),
))
# fmt: on

CHIP = Chip(
    name="mbi5043",
    summary="16 outputs, 16-bit PWM, no scan lines",
    family="counted",
    rests_on="driver code",
    registers=(CFG1,),
    le_lengths=LE_LENGTHS,
    gain=two_band_gain,
    nominal_top_gain=2.0,
    pwm=mbi5045.CHIP.pwm,
    notes=(
        "From two public drivers, one of whose authors left most fields untested. There are no timing figures.",
        "That driver calls bits 10 and 2 colour compensation, and bit 0 an enable.",
        "From a relative (the MBI5045): the steps between the gains of 50%, 100% and 200%.",
    ),
)
