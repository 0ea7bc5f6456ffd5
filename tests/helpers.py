"""What several test modules share."""

import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import mbitool
from mbitool.chips import find_chip
from mbitool.files.source import Source
from mbitool.formats import read_waveform
from mbitool.formats.contract import ReadOptions

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "fixtures"
FIVE_CHIPS = ["mbi5025", "mbi5045", "mbi5155", "mbi5250", "mbi6020"]
CHIPS = [name for name in mbitool.chip_names() if name != "generic"]
seeds = st.integers(0, 2**32 - 1)


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def random_frames(chip, seed, *, lanes=None, count=None):
    """`[frame][lane][line][index]`, of a shape and depth that the chip takes."""
    rng = np.random.default_rng(seed)
    table = find_chip(chip)
    lines = rng.integers(1, 4) if table.is_scanned else 1
    width = rng.integers(1, 5) * table.channels
    values = rng.integers(0, 65536, (count or rng.integers(1, 4), lanes or rng.integers(1, 4), lines, width))
    return values & {"mbi5250": 0xFFFC, "mbi5153": 0xFFFC}.get(chip, (1 << table.value_bits({})) - 1)


def faults(path, **options):
    """The rules broken with an error or a warning."""
    return {finding.rule for finding in mbitool.decode(path, **options).findings if finding.severity != "note"}


def written(result, *arguments):
    out = io.StringIO()
    result.write(out, *arguments)
    return out.getvalue()


def edge_times(path):
    """Each channel's name, and its edges in picoseconds from the start (or in samples)."""
    waveform = read_waveform(Source(path), ReadOptions())
    times, levels = (np.concatenate(column) for column in zip(*waveform.blocks, strict=True))
    scale = float(waveform.timebase.tick * 10**12) if waveform.timebase.tick else 1
    moments = np.rint((times - times[0]) * scale).astype(int)
    return [(name, moments[1:][np.diff((levels >> at) & 1) != 0].tolist()) for at, name in enumerate(waveform.names)]


def refusal(function, *arguments, **options):
    with pytest.raises(mbitool.MbitoolError) as raised:
        function(*arguments, **options)
    assert "\n" not in str(raised.value)
    return str(raised.value)
