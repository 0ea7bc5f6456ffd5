"""Macroblock MBI5045 advance information, V1.00."""

from construct import BitStruct, Byte, Enum

from mbitool.chips.limits import supplies
from mbitool.chips.model import Chip
from mbitool.chips.registers import Register, number, reserved, switch
from mbitool.chips.traits import Heat, Pwm, two_band_gain

# fmt: off
LE_LENGTHS = Enum(Byte,
    data_latch      = 1,
    global_latch    = 3,
    read_cfg1       = 5,
    write_cfg1      = 11,
    enable_write    = 15,
    start_detection = 17,
)

CFG1 = Register("cfg1", 0x02B0, BitStruct(
    "cfg1_reserved_15_10" / reserved(6),
    "gain_code"           / number(6, "gain code {}", "current gain step"),
    "gclk_multiplier"     / switch("GCLK multiplier"),
    "cfg1_reserved_2_1"   / reserved(2),
    "ghost_elimination"   / switch("lower ghost reduction"),
))

SUPPLIES = supplies(
    vdd              = (5.0,  3.3),
    vdd_min          = (4.5,  3.0),
    vdd_max          = (5.5,  3.6),
    current_min      = (2,    2),
    current_max      = (45,   30),
    ground_max       = (720,  720),
    vds_min          = (0.2,  0.2),
    vds_max          = (17,   17),
    clock_max        = (30,   25),
    clock_width      = (10,   15),    # tw(DCLK)
    data_setup       = (7,    10),    # tSU0
    data_hold        = (7,    10),    # tH0
    le_width         = (15,   20),    # tw(L)
    le_setup         = (7,    10),    # tSU1
    le_hold          = (7,    10),    # tH1
    le_release       = (7,    10),    # tSU2
    read_delay       = (50,   60),    # tPD2
    gclk_max         = (14,   11),
    gclk_max_doubled = (7,    5.5),
    gclk_width       = (35,   45),    # tw(GCLK)
)
# fmt: on

CHIP = Chip(
    name="mbi5045",
    summary="16 outputs, 16-bit PWM, no scan lines",
    relatives="mbi50(3[0-3]|4)",
    preference="first",
    family="counted",
    registers=(CFG1,),
    le_lengths=LE_LENGTHS,
    supplies=SUPPLIES,
    sdo_delays=(25, 40),  # tPD0, tPD2
    heat=Heat(13e-3, {"GF": 66.69, "GP": 69.5}),
    current_volts=0.61 * 22.5,
    gain=two_band_gain,
    nominal_top_gain=2.0,
    pwm=lambda fields: Pwm(16, 32768, doubled=True) if fields["gclk_multiplier"] else Pwm(16, 65536),
    notes=(
        "From relatives: a frame is 16 data latches and then a global latch, as on the MBI5042 and MBI5043. "
        "A global latch that carries the sixteenth word, as on the MBI5030, is accepted too.",
        "Misprint: the gain is in bits 9:4, although two passages name other bits.",
        "Gain code 63 is called 200% but works out at 193.8%, and code 43 (100%) at 101.5%.",
        "No length is given for reading the error status, so open LEDs are not decoded.",
    ),
)
