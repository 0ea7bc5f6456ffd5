"""Sunmoon SM16380SH, from the drivers in DMD_STM32, FPP and kingdo9's fork of rpi-rgb-led-matrix."""

from dataclasses import replace

from construct import Byte, Enum

from mbitool.chips.catalog import fm6373
from mbitool.chips.traits import Libraries, RowPulse, TableWrites

# fmt: off
LE_LENGTHS = Enum(Byte,
    data_latch = 1,
    vsync      = 3,
    write      = 5,
    pre_active = 14,
)

WORDS = (
    0x021F, 0x0300, 0x0400, 0x0500, 0x0600, 0x078C, 0x0800, 0x0900, 0x0A02, 0x0B0C, (0x0C08, 0x0C18, 0x0C30), 0x0D00,
    0x0E05, 0x0F00, 0x1000, 0x1100, 0x1200, 0x1308, (0x1414, 0x1422, 0x1432), 0x1500, 0x1630, 0x1700, 0x1801,
    (0x1904, 0x1903, 0x1903), (0x1A03, 0x1A01, 0x1A01), 0x1B14, (0x1C12, 0x1C8F, 0x1C8F), 0x1D00, 0x1E00, 0x1F0C,
    0x2000, 0x2200,
)
# fmt: on

CHIP = replace(
    fm6373.CHIP,
    name="sm16380sh",
    rests_on="driver code",
    aliases=(),
    wider_scales=(16,),
    relatives="sm163",
    row_pulse=RowPulse(line=84, width=4, first_width=10, row_lead=5, passes=64),
    registers=fm6373.table(*WORDS),
    table_writes=TableWrites(unlock=(0x00AA, 0x01AA), lock=(0xF003, 0x0055, 0x0155)),
    le_lengths=LE_LENGTHS,
    each_frame=("vsync", "pre_active"),
    libraries=Libraries("sm16380sh", dmd_scan_index=0),
    notes=(
        *fm6373.FAMILY_NOTES,
        "Drivers fill the low 13 bits of the word, or all 16.",
        "One driver leaves the word 0xF003 out, so it is not demanded.",
        "One owner reports that the SM16380SC ignores these writes.",
    ),
)
