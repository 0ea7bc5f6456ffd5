"""What a release offers keeps working. A list is made once, by `interface.py` on that release, and never edited."""

import doctest
import inspect
import sys
from pathlib import Path

import pytest

import mbitool
from tests.api import interface
from tests.helpers import FIXTURES

FUNCTIONS = [name for name in mbitool.__all__ if inspect.isfunction(getattr(mbitool, name))]


@pytest.mark.parametrize("release", sorted((FIXTURES / "stored").glob("interface-*.txt")), ids=lambda path: path.stem)
def test_nothing_released_is_gone(release):
    facts = interface.facts()
    # A list that happens to be empty shows no items.
    assert [each for each in release.read_text().splitlines() if not {each, each.removesuffix("[]")} & facts] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_documents_its_arguments_with_an_example_that_runs(name):
    function = getattr(mbitool, name)
    assert [each for each in inspect.signature(function).parameters if f"{each}: " not in function.__doc__] == []
    Path("fixtures").symlink_to(FIXTURES)
    example = doctest.DocTestParser().get_doctest(function.__doc__, {"mbitool": mbitool, "sys": sys}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert (failed, attempted > 0) == (0, True)


def test_the_shared_options_are_documented():
    text = mbitool.ReadingOptions.__doc__ + mbitool.CaptureOptions.__doc__
    assert [key for key in mbitool.CaptureOptions.__optional_keys__ if f"{key}: " not in text] == []
