"""Macroblock MBI5124 datasheet, V0.01."""

from construct import BitStruct, Byte, Enum

from mbitool.chips.limits import supplies
from mbitool.chips.model import Chip
from mbitool.chips.registers import Register, raw
from mbitool.chips.traits import Heat

# fmt: off
LE_LENGTHS = Enum(Byte,
    data_latch = 0,
    write_cfg1 = 4,
    read_cfg1  = 5,
)

SUPPLIES = supplies(
    vdd         = (5.0, 3.3),
    vdd_min     = (4.5, 3.0),
    vdd_max     = (5.5, 3.6),
    current_min = (1,   1),
    current_max = (25,  10),
    vds_min     = (0.4, 0.4),
    vds_to_vdd  = (0.3, 0.3),
    clock_max   = (25,  25),
    clock_width = (20,  20),    # tw(CLK)
    data_setup  = (3,   3),     # tsu(D)
    data_hold   = (5,   5),     # th(D)
    le_width    = (20,  20),    # tw(L)
    le_hold     = (5,   5),     # th(L)
    le_release  = (5,   5),     # tsu(L)
    oe_width    = (45,  50),    # tw(OE)
)
# fmt: on

CHIP = Chip(
    name="mbi5124",
    summary="16 on/off outputs with ghost elimination",
    family="shift",
    word_bits=1,
    light="oe",
    clock_pin="CLK",
    registers=(Register("cfg1", (0x7D6B, 0xF16B, 0xED6B), BitStruct("cfg1_raw" / raw(16)), prescribed=True),),
    power_on={},
    le_lengths=LE_LENGTHS,
    other_lengths={1: 0},
    supplies=SUPPLIES,
    heat=Heat(10.31e-3, {"GF": 53.28, "GP": 70.9, "GM": 93.5, "GFN": 40.01}),
    current_volts=1.23 * 15,
    notes=("The datasheet prescribes one word for each colour of LED, and gives neither its fields nor its default.",),
)
