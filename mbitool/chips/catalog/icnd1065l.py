"""Chipone ICND1065L, from the drivers in DMD_STM32, FPP and kingdo9's fork of rpi-rgb-led-matrix."""

from dataclasses import replace

from mbitool.chips.catalog import fm6373
from mbitool.chips.traits import Libraries, Pwm

# fmt: off
WORDS = (
    0x0000, 0x026A, 0x0322, 0x0412, 0x0500, 0x0601, 0x0712, 0x0C10, (0x0D02, 0x0D04, 0x0D03), 0x0E84,
    (0x0F01, 0x0F01, 0x0F11), 0x1040, 0x1127, 0x1800, (0x1926, 0x1908, 0x190A), 0x1C60, 0x1D02,
    (0x1E71, 0x1E92, 0x1EB5), (0x2040, 0x2060, 0x2060), 0x2101, (0x2380, 0x2305, 0x2300), 0x74A0,
)
# fmt: on

CHIP = replace(
    fm6373.CHIP,
    name="icnd1065l",
    summary="registers by address: 16 outputs, 12-bit PWM, up to 64 scan lines",
    rests_on="driver code",
    aliases=(),
    wider_scales=(16,),
    relatives="icnd?106",
    registers=fm6373.table(*WORDS),
    pwm=lambda fields: Pwm(12, 0),
    libraries=Libraries("icnd1065l", dmd_scan_index=2),
    notes=(*fm6373.FAMILY_NOTES, "Drivers fill the low 12 bits of the word, or all 16. What LE 11 does is not known."),
)
