"""What `--like` learns is data of the panel's description, which needs the capture no more."""

import numpy as np
import pytest

import mbitool
from mbitool.encoding.like_controller import Controller
from mbitool.encoding.stages import plan_encoding
from tests.controllers import plain_panel, pwm_panel, set_row


def test_the_script_of_a_controller():
    panel = Controller.of(pwm_panel().vcd(), {"chip": "mbi5155"}).panel
    assert [(step.name, step.register) for step in panel.script.opening] == [
        ("pre_active", None),
        ("write_config", "cfg1"),
        ("pre_active", None),
        ("write_config", "cfg2"),
    ]
    assert [[step.name for step in group] for group in panel.script.rotation] == [["vsync"]]
    assert panel.script.is_whole
    assert {"script", "peak_value", "scan_lines", "drive"} <= panel.inferred


@pytest.mark.parametrize("chip", ["mbi5025", "mbi5155", "fm6373", "mbi5264"])
def test_the_description_alone_gives_the_same_waveform(chip):
    captured = mbitool.encode(pattern="gradient", chip=chip, rows="token", settings={"scan_lines": 4}, clock="2MHz")
    imitation = mbitool.encode(pattern="solid:red", like=captured, chip=chip)
    alone = mbitool.Encoding(plan_encoding(imitation._plan.request, like=None))
    assert alone.samplerate == imitation.samplerate
    np.testing.assert_equal(alone.samples(), imitation.samples())


def test_a_scan_with_gaps_has_as_many_lines_as_render_draws():
    path = plain_panel(select_row=lambda bus, row: set_row(bus, row & 0b101, "ABC")).vcd()
    assert mbitool.render(path).pictures[0].shape[0] == 8
    assert "; 8 scan lines;" in mbitool.encode(pattern="solid", like=path).notes[0]
