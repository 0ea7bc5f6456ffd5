from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from mbitool.buffers import Spool, read_ahead
from mbitool.wire.edges import read_blocks
from mbitool.wire.grid import GridTracker
from mbitool.wire.streams import crop, from_edges, from_samples, limit_rows, to_samples
from mbitool.wire.waveform import Block
from tests.helpers import seeds


def signal(seed):
    rng = np.random.default_rng(seed)
    samples = np.repeat(rng.integers(0, 4, 60, np.uint8), rng.integers(1, 6, 60))
    return samples, limit_rows(from_samples(np.array_split(samples, 5)), int(rng.integers(1, 20)))


def flat(blocks):
    return np.concatenate(list(to_samples(blocks, 7))).tolist()


@given(seed=seeds)
def test_cropping_is_slicing(seed):
    samples, blocks = signal(seed)
    assert flat(crop(blocks, seed % 30, 40 + seed % 19)) == samples[seed % 30 : 40 + seed % 19].tolist()


@pytest.mark.parametrize("offset", [-40, -3, -1, 0, 1, 2, 40])
@given(seed=seeds)
def test_bits_are_read_at_the_offset_wherever_the_blocks_are_cut(offset, seed):
    samples, blocks = signal(seed)
    rises = np.flatnonzero(np.diff((samples & 1).astype(int)) > 0) + 1
    expected = [(at, samples[at]) for at in rises + offset if 0 <= at < len(samples)]
    read = [
        pair for each in read_blocks(blocks, 0, "rising", offset) for pair in zip(each.times, each.bits, strict=True)
    ]
    assert [(at, level) for at, level in read if at < len(samples)] == expected


@given(seed=seeds)
def test_edge_lists_merge(seed):
    samples, _ = signal(seed)
    edges = [np.flatnonzero(np.diff(samples >> bit & 1, prepend=0)) for bit in range(2)]
    pieces = [iter(np.array_split(each, 1 + seed % (7 + 30 * bit))) for bit, each in enumerate(edges)]
    assert flat(from_edges(pieces, 0, 0, len(samples))) == samples.tolist()


@pytest.mark.parametrize("megahertz", [12, 16, 24, 48, 50, 100, 120, 400, 500])
def test_the_sample_rate_is_found_behind_rounded_times(megahertz):
    samples = np.cumsum(np.random.default_rng(0).choice([2, 3, 4, 5, 9, 400, 30_000], 500))
    times = np.array([-7, *np.rint(samples * 1000 / megahertz).astype(int), 10**10 + 1])
    grid = GridTracker(Fraction(1, 10**9))
    list(grid.watch(limit_rows([Block(times, times * 0)], 3)))
    assert grid.step() == Fraction(1000, megahertz)


def test_a_spool_outgrows_memory():
    spool = Spool()
    for number in range(5):
        spool.append(bytes([number]) * (2 << 20))
    assert [item[0] for item in spool] == [item[-1] for item in spool] == list(range(5))


def test_a_failure_in_the_reader_thread_arrives_in_order():
    items = read_ahead(1 // number for number in (1, 0))
    assert next(items) == 1
    with pytest.raises(ZeroDivisionError):
        next(items)
