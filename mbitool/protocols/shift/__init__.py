"""Plain shift registers, such as the MBI5025.

Each rising clock edge shifts a bit in. The outputs follow the register while LE is high and hold when it falls, so
each latch is one frame. The last bit sent lands on OUT0 of chip 0.
"""

from mbitool.protocols.family import Family
from mbitool.protocols.shift.decoder import ShiftDecoder, missing_values
from mbitool.protocols.shift.encoder import check_sendable, encode
from mbitool.protocols.shift.rules import rules_of

FAMILY = Family(ShiftDecoder, encode, rules_of, check_sendable, missing_values)
