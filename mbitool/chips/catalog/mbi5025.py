"""Macroblock MBI5025 datasheet, VA.04."""

from mbitool.chips.limits import supplies
from mbitool.chips.model import Chip
from mbitool.chips.traits import Heat

# fmt: off
SUPPLIES = supplies(
    vdd         = (5.0,  3.3),
    vdd_min     = (4.5,  3.0),
    vdd_max     = (5.5,  4.5),
    current_min = (1,    1),
    current_max = (45,   30),
    ground_max  = (1000, 1000),
    vds_min     = (0.4,  0.4),
    vds_max     = (17,   17),
    clock_max   = (25,   25),
    clock_width = (20,   20),    # tw(CLK)
    data_setup  = (3,    3),     # tsu(D)
    data_hold   = (5,    5),     # th(D)
    le_width    = (20,   20),    # tw(L)
    le_hold     = (30,   30),    # th(L)
    le_release  = (5,    5),     # tsu(L)
    oe_width    = (70,   100),   # tw(OE)
)
# fmt: on

CHIP = Chip(
    name="mbi5025",
    summary="16 on/off outputs behind a plain shift register",
    relatives="mbi5(02|03[4-9]|1[267])|fm612|dp3246|icnd?20[23]|dp502|sm16[012]|(sn)?74.*59[45]|tlc592|stp16|jxi502",
    preference="first",
    family="shift",
    word_bits=1,
    light="oe",
    clock_pin="CLK",
    supplies=SUPPLIES,
    sdo_delays=(20, 0),  # tpLH; it has no read
    heat=Heat(9.5e-3, {"GD": 46.6, "GF": 53.28, "GP": 70.9, "GTS": 32.34}),
    current_volts=1.24 * 15,
    notes=(
        "LE is a level: the outputs follow the shift register while it is high and hold once it falls. "
        "OE is active low.",
        "From a relative (the MBI5026's timing figure): th(L) and tsu(L) are measured at LE's falling edge. "
        "Encoded waveforms keep them at both edges.",
    ),
)
