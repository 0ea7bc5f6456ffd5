"""Macroblock MBI5153: the MBI5155 but for its grey-scale depths, current and supply."""

from dataclasses import replace

from mbitool.chips.catalog import mbi5155
from mbitool.chips.limits import supplies
from mbitool.chips.traits import Heat, scanned_pwm

# fmt: off
SUPPLIES = supplies(
    vdd         = (5.0, 3.3),
    vdd_min     = (4.5, 3.0),
    vdd_max     = (5.5, 3.6),
    current_min = (0.5, 0.5),
    current_max = (20,  10),
    ground_max  = (360, 360),
    vds_min     = (0.4, 0.4),
    vds_max     = (17,  17),
    **mbi5155.TIMING,
)
# fmt: on

CHIP = replace(
    mbi5155.CHIP,
    name="mbi5153",
    summary="16 outputs, 14- or 13-bit PWM, up to 32 scan lines",
    rests_on="its datasheet and a capture",
    preference="second",
    relatives="",
    registers=(mbi5155.cfg1(grey_bits=(14, 13)), mbi5155.CFG2, mbi5155.CFG3),
    seen_working=(3,),
    spare_gclks=0,
    supplies=SUPPLIES,
    heat=Heat(10e-3, {"GP": 69.5, "GFN": 40.01}),
    current_volts=0.61 * 24,
    pwm=lambda fields: scanned_pwm(fields["grey_bits"], 512, fields),
    notes=(
        "From a relative: commands, registers, defaults, gain and timing are the MBI5155's, whose 4.2 V timing is this "
        "chip's at 5 V. The supply ranges are from its own datasheet.",
        *mbi5155.FAMILY_NOTES,
        mbi5155.CFG3_NOTE,
    ),
)
