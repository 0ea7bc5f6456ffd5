"""LE-counted chips, such as the MBI5045, MBI5155 and MBI5250.

The number of rising clock edges while LE is high is the command, which acts when LE falls. The chain is one shift
register, so a command's data is the last word of each chip before that fall, and spare clocks do no harm.
"""

from mbitool.protocols.counted.decoder import CountedDecoder
from mbitool.protocols.counted.encoder import check_sendable, encode
from mbitool.protocols.counted.frames import missing_values, place_of_latch
from mbitool.protocols.family import Family
from mbitool.protocols.le_commands import le_aspects

FAMILY = Family(
    CountedDecoder,
    encode,
    check_sendable,
    missing_values,
    place_of_latch,
    sends_partial_frames=True,
    compared=le_aspects,
)
