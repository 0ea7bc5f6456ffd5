"""Any LE-counted chip that has no table here."""

from construct import Byte, Enum

from mbitool.chips.model import Chip

CHIP = Chip(
    name="generic",
    summary="any other LE-counted chip: lengths and words, no meanings",
    family="counted",
    rests_on="what all such chips share",
    is_catch_all=True,
    max_lines=128,
    le_lengths=Enum(Byte, data_latch=1, vsync=3),
    undocumented_lengths=Enum(Byte, vsync=2),
    notes=("LE 1 is a data latch, and 2 or 3 ends a frame. Any other length is shown with its words.",),
)
