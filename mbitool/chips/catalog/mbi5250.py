"""Macroblock MBI5250 advance information, V0.04."""

from construct import BitStruct, Byte, Enum

from mbitool.chips.catalog import mbi5155
from mbitool.chips.limits import supplies
from mbitool.chips.model import Chip
from mbitool.chips.registers import Register, choice, number, reserved, scan_lines, switch
from mbitool.chips.traits import Heat, scanned_pwm

# fmt: off
LE_LENGTHS = Enum(Byte,
    **mbi5155.LE_LENGTHS.encmapping,
    write_cfg5 = 13,
    read_cfg5  = 21,
)

CFG1 = Register("cfg1", 0x033F, BitStruct(
    "cfg1_reserved_15"    / reserved(1),
    "pwm_backward"        / switch("backward PWM counting"),
    "cross_elimination"   / switch("failed-LED cross elimination"),
    "cfg1_reserved_12_11" / reserved(2),
    "scan_lines"          / scan_lines(3),
    "grey_bits"           / choice(2, (None, None, 14, 13), "{}-bit", "S-PWM mode"),
    "gain_code"           / number(6, "gain code {}", "current gain step"),
))

CFG2 = Register("cfg2", 0x0000, BitStruct(
    "cfg2_reserved_15_11" / reserved(5),
    "double_refresh"      / switch("double refresh"),
    "gclk_multiplier"     / switch("GCLK multiplier"),
    "cfg2_reserved_8_0"   / reserved(9),
))

CFG5 = Register("cfg5", 0x011F, BitStruct(
    "cfg5_reserved_15_8"  / reserved(8),
    "open_threshold"      / number(3, "open threshold level {}", "open detection threshold level"),
    "ghost_level"         / number(5, "ghost elimination level {}", "lower ghost elimination level"),
))

SUPPLIES = supplies(
    vdd         = (5.0, 3.3),
    vdd_min     = (4.5, 3.0),
    vdd_max     = (5.5, 3.6),
    current_min = (2,   2),
    current_max = (45,  30),
    ground_max  = (360, 360),
    vds_min     = (0.4, 0.4),
    vds_max     = (7,   7),
    **mbi5155.TIMING,   # both datasheets print the same figures
)
# fmt: on

CHIP = Chip(
    name="mbi5250",
    summary="16 outputs, 14- or 13-bit PWM, up to 8 scan lines",
    relatives="mbi52[45]",
    preference="first",
    family="counted",
    max_lines=8,
    registers=(CFG1, CFG2, CFG5),
    le_lengths=LE_LENGTHS,
    undocumented_lengths=Enum(Byte, vsync=3),
    stop_detection_length=1,
    latches_before_vsync=16,
    gclks_before_vsync=50,
    supplies=SUPPLIES,
    sdo_delays=(22, 30),  # tPD0, tPD2
    heat=Heat(14.2e-3, {}),  # its thermal resistances are still TBD
    current_volts=0.61 * 24,
    gain=lambda code: 0.125 + code / 63 * 0.875,
    pwm=lambda fields: scanned_pwm(fields["grey_bits"], 512, fields),
    frame_settings={"grey_bits": 14},
    notes=(
        "The power-on cfg1 selects an S-PWM mode that the register table calls reserved. Frames are encoded in the "
        "14-bit mode unless another is asked for.",
        "Misprint: cfg5's ghost level has 5 bits, although its top value is labelled level 7.",
        "The feature list speaks of 16 and 14 bits; the register table, followed here, has 14 and 13.",
        *mbi5155.FAMILY_NOTES,
    ),
)
