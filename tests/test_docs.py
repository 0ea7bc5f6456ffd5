"""The manual's examples run as printed, and what is generated is current."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.helpers import FIXTURES, ROOT, edge_times

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture(autouse=True)
def like_a_checkout(in_scratch_folder):
    for name in ("fixtures", "examples"):
        Path(name).symlink_to(ROOT / name)


@pages_with("console")
def test_commands(page):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console"))):
        if (tool := command.split()[0]) in ("iverilog", "gcc") and not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")
        installed = command.rpartition(".venv/bin/")[2]
        done = subprocess.run(
            installed, shell=True, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        assert (done.stdout, done.returncode) == (shown, 0), command


@pages_with("python")
def test_python(page):
    for code in blocks(page, "python"):
        names = {}
        exec(code, names)
        for test in (value for name, value in names.items() if name.startswith("test_")):
            test()


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
                assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], anchor


def test_ci_runs_the_readme_test_command():
    assert blocks(ROOT / "README.md", "sh")[0] in (ROOT / ".ci/run").read_text()


def test_generated_pages_are_current(tmp_path):
    script = runpy.run_path(ROOT / "docs/generate.py")
    script["generate"](tmp_path)
    assert script["readme"]() == (ROOT / "README.md").read_text()
    for name in ("chips.md", "rules.md", "images/diagram.svg"):
        assert Path(name).read_text() == (ROOT / "docs" / name).read_text(), name
    assert np.array_equal(Image.open("images/rendering.png"), Image.open(ROOT / "docs/images/rendering.png"))


def test_fixtures_are_current(tmp_path):
    runpy.run_path(FIXTURES / "make.py")["make"](tmp_path)
    for path in [*tmp_path.glob("*.sr"), *tmp_path.glob("*.vcd"), *tmp_path.glob("mbi*.csv")]:
        assert edge_times(path) == edge_times(FIXTURES / path.name), path.name


def test_the_rule_that_is_shown_whole_is_the_real_one():
    assert blocks(ROOT / "docs/architecture.md", "text")[1] in (ROOT / "mbitool/rules/light.py").read_text()
