"""Take the README's picture of `mbitool view`. It needs Playwright and chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import mbitool

DOCS = Path(__file__).parent

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    path = Path(folder) / "page.html"
    mbitool.view(DOCS.parent / "fixtures/rings.sr", path)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")
    page.click("#picture", position={"x": 100, "y": 40})
    page.wait_for_url("**word=*")
    page.screenshot(path=DOCS / "images/view.png")
