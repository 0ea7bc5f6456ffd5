"""Fine Made FM6126A datasheet, which has the commands and the timing but not the registers' bits."""

from construct import BitStruct, Byte, Enum

from mbitool.chips.limits import supplies
from mbitool.chips.model import Chip
from mbitool.chips.registers import Register, raw, raw_register, switch
from mbitool.chips.traits import Libraries

# fmt: off
LE_LENGTHS = Enum(Byte,
    data_latch = 3,
    write_cfg1 = 11,
    write_cfg2 = 12,
)

CFG2 = Register("cfg2", 0x0040, BitStruct(
    "cfg2_raw_15_7"   / raw(9),
    "outputs_enabled" / switch("outputs"),
    "cfg2_raw_5_0"    / raw(6),
))

SUPPLIES = supplies(
    vdd         = (5.0,),
    vdd_min     = (3.3,),
    vdd_max     = (5.0,),
    clock_max   = (30,),
    clock_width = (20,),
    data_setup  = (3,),
    data_hold   = (3,),
    le_width    = (20,),
    le_setup    = (7,),     # TSU_LE
    le_hold     = (7,),     # THD_LE
    command_gap = (10,),    # TSW_LE
    oe_width    = (40,),
)
# fmt: on

CHIP = Chip(
    name="fm6126a",
    summary="Fine Made's 16 on/off outputs, off until configured; also named ICN2038S",
    family="shift",
    rests_on="its datasheet and driver code",
    aliases=("icn2038s",),
    word_bits=1,
    light="oe",
    clock_pin="CLK",
    registers=(raw_register("cfg1", 0x7FFF), CFG2),
    power_on={"cfg2": 0x0000},
    other_working_words={"cfg1": (0x07E0, 0xFFC0)},  # from two other drivers
    le_lengths=LE_LENGTHS,
    other_lengths={0: 3, 1: 3, 2: 3},
    supplies=SUPPLIES,
    current_volts=18.45,
    libraries=Libraries("FM6126A", rgbmatrix_words={11: 0x7FFF, 12: 0x0040}),
    notes=(
        "From drivers: bit 6 of cfg2 turns the outputs on, and they are off until it is written. The default words "
        "are those that rpi-rgb-led-matrix sends.",
        "From drivers: a latch of fewer than 3 clocks works too, so 0 to 3 are accepted.",
        "cfg1 holds a gain of 25% to 100%, but its bits are not known. The current formula is for 100%.",
        "Where the datasheet gives two figures (25 or 30 MHz; 3 or 5 ns), the more lenient one is checked.",
    ),
)
