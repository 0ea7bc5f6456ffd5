"""Plain shift registers, such as the MBI5025.

Each rising clock edge shifts a bit in. The outputs follow the register while LE is high and hold when it falls, so
each latch is one frame. The last bit sent lands on OUT0 of chip 0.
"""

from mbitool.protocols.family import Family
from mbitool.protocols.le_commands import le_aspects
from mbitool.protocols.scripts import start_up_script
from mbitool.protocols.shift.decoder import ShiftDecoder, missing_values
from mbitool.protocols.shift.encoder import check_sendable, encode

FAMILY = Family(
    ShiftDecoder,
    encode,
    check_sendable,
    missing_values,
    script=start_up_script,
    compared=le_aspects,
    latches_each_shift=True,
    overlap_figures=("le_hold",),
)
