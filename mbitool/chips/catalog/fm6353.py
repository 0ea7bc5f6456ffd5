"""Fine Made FM6353, from the drivers in DMD_STM32 and in kingdo9's fork of rpi-rgb-led-matrix."""

from dataclasses import replace

from mbitool.chips.catalog import icn2053
from mbitool.chips.registers import raw_register
from mbitool.chips.traits import Pwm

# fmt: off
REGISTERS = (
    icn2053.cfg1(0x1F70),
    raw_register("cfg2",  0x6707),
    raw_register("cfg3",  0x40F7),
    raw_register("cfg4",  0x0040),
    raw_register("debug", 0x0008),
)
# fmt: on

CHIP = replace(
    icn2053.CHIP,
    name="fm6353",
    summary="Fine Made's relative of the ICN2053: 16 outputs, up to 32 scan lines",
    rests_on="driver code",
    preference="if it fits better",
    relatives="fm635",
    aliases=(),
    right_aligned=True,
    wider_scales=(16,),
    registers=REGISTERS,
    other_working_words={"cfg2": (0x7F9C,)},  # the commonest in the fork's catalogue
    pwm=lambda fields: Pwm(14, 138),
    notes=(
        "The default words are not power-on values, but those that two drivers send. There are no timing figures.",
        "One driver fills the low 14 bits of the word, and another all 16. The full scale is not known.",
        "From a relative (the ICN2053): the read commands and `outputs_off`.",
    ),
)
