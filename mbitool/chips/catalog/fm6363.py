"""Fine Made FM6363, from the drivers in DMD_STM32, FPP and kingdo9's fork of rpi-rgb-led-matrix."""

from dataclasses import replace

from mbitool.chips.catalog import fm6353, icn2053
from mbitool.chips.registers import raw_register
from mbitool.chips.traits import Libraries, Pwm

# fmt: off
REGISTERS = (
    icn2053.cfg1(0x1FB0, line_bits=6),
    raw_register("cfg2",  (0xF39C, 0xE79C, 0xD79C)),
    raw_register("cfg3",  0x60B6),
    raw_register("cfg4",  (0x1A00, 0x1A70, 0x1A70)),
    raw_register("debug", 0x7E08),
)
# fmt: on

CHIP = replace(
    fm6353.CHIP,
    name="fm6363",
    summary="Fine Made's relative of the ICN2053: 16 outputs, up to 64 scan lines",
    relatives="fm636",
    max_lines=64,
    clock_never_stops=True,
    registers=REGISTERS,
    other_working_words={"cfg3": (0x20B6,), "cfg4": (0x5A70,)},  # from the fork's catalogue
    more_gclks_after_vsync=4,
    pwm=lambda fields: Pwm(13, 74),
    libraries=Libraries("fm6363", (4, 6, 8, 10, 2), icn2053.WRITE_LENGTHS, gclks_per_line=74),
    notes=(
        "The default words are not power-on values, but those that drivers send. There are no timing figures.",
        "From drivers: a line has 74 GCLKs, the first after VSYNC has 78, and DCLK runs whenever GCLK does.",
        "One driver fills the low 13 bits of the word, and another all 16. The full scale is not known.",
        "From a relative (the ICN2053): the read commands and `outputs_off`.",
    ),
)
