"""The page of `view`, driven in a browser as a user would."""

import json
import re
import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import mbitool
from mbitool.drawing import excerpts, view_data, view_waveform
from mbitool.drawing.excerpts import Recording
from tests.helpers import FIXTURES, needs, random_frames, refusal

pytestmark = needs("chromium")

ONLY_A_HANG = 300_000
"""Milliseconds. The usual limit of five seconds can run out on a busy machine."""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def show(browser):
    """Open a capture's page. Any script error, or any request but the page's own, fails the test."""
    page, trouble = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.set_default_timeout(ONLY_A_HANG)
    expect.set_options(timeout=ONLY_A_HANG)
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))

    def open_page(capture, **options):
        mbitool.view(capture, "page.html", **options)
        page.goto(Path("page.html").resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    page.close()
    assert not trouble


def numbered_panel():
    """Two chips and four lines, in which each value names its place: 0x0100 × (line + 1) + output.

    The first output sent, which is the last of the chain, is the leftmost pixel.
    """
    values = 0x100 * np.arange(1, 5)[:, None] + np.arange(32)
    return mbitool.encode(values, chip="mbi5155", light=True)


def click_pixel(page, x, y, size):
    box = page.locator("#picture").bounding_box()
    page.mouse.click(box["x"] + (x + 0.5) * box["width"] / size[0], box["y"] + (y + 0.5) * box["height"] / size[1])


def place(page):
    # The page writes its address from a shorter timer. Timers fire in order, however busy the machine is.
    page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done, 250)))")
    return {name: float(value) for name, value in re.findall(r"(from|to|at|mark)=([\d.]+)", page.url)}


def test_a_pixel_leads_to_its_word_and_a_word_to_its_pixel(show):
    page = show(numbered_panel())
    click_pixel(page, 10, 2, (32, 4))
    expect(page.locator("#readout")).to_contain_text("line 2 chip 1 channel 5 = 0x0315")
    expect(page.locator("#pixel")).to_contain_text("line 2 chip 1 channel 5: 0x0315")
    page.keyboard.press(".")  # the farthest chip's word comes first, so the next word is the nearer chip's
    expect(page.locator("#picture")).to_have_attribute("data-selected", "26,2")
    expect(page.locator("#readout")).to_contain_text("0x0305")


def test_the_address_leads_back_to_the_same_place(show):
    page = show(numbered_panel())
    click_pixel(page, 28, 1, (32, 4))
    page.wait_for_url("**word=*")
    page.reload()
    expect(page.locator("#readout")).to_contain_text("line 1 chip 0 channel 3 = 0x0203")


def test_the_wheel_zooms_dragging_moves_and_the_mark_measures(show):
    page = show(FIXTURES / "rings.sr")
    page.keyboard.press("0")
    whole = place(page)
    page.mouse.move(500, 400)
    page.mouse.wheel(0, -600)
    zoomed = place(page)
    assert zoomed["to"] - zoomed["from"] < (whole["to"] - whole["from"]) / 4
    page.mouse.down()
    page.mouse.move(400, 400)
    page.mouse.up()
    assert place(page)["from"] > zoomed["from"]
    page.keyboard.press("m")
    page.mouse.click(300, 400)
    expect(page.locator("#readout")).to_contain_text("Δ")


def test_clicking_a_finding_goes_to_it(show):
    page, (first, *_) = show(FIXTURES / "dark.sr"), mbitool.decode(FIXTURES / "dark.sr").findings
    page.locator("#findings button", has_text=first.rule).first.click()
    page.wait_for_url("**finding=0*")
    shown = place(page)
    assert shown["from"] <= shown["at"] <= shown["to"]
    assert shown["to"] - shown["from"] < 2000


def test_a_command_is_found_by_searching_and_its_register_is_shown(show):
    page = show(numbered_panel())
    page.keyboard.press("/")
    page.keyboard.type("cfg1")
    expect(page.locator("#commands button")).to_have_count(1)
    page.locator("#commands button").click()
    expect(page.locator("#registers")).to_contain_text("4 scan lines")


def test_names_from_the_capture_stay_text(show):
    name = "</script><img src=x>{{data}}"
    Path("<i>.csv").write_text((FIXTURES / "mbi5155.csv").read_text().replace("SDI", name, 1))
    page = show("<i>.csv")
    expect(page.locator("#title")).to_have_text("<i>.csv")
    expect(page.locator("#setup-details")).to_contain_text(name)
    assert page.locator("img, i").count() == 0


def test_a_long_capture_keeps_its_events_and_says_what_it_left_out(show, monkeypatch):
    for module in (view_data, view_waveform):
        monkeypatch.setattr(module, "MOST_CHANGES", 5000)
    page = show(mbitool.encode(np.ones((12, 1, 2, 16), int), chip="mbi5155"))
    expect(page.locator("#cut")).to_contain_text("only kept for the first frames")
    expect(page.locator("#commands")).to_contain_text("frame 11")


def test_the_page_never_replaces_its_capture():
    shutil.copy(FIXTURES / "rings.sr", "rings.sr")
    assert "input" in refusal(mbitool.view, "rings.sr", "rings.sr")


def without_dead_time():
    """Synthetic: GCLK runs on evenly, and the channels have an analyzer's numbers."""
    encoding = mbitool.encode(np.full((4, 32), 0x8001), chip="mbi5155", light=True, samplerate="80MHz")
    pins = encoding.samples()
    pins["GCLK"] = np.arange(len(pins["GCLK"])) // 5 % 2
    return mbitool.Capture.from_samples({str(at): each for at, each in enumerate(pins.values())}, encoding.samplerate)


def test_tracks_have_their_roles_and_a_finding_marks_its_pins_and_gives_its_limit(show):
    page = show(without_dead_time(), chip="mbi5155", pins={"gclk": "3"})
    expect(page.locator("#timeline")).to_have_attribute("aria-label", re.compile("DCLK 0, LE 1, SDI 2, GCLK 3, ROW 4"))
    page.locator("#findings button", has=page.locator(".rule", has_text="dead-time")).first.click()
    expect(page.locator("#timeline")).to_have_attribute("data-marked", "3")
    expect(page.locator("#limit")).to_contain_text(re.compile(r"dead-time on 3 .* (300 ns|1\.2 µs)"))


def test_the_list_of_findings_says_that_it_goes_on_and_fits_a_narrow_screen(show):
    page = show(FIXTURES / "dark.sr")
    page.set_viewport_size({"width": 360, "height": 200})
    expect(page.locator("#more-findings")).to_contain_text("more below")
    page.click("#more-findings")
    assert page.evaluate("findings.scrollHeight <= findings.clientHeight + 1")
    assert page.locator("#findings .message").first.bounding_box()["width"] > 280
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize(
    ("query", "count"), [("pre_active", 2), ("pre-active", 2), ("LE14", 2), ("le x14", 2), ("LE×4", 1), ("LE1", 0)]
)
def test_search_takes_each_spelling(show, query, count):
    page = show(numbered_panel())
    page.fill("#search", query)
    expect(page.locator("#commands button")).to_have_count(count)


def test_wrong_pixels_are_marked(show):
    sent = np.tile(np.arange(32, dtype=np.uint8) * 8, (4, 1))
    expected = sent.copy()
    sent[2, 28:30] = 0
    encoding = mbitool.encode(Image.fromarray(sent), chip="mbi5155", layout=mbitool.Layout(order="grey"), light=True)
    page = show(encoding, expect=Image.fromarray(expected))
    expect(page.locator("#pixel")).to_contain_text("2 wrong pixels, outlined")
    click_pixel(page, 29, 2, (32, 4))
    expect(page.locator("#pixel")).to_contain_text("x 29, y 2: not as expected")


@pytest.mark.parametrize("chip", ["mbi5025", "mbi5155", "mbi6020"])
def test_the_page_and_the_annotations_do_not_depend_on_where_blocks_are_cut(show, monkeypatch, chip):
    encoding = mbitool.encode(random_frames(chip, 5, count=3), chip=chip)
    unpacked = """async () => {
        const capture = await (await import("view/capture.js")).loadCapture(data.textContent);
        return JSON.stringify(capture, (_, value) => ArrayBuffer.isView(value) ? [...value] : value);
    }"""

    def results():
        mbitool.convert(encoding, "annotated.vcd", annotate=True)
        changes = re.sub(r"(?m)^(#\d+\n)+(?=#)", "", Path("annotated.vcd").read_text())
        return changes.splitlines(), json.loads(show(encoding).evaluate(unpacked))

    whole = results()
    monkeypatch.setattr(Recording, "in_stretches", lambda _, start, end: list(pairwise([*range(start, end, 331), end])))
    monkeypatch.setattr(excerpts, "_LONGEST_SHIFT", 300)
    assert results() == whole
