"""Macroblock MBI5030 datasheet, VA.01."""

from construct import BitStruct, Byte, Enum

from mbitool.chips.limits import supplies
from mbitool.chips.model import Chip
from mbitool.chips.registers import Register, choice, number, switch
from mbitool.chips.traits import Heat, Pwm

# fmt: off
LE_LENGTHS = Enum(Byte,
    data_latch      = 1,
    global_latch    = 3,
    read_cfg1       = 5,
    start_detection = 7,
    read_errors     = 9,
    write_cfg1      = 11,
    restart_pwm     = 13,
)

CFG1 = Register("cfg1", 0x02AC, BitStruct(
    "latches_a_frame"    / choice(1, (15, 16), "{} data latches", "data latches before the global latch"),
    "overheated"         / switch("thermal error flag (read only)"),
    "pwm_bits"           / choice(1, (16, 12), "{}-bit", "width of the PWM counter"),
    "scrambled_pwm"      / switch("scrambled PWM", on=0),
    "counter_reset"      / switch("PWM counter reset by command"),
    "sync"               / choice(1, ("auto", "manual"), "{} sync", "when new data takes effect"),
    "gain_code"          / number(8, "gain code {}", "current gain step"),
    "thermal_protection" / switch("thermal protection"),
    "gclk_timeout"       / switch("shutdown when GCLK stops for 1 s", on=0),
))

SUPPLIES = supplies(
    vdd         = (5.0, 3.3),
    vdd_min     = (4.5, 3.0),
    vdd_max     = (5.5, 3.6),
    current_min = (8,   3),
    current_max = (90,  70),
    vds_min     = (0.4, 0.4),
    vds_max     = (17,  17),
    clock_max   = (30,  25),
    clock_width = (15,  20),    # tw(DCLK)
    data_setup  = (1,   1),     # tSU0
    data_hold   = (3,   3),     # tH0
    le_width    = (5,   5),     # tw(L)
    le_setup    = (1,   1),     # tSU1
    le_hold     = (7,   7),     # tH1
    le_release  = (5,   5),     # tSU2
    read_delay  = (40,  50),    # tPD2
    gclk_max    = (33,  20),
    gclk_width  = (15,  20),    # tw(GCLK)
)
# fmt: on


def _gain(code: int) -> float:
    is_high_band, step = divmod(code, 128)
    return (128 + 3 * step) / (256 if is_high_band else 1024)


CHIP = Chip(
    name="mbi5030",
    summary="16 outputs, 16- or 12-bit PWM, no scan lines",
    family="counted",
    right_aligned=True,
    registers=(CFG1,),
    le_lengths=LE_LENGTHS,
    other_lengths={length - 1: length for length in (1, 3, 5, 7, 9, 11, 13)},
    supplies=SUPPLIES,
    heat=Heat(13e-3, {"GF": 52.37, "GTS": 32.34, "GFN": 35.85}),
    current_volts=14.213,
    gain=_gain,
    nominal_top_gain=2.0,
    pwm=lambda fields: Pwm(int(fields["pwm_bits"]), 1 << int(fields["pwm_bits"])),
    notes=(
        "A write needs no enable command. By default the global latch carries the sixteenth word.",
        "From a driver: in 12-bit mode, values fill the low 12 bits of the word.",
    ),
)
