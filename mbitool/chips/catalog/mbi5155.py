"""Macroblock MBI5155 datasheet, V1.00."""

from construct import BitStruct, Byte, Enum

from mbitool.chips.limits import supplies
from mbitool.chips.model import Chip
from mbitool.chips.registers import Register, choice, number, raw_register, reserved, scan_lines, switch
from mbitool.chips.traits import Heat, scanned_pwm, two_band_gain

# fmt: off
LE_LENGTHS = Enum(Byte,
    data_latch      = 1,
    vsync           = 2,
    write_cfg1      = 4,
    read_cfg1       = 5,
    start_detection = 7,
    write_cfg2      = 8,
    read_cfg2       = 9,
    reset           = 10,
    pre_active      = 14,
)

UNDOCUMENTED_LENGTHS = Enum(Byte,
    vsync           = 3,
    write_cfg3      = 16,
    read_cfg3       = 17,
)


def cfg1(grey_bits: tuple[int, int]) -> Register:
    return Register("cfg1", 0x032B, BitStruct(
        "ghost_elimination"   / switch("lower ghost elimination"),
        "cfg1_reserved_14_13" / reserved(2),
        "scan_lines"          / scan_lines(5),
        "grey_bits"           / choice(1, grey_bits, "{}-bit", "grey-scale depth"),
        "gclk_multiplier"     / switch("GCLK multiplier"),
        "gain_code"           / number(6, "gain code {}", "current gain step"),
    ))


CFG2 = Register("cfg2", 0x1010, BitStruct(
    "cfg2_reserved_15_11" / reserved(5),
    "double_refresh"      / switch("double refresh"),
    "cfg2_reserved_9_4"   / reserved(6),
    "dim_line_ns"         / choice(3, range(0, 40, 5), "dim line compensation {} ns", "dim line compensation, ns"),
    "cfg2_reserved_0"     / reserved(1),
))

CFG3 = raw_register("cfg3", None)

TIMING = {
    # at               4.2 V  3.3 V
    "clock_max":        (30,   25),
    "clock_width":      (12,   13),     # tW(CLK)
    "data_setup":       (5,    7),      # tSU0
    "data_hold":        (6,    8),      # tH0
    "le_width":         (15,   16),     # tw(LE)
    "le_setup":         (8,    10),     # tSU1
    "le_hold":          (8,    10),     # tH1
    "le_rise_hold":     (8,    10),     # tH1
    "le_release":       (8,    10),     # tSU1
    "read_setup":       (50,   52),     # tSU3, which also covers tPD2
    "command_gap":      (50,   52),     # tcc
    "detection":        (700,  700),    # tERR-C
    "gclk_max":         (33,   20),
    "gclk_max_doubled": (16.6, 10),
    "gclk_width":       (12,   13),     # tW(CLK)
    "gclk_ratio":       (20,   20),
    "dead_high":        (300,  300),    # tdth
    "dead_low":         (1200, 1200),   # tdtl
    "vsync_hold":       (300,  300),    # tH2
    "vsync_setup":      (1200, 1200),   # tSU2
}

SUPPLIES = supplies(
    vdd         = (4.2, 3.3),
    vdd_min     = (3.8, 3.0),
    vdd_max     = (4.6, 3.6),
    current_min = (0.5, 0.5),
    current_max = (10,  5),
    ground_max  = (250, 250),
    vds_min     = (0.4, 0.4),
    vds_max     = (17,  17),
    **TIMING,
)
# fmt: on

FAMILY_NOTES = (
    "From relatives (the MBI5051/52/53 and MBI5152 application notes): the word order, the GCLK count per line, "
    "and the 50 GCLKs between the last latch and VSYNC.",
    "From a relative (the MBI5153's timing figures): tSU1 and tH1 apply to both of LE's edges, tSU3 only after a read, "
    "and tH2 from GCLK's last edge.",
    "From a working MBI5153 panel: a VSYNC of 3 clocks is accepted, with a note.",
    "Inferred: double refresh halves the GCLKs per line, so both counts are accepted.",
)
CFG3_NOTE = "From public drivers: LE 16 writes an undocumented cfg3 and LE 17 reads it. Its fields are unknown."

CHIP = Chip(
    name="mbi5155",
    summary="16 outputs, 16- or 14-bit PWM, up to 32 scan lines",
    relatives="mbi5(05|15|35)",
    preference="first",
    family="counted",
    max_lines=32,
    registers=(cfg1(grey_bits=(16, 14)), CFG2, CFG3),
    le_lengths=LE_LENGTHS,
    undocumented_lengths=UNDOCUMENTED_LENGTHS,
    stop_detection_length=1,
    latches_before_vsync=16,
    gclks_before_vsync=50,
    spare_gclks=1,
    supplies=SUPPLIES,
    sdo_delays=(22, 30),  # tPD0, tPD2
    heat=Heat(6.5e-3, {"GP": 69.5, "GM": 93.5, "GFN": 40.01}, rated_watts={"GM": 1.07}),
    current_volts=0.6 * 24,
    gain=two_band_gain,
    nominal_top_gain=2.0,
    pwm=lambda fields: scanned_pwm(fields["grey_bits"], 1024 if fields["grey_bits"] == 16 else 512, fields),
    notes=(
        "Misprint: cfg2's default is 0x1010, as its bit row shows; the caption repeats cfg1's.",
        "Misprint: the scan lines are in bits 12:8, although one passage says 11:8.",
        "Misprint: the current formula has the gain twice; it is 0.6 V × gain × 24 / Rext.",
        "The GM package is rated for 1.07 W, although its thermal resistance would allow 1.34 W. The rating holds.",
        "Gain code 63 is called 200% but works out at 193.8%, and code 43 (100%) at 101.5%.",
        *FAMILY_NOTES,
        "From one controller: one more GCLK per line is accepted.",
        CFG3_NOTE,
    ),
)
