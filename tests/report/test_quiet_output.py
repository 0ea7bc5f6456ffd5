"""By default the text has only what could change the verdict, and `-v` has the rest."""

import numpy as np
import pytest

import mbitool
from tests.helpers import FIXTURES, written
from tests.other_buses import spi, without_names


@pytest.mark.parametrize("command", ["decode", "check"])
def test_evidence_and_flags_come_with_verbose(run, command):
    quiet, verbose = (run(command, FIXTURES / "rings.sr", *flags)[1] for flags in ([], ["-v"]))
    assert quiet.splitlines()[2].endswith("inferred; -v says how)") and quiet.splitlines()[3] == ""
    for words in ("as: --chip mbi5155", "also fits: ", "as inferred from the traffic", "--vdd picks the supply"):
        assert words in verbose and words not in quiet


def test_the_supply_is_named_where_the_other_would_give_another_verdict():
    def text(clock):
        return written(mbitool.check(mbitool.encode([[1] * 16], chip="mbi5155", clock=clock), chip="mbi5155"))

    assert "--vdd picks the supply" in text("28MHz") and "--vdd picks the supply" not in text("5MHz")


def test_a_doubtful_guess_explains_itself(run):
    out = run("decode", without_names(spi(np.random.default_rng(0))).csv())[1]
    assert "doubtful: " in out and "as: --chip" in out


def test_the_cycle_of_a_table_s_writes_is_one_line():
    decoded = mbitool.decode(mbitool.encode(pattern="gradient", chip="fm6373", size=(32, 16)))
    listing = written(decoded).partition("Registers at the end")[0]
    assert len(listing.splitlines()) < 20 and "46 × write," in listing


def test_a_failed_assert_register_names_the_field():
    with pytest.raises(AssertionError, match="scan_lines is 2, not 4"):
        mbitool.decode(FIXTURES / "mbi5155.csv").assert_register("cfg1", scan_lines=4)
