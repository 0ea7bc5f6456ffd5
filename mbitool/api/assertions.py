"""The messages of a decoding's assertions. Each is None where the assertion holds."""

import os
from collections.abc import Mapping, Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from mbitool.chips.registers import REGISTER_BITS, Value, Words
from mbitool.chips.settings import resolve_settings
from mbitool.description.layout import MAX_PIXELS, Layout
from mbitool.errors import MbitoolError, wrong_type
from mbitool.events import Frame
from mbitool.files.pictures import is_image, read_picture
from mbitool.files.source import Readable
from mbitool.outcome import Setup, chip_of
from mbitool.pipeline.picture import difference_from_frame
from mbitool.units import counted


def register_difference(
    setup: Setup, written: Mapping[str, Words], name: str, word: int | None, fields: Mapping[str, Value]
) -> str | None:
    chip = chip_of(setup)
    register, wanted = chip.register(name), resolve_settings(chip, fields, None, chip.supply(None))
    if strangers := wanted.keys() - register.fields.keys():
        raise MbitoolError(f"{min(strangers)} is no field of {register.name}; name its own register")
    if word is not None and not (isinstance(word, Integral) and 0 <= word < 1 << REGISTER_BITS):
        raise wrong_type("the word", word, f"a whole number of {REGISTER_BITS} bits, such as 0x012B")
    if register.name not in written:
        return f"{register.name} is never written"
    for (lane, index), actual in np.ndenumerate(written[register.name]):
        expected = register.update(int(actual if word is None else word), wanted)
        if actual != expected:
            sent, meant = register.parse(int(actual)), register.parse(expected)
            wrong = "; ".join(f"{key} is {sent[key]}, not {meant[key]}" for key in sent if sent[key] != meant[key])
            return f"{register.name} of lane {lane} chip {index} is 0x{actual:04X}, not 0x{expected:04X}: {wrong}"
    return None


def frame_difference(
    setup: Setup, frames: Sequence[Frame], index: int, values: Readable | ArrayLike, layout: Layout
) -> str | None:
    whole = [frame for frame in frames if frame.complete]
    if not isinstance(index, Integral):
        raise wrong_type("index", index, "a whole number")
    if not -len(whole) <= index < len(whole):
        return f"there is no whole frame {index} among {len(whole)}"
    if is_image(values) or isinstance(values, str | os.PathLike) or hasattr(values, "read"):
        return difference_from_frame(read_picture(values, MAX_PIXELS), whole[index], setup, layout)
    try:
        actual, expected = whole[index].values, np.array(values, ndmin=3)
    except ValueError:
        raise MbitoolError("the lanes or lines of the values differ in length; make them alike") from None
    if actual.shape != expected.shape:
        return f"the frame's lanes, lines and channels are {actual.shape}, not {expected.shape}"
    if not len(places := np.argwhere(actual != expected)):
        return None
    lane, line, output = place = tuple(places[0].tolist())
    return (
        f"the frame differs in {counted(len(places), 'value')}, first at lane {lane} line {line} "
        f"index {output}: {actual[place]} was sent, but {expected[place]} is expected"
    )
