"""Imports run one way, and only the chip files know a chip by name."""

import re

import pytest

import mbitool
from tests.helpers import ROOT

BASICS = {"errors", "units", "c_text"}
MAY_IMPORT = {
    "chips": set(),
    "wire": set(),
    "files": set(),
    "formats": {"wire", "files"},
    "checks": {"chips", "wire", "events"},
    "protocols": {"chips", "wire", "events", "checks"},
    "detect": {"chips", "wire", "events", "checks", "protocols"},
    "panel": {"chips", "events", "files"},
    "report": {"chips", "wire", "events"},
    "api": {
        "files",
        "chips",
        "wire",
        "events",
        "formats",
        "checks",
        "protocols",
        "detect",
        "panel",
        "report",
        "compare",
    },
    "cli": set(),
}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_layers(package):
    source = "".join(path.read_text() for path in (ROOT / "mbitool" / package).rglob("*.py"))
    assert set(re.findall(r"(?:from|import) mbitool\.(\w+)", source)) <= MAY_IMPORT[package] | BASICS | {package}
    if package != "chips":
        assert not [name for name in mbitool.chip_names() if f'"{name}"' in source]
