"""What this family offers. It is apart from the package, so that detection can load a part without the rest."""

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
