"""Imports run one way, a chip is data, and the public functions are thin."""

import re
from importlib import import_module

import pytest

import mbitool
from mbitool import formats
from mbitool.chips import all_chips
from mbitool.chips.model import ARMING
from mbitool.detect.clock import latched_bus
from tests.helpers import ROOT

BASICS = {"errors", "units", "safe_text", "buffers"}
MEASURING = {"chips", "wire", "events", "outcome", "description", "display", "meters"}
JUDGING = MEASURING | {"checks", "protocols", "rules", "inspection"}
READING = JUDGING | {"files", "formats", "panel_files", "detect", "report", "pipeline"}
MAY_IMPORT = {
    "chips": set(),
    "wire": set(),
    "files": set(),
    "formats": {"wire", "files"},
    "description": {"chips", "wire", "events", "outcome"},
    "display": {"chips", "wire", "events", "outcome", "description"},
    "panel_files": {"chips", "wire", "events", "outcome", "description", "files"},
    "meters": MEASURING,
    "checks": MEASURING,
    "protocols": MEASURING | {"checks"},
    "rules": MEASURING | {"checks", "protocols"},
    "inspection": JUDGING,
    "detect": JUDGING,
    "design": {"chips"},
    "report": {"chips", "wire", "events", "outcome", "description", "design"},
    "pipeline": READING,
    "encoding": READING,
    "firmware": READING | {"encoding"},
    "drawing": READING,
    "compare": READING,
    "api": READING | {"encoding", "firmware", "drawing", "compare", "design"},
    "cli": {"files"},
}
KINDS = ["family", "light"]
FAMILIES = ["shift", "counted", "packet"]


def source_of(package, leaving_out="nothing"):
    paths = (ROOT / "mbitool" / package).rglob("*.py")
    return "".join(path.read_text() for path in paths if leaving_out not in path.parts)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_layers(package):
    imported = set(re.findall(r"(?:from|import) mbitool\.(\w+)", source_of(package)))
    assert imported <= MAY_IMPORT[package] | BASICS | {package}


@pytest.mark.parametrize("family", FAMILIES)
def test_families_know_nothing_of_each_other(family):
    assert set(re.findall(r"mbitool\.protocols\.(\w+)", source_of(f"protocols/{family}"))) & set(FAMILIES) == {family}


def test_only_the_catalogue_knows_a_chip_by_name():
    code = re.sub(r'(?s)""".*?"""', "", source_of("", leaving_out="catalog"))
    assert [name for name in mbitool.chip_names() if f'"{name}"' in code] == []


def other_names_for_a_family_or_a_light():
    """The truths about a chip that divide the catalogue just as one family, or one way of making light, does."""
    chips = set(all_chips().values())
    kinds = [{chip for chip in chips if getattr(chip, key) == getattr(one, key)} for key in KINDS for one in chips]
    for name in dir(next(iter(chips))):
        having = {chip for chip in chips if getattr(chip, name) is True}
        if having in kinds or chips - having in kinds:
            yield name


def test_at_most_ten_lines_ask_for_a_family_or_a_way_of_making_light():
    names = [*other_names_for_a_family_or_a_light()]
    assert {"is_on_off", "has_le", "has_colour_outputs"} <= set(names)
    asks = re.compile(
        rf"\.({'|'.join(names)})\b|chip(_of\(\w+\))?\.(family|packets|row_pulse)\b|chip\.light (==|!=|in)"
        r"|(word_bits|channels) [=!]= \d|light(_of\(.*\))?\)?\.role\b|isinstance\(light"
    )
    source = "".join(source_of(package) for package in MAY_IMPORT if package not in ("chips", "protocols"))
    lines = [line.strip() for line in source.splitlines() if asks.search(line)]
    assert len(lines) <= 10, "\n".join(lines)
    assert sorted(re.findall(r"(\w+)(?:\.get\(|\[)chip\.light\b", source)) == ["_DESIGNERS", "_TEMPLATES"]


def test_the_api_is_under_a_tenth_of_the_source():
    assert 10 * source_of("api").count("\n") < source_of("").count("\n")


def test_every_package_has_its_layer():
    assert {path.parent.name for path in (ROOT / "mbitool").glob("*/__init__.py")} == set(MAY_IMPORT)


def test_what_is_written_out_for_a_quick_start_agrees_with_its_source():
    tables = [chip for chip in all_chips().values() if not chip.is_catch_all]
    assert {length for chip in tables for length in chip.lengths_of(*ARMING)} == set(latched_bus.ARMING_LENGTHS)
    assert latched_bus.PLAIN_WRITES in [set(chip.lengths_of("write_config")) for chip in tables if chip.is_on_off]
    assert all(import_module(f"mbitool.formats.{name}").FORMAT for name in formats._TRIED_FIRST.values())


def test_the_docs_name_only_modules_that_exist():
    text = "".join(page.read_text() for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")])
    named = set(re.findall(rf"`((?:{'|'.join(MAY_IMPORT)})/[a-z_/]*(?:\.py)?)`", text))
    assert named and [path for path in named if not (ROOT / "mbitool" / path).exists()] == []
