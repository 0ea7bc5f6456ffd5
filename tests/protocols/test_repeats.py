"""The same mistake over and over is decoded in bulk, which must change nothing but the speed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mbitool
from mbitool.events import CommandRun
from mbitool.files.source import Source
from mbitool.pipeline.run import Pipeline
from tests.bus import Bus, bits_of, ramp
from tests.helpers import seeds, written

SETUP = {"chain": 2, "pins": {"dclk": "DCLK", "le": "LE", "sdi": "SDI"}}


def runs_of_pulses(seed):
    rng, bus = np.random.default_rng(seed), Bus()
    for _ in range(rng.integers(1, 7)):
        length = int(rng.choice([0, 1, 2, 4, 4, 4, 5, 6, 7, 8, 11, 14]))
        clocks, words = int(rng.choice([16, 32, 32, 32, 36, 70])), rng.integers(0, 65536, rng.choice([1, 2, 50]))
        for _ in range(rng.choice([1, 2, 12, 45])):
            bits = ([0] * 70 + bits_of([int(rng.choice(words))] * 2))[-clocks - (clocks == 70) * rng.integers(3) :]
            bus.shift(bits, length) if length else bus.strobe(bits)
    return bus


@settings(max_examples=40)
@given(seed=seeds, chip=st.sampled_from(["mbi5155", "mbi5155", "mbi5045", "icn2053", "fm6373", "generic"]))
def test_bulk_and_single_commands_agree(seed, chip):
    path = runs_of_pulses(seed).vcd()
    options = {**SETUP, "chip": chip, "from_power_on": bool(seed & 1), "all_latches": seed % 5 == 0}
    in_bulk = [written(mbitool.stream(path, **options), kind) for kind in ("json", "text")]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mbitool.protocols.counted.pulses._FEWEST_REPEATS", 10**9)
        assert [written(mbitool.stream(path, **options), kind) for kind in ("json", "text")] == in_bulk


def test_refused_writes_come_as_a_run_and_are_all_counted():
    bus = Bus().configure().latches(ramp()).command(2)
    for word in range(100):
        bus.write(4, 0x0100 + word, arm=0)
    items = list(Pipeline(Source(bus.vcd()), {"chip": "mbi5155"}).bulk_traffic())
    assert sum(len(item.ticks) for item in items if isinstance(item, CommandRun)) == 99
    decoded = mbitool.decode("bus.vcd", chip="mbi5155")
    assert [each.words for each in decoded.commands if each.ignored] == [[[0x0100 + word] * 2] for word in range(100)]
    assert decoded.assert_finding("missing-pre-active").count == 100
    assert decoded.registers["cfg1"] == [[0x012B, 0x012B]]
