"""Time the page of `view` in a browser, on a capture of a million clocks or more."""

import shutil
import statistics
import time
from pathlib import Path

import mbitool

_ZOOM_STEPS = 24
_TIME_OF_NEXT_DRAWING = """async () => {
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return performance.getEntriesByName("draw")[0].duration;
}"""


def measure_page(capture: str, folder: Path) -> str:
    """Redrawing is timed at each halving of the span, from the whole capture down to single bits."""
    from playwright.sync_api import sync_playwright

    path = folder / "page.html"
    mbitool.view(capture, path)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        openings = []
        for _ in range(3):
            page, began = browser.new_page(viewport={"width": 1280, "height": 900}), time.perf_counter()
            page.goto(path.resolve().as_uri())
            page.wait_for_selector("body[data-ready]")
            openings.append(time.perf_counter() - began)
        drawings = []
        for _ in range(_ZOOM_STEPS):
            page.keyboard.press("+")
            drawings.append(page.evaluate(_TIME_OF_NEXT_DRAWING))
    size, opening = path.stat().st_size / 1e6, statistics.median(openings)
    return f"| {Path(capture).name} | {size:.1f} MB | {opening:.1f} s | {max(drawings):.0f} ms |"
