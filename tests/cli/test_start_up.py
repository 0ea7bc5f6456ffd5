"""Much of a short run is imports. These are the costly ones that a change could bring back unnoticed."""

import subprocess
import sys

import pytest

from tests.helpers import FIXTURES


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "mbitool", *map(str, arguments)]
    errors = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip() for line in errors.splitlines()}


@pytest.mark.parametrize("name", ["dark.sr", "mbi6020.vcd", "mbi5025.csv"])
def test_decoding_to_a_pipe_loads_nothing_needless(name):
    imported = imported_by("decode", FIXTURES / name)
    assert "numpy" in imported
    assert not imported & {"numpy.ma", "rich", "PIL", "bitstring", "bdb", "ipaddress"}


def test_encoding_needs_no_detection():
    imported = imported_by("encode", "--chip", "mbi5155", "--pattern", "gradient", "-o", "out.bin")
    assert "mbitool.wire.driving" in imported
    assert "mbitool.detect.chip.choice" not in imported


def test_a_deferred_module_works_once_it_is_used():
    program = (
        "import sys; from mbitool.__main__ import _Deferred; sys.modules['hashlib'] = _Deferred('hashlib')\n"
        "import hashlib; print('_hashlib' in sys.modules); from hashlib import sha1\n"
        "print(sha1(b'abc').hexdigest()[:8], hashlib.sha1 is sha1)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["False", "a9993e36", "True"]
