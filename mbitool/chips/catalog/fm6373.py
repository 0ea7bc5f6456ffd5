"""Fine Made FM6373, from kingdo9's captures of a receiver card and from three drivers."""

from construct import Byte, Enum

from mbitool.chips.model import Chip
from mbitool.chips.registers import Register, addressed_register, raw, scan_lines
from mbitool.chips.traits import Libraries, Pwm, RowPulse, TableWrites

# fmt: off
LE_LENGTHS = Enum(Byte,
    data_latch = 1,
    vsync      = 3,
    write      = 5,
    prepare    = 11,
    pre_active = 14,
)

WORDS = (
    0x0000, 0x0100, 0x021F, 0x033F, 0x0402, 0x0508, 0x0602, 0x0720, 0x0820, 0x0900, 0x0A00, 0x0B00,
    (0x0C01, 0x0C08, 0x0C08), 0x0D01, 0x0E04, 0x0F01, 0x10C2, 0x1121, 0x1201, 0x1300, 0x1400, 0x1500, 0x1600, 0x17F0,
    (0x181F, 0x181F, 0x182F), (0x1900, 0x1950, 0x1900), 0x1A1F, 0x1B10, 0x1C2A, 0x1D0A, (0x1E42, 0x1E46, 0x1E48),
    (0x1F04, 0x1F20, 0x1F20), (0x2008, 0x2008, 0x2010), 0x2101, 0x221C, 0x7000, 0x7100, 0x7200, 0x7300, 0x7400,
    0xF000, 0xF100, 0xF200, 0xF300, 0xF400, 0xF500, 0x2300,
)
# fmt: on


def table(*words: int | tuple[int, ...] | Register) -> tuple[Register, ...]:
    """The registers of an FM6373-like chip, from its default words in the order sent. `r02` gets `scan_lines`."""
    registers = [each if isinstance(each, Register) else addressed_register(each) for each in words]
    return tuple(
        addressed_register(each.default or 0, "r02_raw_7_6" / raw(2), "scan_lines" / scan_lines(6))
        if each.name == "r02"
        else each
        for each in registers
    )


FAMILY_NOTES = (
    "The default words are not power-on values, but a working table from a driver. There are no timing figures.",
    "There is no GCLK: OE gives one high pulse for each line, and DCLK runs whenever it does. Both may rest between "
    "frames.",
    "Drivers disagree on the full scale, and what the chip does with the top bits of a value is not known.",
    "From a capture of the FM6373: `--light` makes a line 84 clocks long, and a PWM cycle 64 passes.",
)

CHIP = Chip(
    name="fm6373",
    summary="registers by address: 16 outputs, 13-bit PWM, up to 64 scan lines",
    family="counted",
    rests_on="driver code and captures",
    aliases=("icn2055", "icnd2055"),
    relatives="fm637|icnd?2[01]55",
    max_lines=64,
    right_aligned=True,
    wider_scales=(14, 16),
    light="row pulses",
    row_pulse=RowPulse(line=84, width=4, first_width=12, row_lead=5, passes=64),
    clock_never_stops=True,
    registers=table(*WORDS),
    power_on={},
    table_writes=TableWrites(unlock=(0x00AA, 0x01AA), lock=(0x0055, 0x0155)),
    le_lengths=LE_LENGTHS,
    each_frame=("vsync", "prepare", "pre_active"),
    pwm=lambda fields: Pwm(13, 0),
    libraries=Libraries("fm6373", dmd_scan_index=0),
    notes=(
        *FAMILY_NOTES,
        "From a capture: values fill the low 13 bits of the word. Working drivers also fill 14 or 16.",
        "What LE 11 does is not known. It is called `prepare` here, because it comes before each pre-active.",
    ),
)
