"""Raw samples on a pipe from sigrok-cli. Its demo driver and synthetic files stand in for an analyzer."""

import json
import subprocess
import sys

import numpy as np
import pytest

import mbitool
from tests.helpers import needs

pytestmark = needs("sigrok-cli")

BITS = "--bit DCLK=0 --bit LE=1 --bit SDI=2"
FRAMES = np.arange(2 * 2 * 32).reshape(2, 1, 2, 32)


def piped(sigrok, ours):
    with subprocess.Popen(["sigrok-cli", *sigrok.split(), "-O", "binary"], stdout=subprocess.PIPE) as analyzer:
        return subprocess.check_output([sys.executable, "-m", "mbitool", *ours.split()], stdin=analyzer.stdout)


def decoding(sigrok, flags=""):
    document = json.loads(piped(sigrok, f"decode - {BITS} --format json {flags}"))
    assert [each["values"] for each in document["events"] if "values" in each] == FRAMES.tolist()
    return document


def encoding():
    return mbitool.encode(FRAMES, chip="mbi5155", clock="2MHz", samplerate="16MHz")


def test_a_session_is_piped():
    encoding().write("bus.sr")
    assert decoding("-i bus.sr", "--samplerate 16MHz")["summary"]["errors"] == 0


def test_the_line_with_the_rate_is_no_samples_and_gives_the_time_base():
    encoding().write("bus.bin")
    document = decoding("-I binary:numchannels=3:samplerate=16000000 -i bus.bin")
    assert document["summary"]["errors"] == 0
    assert document["summary"]["measured"]["resolution"] == 62.5e-9


def test_a_capture_that_begins_as_le_rises():
    encoding().write("bus.bin")
    samples = np.fromfile("bus.bin", np.uint8)
    samples[np.argmax(samples & 2) :].tofile("triggered.bin")
    document = decoding("-I binary:numchannels=3:samplerate=16000000 -i triggered.bin")
    assert (document["chip"], document["chain"]) == ("mbi5155", 2)
    assert document["summary"]["errors"] == 0


@pytest.mark.parametrize(("edge", "level"), [("r", "1"), ("f", "0")])
def test_a_trigger_on_le_starts_the_samples(edge, level):
    demo = f"-d demo:analog_channels=0 -c samplerate=1m:captureratio=0 -C D0,D1,D2 -t D1={edge} --samples 2000"
    header, first, *_ = piped(demo, f"convert - {BITS} --format csv -o -").decode().splitlines()
    assert dict(zip(header.split(","), first.split(","), strict=True))["LE"] == level


def test_a_coarse_analyzer_is_warned_of_but_a_piped_buffer_is_exact():
    def rules(sigrok, rate):
        document = json.loads(piped(sigrok, f"decode - {BITS} --samplerate {rate} --format json"))
        return {each.get("rule") for each in document["events"]}

    pins = mbitool.encode(FRAMES, chip="mbi5155", clock="1MHz", samplerate="12MHz").samples()
    for step, name in ((5, "coarse.sr"), (6, "buffer.sr")):
        mbitool.convert(mbitool.Capture.from_samples({pin: each[::step] for pin, each in pins.items()}, "2MHz"), name)
    assert "marginal-capture" in rules("-i coarse.sr", "2.4MHz")
    assert "marginal-capture" not in rules("-i buffer.sr", "2MHz")
