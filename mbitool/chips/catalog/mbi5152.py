"""Macroblock MBI5152 application note, V1.00."""

from construct import BitStruct

from mbitool.chips.catalog import mbi5155
from mbitool.chips.limits import supplies
from mbitool.chips.model import Chip
from mbitool.chips.registers import Register, choice, number, raw, scan_lines, switch
from mbitool.chips.traits import Pwm, two_band_gain

# fmt: off
CFG1 = Register("cfg1", 0x032B, BitStruct(
    "ghost_elimination" / switch("lower ghost elimination"),
    "cfg1_raw_14_12"    / raw(3),
    "scan_lines"        / scan_lines(4),
    "grey_bits"         / choice(1, (16, 14), "{}-bit", "grey-scale depth"),
    "cfg1_raw_6"        / raw(1),
    "gain_code"         / number(6, "gain code {}", "current gain step"),
))

CFG2 = Register("cfg2", (0x5411, 0x6415, 0x7415), BitStruct(
    "cfg2_raw_15_14" / raw(2),
    "ghost_mode"     / number(2, "ghost mode {}", "enhanced ghost elimination"),
    "cfg2_raw_11_4"  / raw(8),
    "dim_line_code"  / number(3, "dim line code {}", "dim line compensation step"),
    "cfg2_raw_0"     / raw(1),
))

SUPPLIES = supplies(
    vdd         = (5.0, 3.3),
    vdd_min     = (4.5, 3.0),
    vdd_max     = (5.5, 3.6),
    current_min = (1,   1),
    current_max = (20,  10),
    gclk_ratio  = (20,  20),
    dead_low    = (100, 100),
    vsync_hold  = (7,   7),
)
# fmt: on

CHIP = Chip(
    name="mbi5152",
    summary="16 outputs, 16- or 14-bit PWM, up to 16 scan lines",
    family="counted",
    rests_on="its application note",
    max_lines=16,
    registers=(CFG1, CFG2),
    power_on={"cfg1": 0x032B},
    le_lengths=mbi5155.LE_LENGTHS,
    other_lengths={3: 2},
    stop_detection_length=1,
    gclks_before_vsync=50,
    supplies=SUPPLIES,
    current_volts=14.64,
    gain=two_band_gain,
    nominal_top_gain=2.0,
    pwm=lambda fields: Pwm(int(fields["grey_bits"]), 1024 if fields["grey_bits"] == 16 else 512),
    notes=(
        "cfg2's default words are those that the note advises for red, green and blue.",
        "From a relative (the MBI5153): the lengths of VSYNC and of the reset, and the supply ranges.",
        "The note has no timing figures for DCLK, and does not say which bit turns the GCLK multiplier on.",
    ),
)
