"""Fine Made FM6124 datasheet."""

from dataclasses import replace

from mbitool.chips.catalog import mbi5025
from mbitool.chips.limits import supplies

# fmt: off
SUPPLIES = supplies(
    vdd         = (5.0, 3.3),
    vdd_min     = (4.5, 3.3),
    vdd_max     = (6.0, 4.5),
    current_min = (0.7, 0.5),
    current_max = (32,  25),
    clock_max   = (30,  30),
    clock_width = (20,  20),    # TWCLK
    data_setup  = (5,   5),
    data_hold   = (5,   5),
    le_width    = (20,  20),    # TWLE
    le_hold     = (5,   5),
    le_release  = (5,   5),
    oe_width    = (30,  30),    # TWOE
)
# fmt: on

CHIP = replace(
    mbi5025.CHIP,
    name="fm6124",
    summary="Fine Made's 16 on/off outputs behind a plain shift register",
    preference="if it fits better",
    relatives="",
    supplies=SUPPLIES,
    sdo_delays=(25, 0),
    heat=None,
    current_volts=17.85,
    notes=("Inferred: the current formula is worked out from the datasheet's 15 mA at 1.19 kΩ.",),
)
