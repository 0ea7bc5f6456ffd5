"""What this family offers. It is apart from the package, so that detection can load a part without the rest."""

from mbitool.protocols.family import Family
from mbitool.protocols.shift.decoder import ShiftDecoder, missing_values
from mbitool.protocols.shift.encoder import check_sendable, encode

FAMILY = Family(ShiftDecoder, encode, check_sendable, missing_values)
