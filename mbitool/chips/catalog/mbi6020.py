"""Macroblock MBI6020 preliminary datasheet, V2.00. Its packets are in `chips/packets.py`."""

from collections.abc import Mapping

from construct import BitStruct

from mbitool.chips.limits import supplies
from mbitool.chips.model import Chip
from mbitool.chips.packets import KINDS
from mbitool.chips.registers import Register, Value, choice, prescribed, reserved, switch
from mbitool.chips.traits import Heat, Pwm

# fmt: off
CF1 = Register("cf1", 0x27E, bits=10, schema=BitStruct(
    "cf1_reserved_15_10" / reserved(6),
    "pwm_divider"        / choice(2, (8, 4, 2, 1), "PWM clock ÷{}", "PWM clock divider"),
    "dot_correction"     / switch("dot correction", on=0),
    "pwm_range"          / choice(2, (None, None, "low", "high"), "{} range", "PWM clock range (low is ÷16)"),
    "counter_reset"      / switch("PWM counter reset"),
    "sync"               / choice(1, ("manual", "auto"), "{} sync", "when new data takes effect"),
    "cf1_reserved_2_1"   / prescribed(2),
    "parity_check"       / switch("parity check"),
))

CF2 = Register("cf2", 0x7, bits=3, schema=BitStruct("cf2_reserved" / prescribed(16)))

SUPPLIES = supplies(
    vdd         = (5.0, 3.3),
    vdd_min     = (4.5, 3.0),
    vdd_max     = (5.5, 3.6),
    current_min = (5,   5),
    current_max = (50,  50),
    ground_max  = (160, 160),
    vds_max     = (17,  17),
    clock_max   = (10,  10),
    clock_min   = (0.2, 0.2),
    clock_width = (15,  15),     # tw(I)
    data_setup  = (7.5, 7.5),    # tSU
    data_hold   = (7.5, 7.5),    # tHD
)
# fmt: on


def _pwm(fields: Mapping[str, Value]) -> Pwm:
    # A refresh is 1024 clocks in both modes: one of 64 segments at 16 bits, the whole cycle at 10.
    oscillator = {"high": 20e6, "low": 1.25e6}.get(str(fields["pwm_range"]))
    return Pwm(None, 1024, own_clock=oscillator and oscillator / int(fields["pwm_divider"]))


CHIP = Chip(
    name="mbi6020",
    summary="3 outputs, 16- or 10-bit PWM, packets on two wires",
    relatives="mbi6",
    preference="first",
    family="packet",
    channels=3,
    has_colour_outputs=True,
    light="own clock",
    clock_pin="CKI",
    edge="falling",
    usual_clock=5_000_000,
    packets=KINDS,
    registers=(CF1, CF2),
    supplies=SUPPLIES,
    sdo_delays=(20, 30),  # tPHL1 less tPHL2, tPHL1
    heat=Heat(6e-3, {"GP": 75.33, "GFN": 50.31}, sense_volts=0.41),
    current_volts=0.41,
    pwm=_pwm,
    notes=(
        "The bus is SPI mode 1: the clock idles low, and data is read on its falling edge.",
        "The prefix is a stopped clock, not zero bytes. Its 172 cycles and the 95 of the timeout count periods of the "
        "clock in use.",
        "CF1's default, 0x27E, is put together from the defaults of its fields.",
        "Misprint: the PWM clock of 1.256 MHz is 1.25 MHz.",
        "From public drivers: a packet may be padded to whole bytes or 16-bit words, as SPI ports send them.",
        "Inferred: each chip checks the copies in its own record, so only that chip drops a packet for them.",
    ),
)
