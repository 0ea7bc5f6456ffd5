"""Macroblock MBI6024, from public drivers. It takes the MBI6020's packets, with twelve values for each chip."""

from construct import BitStruct

from mbitool.chips.catalog import mbi6020
from mbitool.chips.model import Chip
from mbitool.chips.packets import packet_kinds
from mbitool.chips.registers import Register, choice, prescribed, reserved, switch

# fmt: off
CF1 = Register("cf1", 0x2FE, bits=10, schema=BitStruct(
    "cf1_reserved_15_10" / reserved(6),
    "pwm_mhz"            / choice(2, (3, 6, 12, 24), "PWM clock {} MHz", "PWM clock, MHz"),
    "dot_correction"     / switch("dot correction"),
    "cf1_reserved_6_5"   / prescribed(2),
    "counter_reset"      / switch("PWM counter reset"),
    "sync"               / choice(1, ("manual", "auto"), "{} sync", "when new data takes effect"),
    "cf1_reserved_2_1"   / prescribed(2),
    "parity_check"       / switch("parity check"),
))
# fmt: on

CHIP = Chip(
    name="mbi6024",
    summary="12 outputs, 16- or 10-bit PWM, packets on two wires",
    family="packet",
    rests_on="driver code",
    channels=12,
    has_colour_outputs=True,
    light="own clock",
    clock_pin="CKI",
    edge="falling",
    usual_clock=5_000_000,
    packets=packet_kinds(12),
    registers=(CF1, mbi6020.CF2),
    power_on={},
    notes=(
        "The default CF1 is not a power-on value, but the one that a driver sends. There are no timing figures.",
        "From one driver: a 1 turns dot correction on, unlike on the MBI6020.",
        "From a relative (the MBI6020): the prefix, the timeout and the copies within a record.",
        "Assumed for pictures: its outputs are four pixels of red, green and blue.",
    ),
)
