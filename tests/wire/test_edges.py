"""The quick ways of reading bits and counting clocks, against looking each moment up."""

from bisect import bisect_left, bisect_right

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from mbitool.wire.edges import read_blocks
from mbitool.wire.sampling import Pins, Sampler
from mbitool.wire.streams import limit_rows
from mbitool.wire.waveform import Block, shortest_step
from tests.helpers import seeds

EDGES = {"rising": [(0, 1)], "falling": [(1, 0)], "both": [(0, 1), (1, 0)]}


@settings(max_examples=300)
@given(
    seed=seeds,
    edge=st.sampled_from(list(EDGES)),
    offset=st.integers(-4, 4) | st.integers(-40, 40),
    rows=st.integers(1, 90),
)
def test_bits_are_those_in_force_at_each_moment(seed, edge, offset, rows):
    rng = np.random.default_rng(seed)
    block = Block(np.cumsum(rng.integers(1, rng.integers(2, 7), 80)), rng.integers(0, 8, 80).astype(np.uint8))
    times, levels = block.times.tolist(), block.levels.tolist()
    edges = [times[row] for row in range(1, 80) if (levels[row - 1] & 1, levels[row] & 1) in EDGES[edge]]
    moments = [time + offset for time in edges if times[0] <= time + offset <= times[-1]]
    read = list(read_blocks(limit_rows([block], rows), 0, edge, offset))
    assert [time for each in read for time in each.times.tolist()] == moments
    assert [bits for each in read for bits in each.bits.tolist()] == [
        levels[bisect_right(times, moment) - 1] for moment in moments
    ]
    assert [changed for each in read for changed in each.changed_at_clock.tolist()] == [
        levels[row] ^ levels[row - 1] if row and times[row] in moments else 0 for row in range(80)
    ]


@given(seed=seeds, with_empty_pulses=st.booleans())
def test_clocks_are_counted_under_each_of_many_pulses(seed, with_empty_pulses):
    rng = np.random.default_rng(seed)
    samples = np.arange(20_000)
    le_changes = np.cumsum(rng.integers(1 if with_empty_pulses else 4, 40, 800)).tolist()
    levels = (samples >> 1 & 1) | np.searchsorted(le_changes, samples, "right") % 2 << 1
    pulses = Sampler(Pins(0, 1), "rising").read_whole(Block(samples, levels.astype(np.uint8)), 0).pulses
    before = [bisect_left(range(2, 20_000, 4), time) for time in le_changes]
    assert pulses.end.tolist() == before[1::2]
    assert pulses.before_rises.tolist() == before[0::2]


@given(place=st.sampled_from([0, 32_766, 32_767, 32_768, 65_535, 69_998]))
def test_the_shortest_step_is_found_wherever_it_is(place):
    steps = np.full(69_999, 5)
    steps[place] = 2
    assert shortest_step(np.append(0, np.cumsum(steps))) == 2
