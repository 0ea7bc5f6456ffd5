"""Fine Made FM6127, from the driver in rpi-rgb-led-matrix."""

from dataclasses import replace

from construct import Byte, Enum

from mbitool.chips.catalog import fm6126a
from mbitool.chips.registers import Register, raw_register
from mbitool.chips.traits import Libraries

# fmt: off
LE_LENGTHS = Enum(Byte,
    data_latch  = 3,
    read_errors = 5,
    write_cfg3  = 10,
    write_cfg1  = 11,
    write_cfg2  = 12,
)

REGISTERS = (
    raw_register("cfg1", 0xFFCE),
    Register("cfg2",     0xE062, fm6126a.CFG2.schema),
    raw_register("cfg3", 0x5F00),
)
# fmt: on

CHIP = replace(
    fm6126a.CHIP,
    name="fm6127",
    summary="the FM6126A with a third register, for bad LEDs",
    rests_on="driver code",
    preference="if all is written",
    aliases=(),
    registers=REGISTERS,
    other_working_words={},
    le_lengths=LE_LENGTHS,
    supplies=(),
    current_volts=None,
    libraries=Libraries("FM6127", rgbmatrix_words={11: 0xFFCE, 12: 0xE062, 10: 0x5F00}),
    notes=(
        "The default words are not power-on values, but those that rpi-rgb-led-matrix sends. There are no timing "
        "figures.",
        "From a relative (the FM6126A): bit 6 of cfg2 turns the outputs on, and a latch has 0 to 3 clocks.",
        "LE 5 reads which LEDs are open. The form of the answer is not known, so it is not decoded.",
    ),
)
