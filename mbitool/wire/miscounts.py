"""The rhythm of frames in which every data latch has the wrong number of clocks under LE."""

from typing import NamedTuple

import numpy as np

from mbitool.wire.sampling import WORD_BITS
from mbitool.wire.statistics import commonest
from mbitool.wire.waveform import Ticks

_WORDS_A_LINE = 16
_LONGEST_WRONG_LATCH = 3
_SHORTEST_VSYNC = 2
_MOST_LONGER = 2
"""Clocks by which a VSYNC or a global latch is longer than a data latch."""


class Rhythm(NamedTuple):
    word_length: int
    """The clocks under LE at the end of each word."""
    end_length: int
    """The clocks under LE in the pulse that ends a frame."""
    ends_are_bare: bool
    """Whether the pulse that ends a frame brings no word of its own."""


def frame_rhythm(lengths: Ticks, clocks: Ticks) -> Rhythm | None:
    """Whether whole lines of words, all with one length of LE, are followed by a pulse that stands out from them.

    `lengths` are the clocks under each pulse of LE, and `clocks` are all since the pulse before it.
    """
    brings_word = clocks >= WORD_BITS
    usual = commonest(lengths[brings_word])[0]
    if usual > _LONGEST_WRONG_LATCH:
        return None
    others = np.flatnonzero(~brings_word | (lengths != usual))
    runs = np.diff(others, prepend=-1) - 1
    is_long = runs >= _WORDS_A_LINE - 1  # a global latch brings the last word itself
    ends, runs = others[is_long], runs[is_long]
    is_cut = ends - runs <= 1  # by the start of the capture, so that its length says nothing
    is_whole = (runs % _WORDS_A_LINE == 0) | (runs == _WORDS_A_LINE - 1) | (is_cut & ~brings_word[ends])
    is_longer = (lengths[ends] >= usual) & (lengths[ends] <= usual + _MOST_LONGER)
    is_frame = is_whole & (is_longer | (~brings_word[ends] & (lengths[ends] == _SHORTEST_VSYNC)))
    words_up_to_the_last_end = others.max(initial=-1) + 1 - len(others)
    in_no_frame = words_up_to_the_last_end - runs[is_frame | is_cut].sum()
    if not is_frame.any() or in_no_frame > runs[is_frame].sum() / 2:
        return None
    return Rhythm(usual, commonest(lengths[ends[is_frame]])[0], not brings_word[ends[is_frame]].any())
