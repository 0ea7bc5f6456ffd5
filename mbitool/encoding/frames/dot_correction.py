"""The values of `--dot-correction`, and the command that sends them."""

import os

import numpy as np

from mbitool.chips.model import MAX_CHAIN
from mbitool.chips.packets import DOT_TOP
from mbitool.chips.settings import parse_integer
from mbitool.encoding.frames.inputs import Numbers, load_input
from mbitool.encoding.frames.shapes import check_range
from mbitool.encoding.request import Request
from mbitool.errors import MbitoolError
from mbitool.events import Command
from mbitool.units import counted


def load_dots(request: Request, warnings: list[str]) -> Numbers | None:
    """The dot values that the user gives, as one frame of one line."""
    chip, given = request.chip, request.dot_correction
    if given is None:
        return None
    if "dot_correction" not in chip.fields:
        raise MbitoolError(f"the {chip.title} has no dot correction; leave --dot-correction out")
    if isinstance(given, str) and not os.path.exists(given):
        numbers = [number for part in given.split(",") if (number := parse_integer(part)) is not None]
        if len(numbers) == given.count(",") + 1:
            given = numbers
    dots = load_input(given, array_name="--dot-correction")
    if not isinstance(dots, Numbers) or len(dots.values) > 1 or dots.values[0, 0].size % chip.channels:
        raise MbitoolError(
            f"--dot-correction takes {chip.channels} values for each {chip.title}, or {chip.channels} for all; "
            "give a list with commas, or a file"
        )
    warnings += dots.warnings
    check_range(dots, DOT_TOP[request.word_bits])
    return dots._replace(values=dots.values.reshape(1, dots.values.shape[1], 1, -1))


def dot_command(request: Request, dots: Numbers, lanes: int, chain: int) -> Command:
    """The command that sends the dot values. Those for one chip, or for one lane, serve for all."""
    values, per_chip = dots.values[0, :, 0], request.chip.channels
    per_lane = per_chip * chain
    if values.shape[1] not in (per_chip, per_lane) or len(values) not in (1, lanes) or chain > MAX_CHAIN:
        raise MbitoolError(
            f"{dots.name}: has {values.size} dot values, "
            f"but {counted(chain, 'chip')} take {per_chip} or {per_lane} a lane"
        )
    words = np.tile(values, (lanes // len(values), per_lane // values.shape[1]))
    return Command("dot_correction", words=words.tolist(), bits=request.word_bits)
