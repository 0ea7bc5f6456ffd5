"""Arrays, images, open files and streams in place of paths, and what people type."""

import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mbitool
from mbitool import Capture
from tests.helpers import FIXTURES, refusal, written

VALUES = np.arange(64).reshape(2, 32) * 1000


def encoding():
    return mbitool.encode(VALUES, chip="mbi5155", samplerate="80MHz")


def latch_of(word, data_lead):
    """A plain shift register's latch at 10 MHz, with each bit set `data_lead` ns before its clock."""
    rows = [(0, 0, 0, 0)]
    for at, bit in enumerate(map(int, f"{word:016b}"), 1):
        rows += [(100 * at - data_lead, 0, 0, bit), (100 * at, 1, 0, bit), (100 * at + 50, 0, 0, bit)]
    times, *levels = np.array([*rows, (1700, 0, 1, 0), (1800, 0, 0, 0), (1900, 0, 0, 0)]).T
    return Capture.from_changes(times * 1e-9, dict(zip(("CLK", "LE", "SDI"), levels, strict=True)))


def test_changes_are_decoded_with_exact_timing():
    assert mbitool.check(latch_of(0x8001, 40), chip="mbi5025").frames[0].values.nonzero()[2].tolist() == [0, 15]
    failed = mbitool.check(latch_of(0x8001, 1), chip="mbi5025")
    assert not failed
    assert failed.assert_finding("setup").measured == pytest.approx(1e-9)


def test_samples_work_wherever_a_path_does():
    capture = Capture.from_samples(encoding().samples(), samplerate=encoding().samplerate)
    mbitool.check(capture).assert_frame(VALUES)
    assert mbitool.info(capture).channels[0].frequency == pytest.approx(10e6)
    assert mbitool.render(capture).pictures[0].shape[:2] == (2, 32)
    assert mbitool.encode(capture).registers == encoding().registers
    mbitool.convert(capture, "saved.sr")
    assert mbitool.diff(capture, "saved.sr", pixels=True).differences == []
    for draw in (mbitool.diagram, mbitool.view):
        draw(capture, out := io.StringIO())
        assert "DCLK" in out.getvalue()


@pytest.mark.parametrize(("name", "mode"), [("mbi5155.csv", "r"), ("mbi5155.csv", "rb"), ("rings.sr", "rb")])
def test_an_open_file_is_read_and_left_open(name, mode):
    with open(FIXTURES / name, mode) as file:
        assert mbitool.decode(file).registers == mbitool.decode(FIXTURES / name).registers
        assert not file.closed
    assert mbitool.decode(io.BytesIO((FIXTURES / name).read_bytes())).frames


def test_a_white_image_is_white():
    decoded = mbitool.decode(mbitool.encode(Image.new("RGB", (16, 2), "white"), chip="mbi5155"))
    decoded.assert_frame(np.full((3, 2, 16), 0xFFFF))


def test_a_raw_buffer_is_decoded_given_its_bits(run):
    words = [bit << 9 | clock << 4 for bit in map(int, f"{0xC001:016b}") for clock in (0, 1)] + [0, 1, 0]
    np.array(words, "<u2").tofile("dma.bin")
    assert "--bit DCLK=0" in run("decode", "dma.bin")[2]
    _, out, _ = run(
        "decode", "dma.bin", "--bit", "CLK=4", "--bit", "LE=0", "--bit", "SDI=9", "--chip", "mbi5025", "--json"
    )
    (frame,) = json.loads(out)["events"]
    assert np.flatnonzero(frame["values"]).tolist() == [0, 14, 15]


def test_results_are_written_to_paths_and_streams_but_never_over_their_input():
    shutil.copy(FIXTURES / "dark.sr", "dark.sr")
    checked, configuration = mbitool.check("dark.sr"), mbitool.configure("mbi5155")
    from_the_file = [checked, mbitool.decode("dark.sr"), mbitool.info("dark.sr"), mbitool.diff("dark.sr", "dark.sr")]
    for result in (*from_the_file, configuration, mbitool.plan("mbi5155", (16, 8))):
        result.write("out.json")
        result.write(binary := io.BytesIO(), "json")
        assert json.loads(Path("out.json").read_text()) == json.loads(binary.getvalue())
        assert len(repr(result)) < 250
        assert result._repr_html_().startswith("<div>")
    for result in from_the_file:
        assert "also an input" in refusal(result.write, "dark.sr", "json")
    assert "<testsuite" in written(checked, "junit")
    assert written(encoding(), "vcd").startswith("$")
    assert "<svg" in written(encoding(), "svg")
    assert "not text" in refusal(encoding().write, io.StringIO(), "sr")
    rendering = mbitool.render(FIXTURES / "rings.sr")
    rendering.write(picture := io.BytesIO(), "gif")
    assert picture.getvalue().startswith(b"GIF8")
    assert "data:image/png" in rendering._repr_html_()


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: mbitool.decode({"DCLK": [0, 1]}), "Capture.from_samples"),
        (lambda: mbitool.decode(None), "a path"),
        (lambda: mbitool.decode(encoding(), chain="2"), "a whole number"),
        (lambda: mbitool.check(encoding(), ignore="setup"), "a list of names"),
        (lambda: mbitool.configure(5155), "a name such as"),
        (lambda: mbitool.configure("mbi5155", ["gain=50%"]), "a mapping"),
        (lambda: mbitool.configure("mbi5155").write(1), "a path or an open stream"),
        (lambda: mbitool.encode([Image.new("L", (16, 1))], chip="mbi5155"), "encode(*images"),
        (lambda: Capture.from_samples({"A": [0, 2]}), "is 2 at index 1"),
        (lambda: Capture.from_samples({"A": [0, 1], "B": [0]}), "give as many"),
        (lambda: Capture.from_changes([1, 0], {"A": [0, 1]}), "backwards at index 1"),
    ],
)
def test_a_wrong_type_is_told_what_is_wanted(call, says):
    assert says in refusal(call)


def test_github_gets_an_annotation_for_each_finding(run):
    shutil.copy(FIXTURES / "dark.sr", "a,100%.sr")
    status, out, _ = run("check", "a,100%.sr", "--format", "github")
    assert status == 1
    assert out.startswith("::error file=a%2C100%25.sr,title=mbitool missing-pre-active::At ")
    assert out.splitlines()[-1].startswith("FAIL")


def test_what_people_type(run):
    capture = FIXTURES / "mbi5155.csv"
    assert run(capture) == run("decode", capture)
    assert run("config", "mbi5155") == run("config", "--chip", "mbi5155")
    assert run("decode", capture, "-o", "out.json")[:2] == (0, "")
    assert Path("out.json").read_text() == run("decode", capture, "--json")[1]
    for source in (capture, FIXTURES / "mbi5250.sr"):
        assert run("encode", source, "-o", "again.vcd")[0] == 0
        assert mbitool.diff(source, "again.vcd", pixels=True).differences == []


@pytest.mark.parametrize("title", ["Clock face", "clock,,,", "Frame at time 0, left half"])
def test_a_frame_file_whose_title_mentions_a_clock_is_no_capture(title):
    Path("frame.csv").write_text(f"{title}\n{','.join(['1', '0'] * 8)}\n")
    mbitool.decode(mbitool.encode("frame.csv", chip="mbi5025")).assert_frame([1, 0] * 8)


@pytest.mark.parametrize("step", [2, 50, 12.5])
def test_times_in_nanoseconds_are_refused(step):
    clock = np.arange(200) % 2
    assert "give seconds" in refusal(mbitool.Capture.from_changes, np.arange(200) * step, {"DCLK": clock})


def test_short_floats_are_no_exact_times():
    sent = mbitool.encode(pattern="solid", chip="mbi6020", chain=8, clock="10MHz")
    pins = sent.samples()
    times = (np.arange(len(pins["CKI"])) / sent.samplerate).astype(np.float32)
    assert mbitool.check(mbitool.Capture.from_changes(times, pins), chip="mbi6020")


def test_wrong_arguments_of_the_assertions():
    decoded = mbitool.decode(mbitool.encode(pattern="solid", chip="mbi5155"))
    word = decoded.registers["cfg1"][0][0]
    assert "16 bits" in refusal(decoded.assert_register, "cfg1", word + 0x10000)
    assert "16 bits" in refusal(decoded.assert_register, "cfg1", hex(word))
    assert "whole number" in refusal(decoded.assert_frame, [0], index="1")
    assert "differ in length" in refusal(decoded.assert_frame, [[1, 2], [3]])
