"""What this family offers. It is apart from the package, so that detection can load a part without the rest."""

from mbitool.protocols.counted.decoder import CountedDecoder
from mbitool.protocols.counted.encoder import check_sendable, encode
from mbitool.protocols.counted.frames import missing_values, place_of_latch
from mbitool.protocols.family import Family

FAMILY = Family(CountedDecoder, encode, check_sendable, missing_values, place_of_latch, sends_partial_frames=True)
