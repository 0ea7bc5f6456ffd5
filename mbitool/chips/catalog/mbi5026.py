"""Macroblock MBI5026 datasheet."""

from dataclasses import replace

from mbitool.chips.catalog import mbi5025
from mbitool.chips.limits import supplies
from mbitool.chips.traits import Heat

# fmt: off
SUPPLIES = supplies(
    vdd         = (5.0,),
    vdd_min     = (4.5,),
    vdd_max     = (5.5,),
    current_min = (5,),
    current_max = (90,),
    ground_max  = (1440,),
    vds_min     = (0.4,),
    vds_max     = (17,),
    clock_max   = (25,),
    clock_width = (20,),    # tw(CLK)
    data_setup  = (5,),     # tsu(D)
    data_hold   = (10,),    # th(D)
    le_width    = (20,),    # tw(L)
    le_hold     = (5,),     # th(L)
    le_release  = (5,),     # tsu(L)
    oe_width    = (200,),   # tw(OE)
)
# fmt: on

CHIP = replace(
    mbi5025.CHIP,
    name="mbi5026",
    summary="16 on/off outputs of up to 90 mA; also named MBI5024",
    aliases=("mbi5024",),
    preference="if it fits better",
    relatives="",
    supplies=SUPPLIES,
    heat=Heat(20e-3, {"CN": 53.82, "CNS": 66.74, "CD": 49.81, "CF": 59.01, "CP": 72.43, "CPA": 72.43}),
    current_volts=1.26 * 15,
    notes=("Inferred: the MBI5024 takes the same traffic. No datasheet of it was seen, so its limits may differ.",),
)
