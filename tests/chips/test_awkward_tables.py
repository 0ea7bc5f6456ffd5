"""Tables of a user's whose names clash or just miss, or whose sizes are extreme."""

import io
import json
import subprocess
from pathlib import Path

import pytest

import mbitool
from mbitool.chips import all_chips, find_chip
from mbitool.chips.user_table import FIELDS_WITH_BEHAVIOUR
from tests.helpers import FIXTURES, needs, refusal


def table(text, base="mbi5155"):
    Path("mine.toml").write_text(f'name = "mine"\nbase = "{base}"\n{text}\n')
    return "mine.toml"


def with_field(field):
    return table(f"[registers.cfg1]\ndefault = 0x0120\nfields.{field}")


def listing(chip, format):
    out = io.StringIO()
    mbitool.list_chips(out, chip, format)
    return out.getvalue()


def edited(base, old, new):
    text = listing(base, "toml")
    assert old in text
    Path("mine.toml").write_text(text.replace(old, new))
    return "mine.toml"


@needs("gcc")
@pytest.mark.parametrize(
    ("meaning", "values", "words"),
    [
        ('"1:0", values = ["-5%", "+5%", "µ", "off"]', "X(CODE_0), X(CODE_1), X(IS_OFF), 4", [0, 1, 3, 0xF0]),
        ('"1:0", values = ["reserved", 7, 8, 9]', "6, 7, 9, 10", [0xF0, 1, 3, 0xF0]),
        (f'"0", values = [1, {1 << 70}]', f"X(IS_1), X(IS_{1 << 70})", [0, 1]),
        ('"3:0", offset = -8', "-9, -8, 7, 8", [0xF0, 0, 15, 0xF0]),
    ],
)
def test_each_meaning_gives_its_own_code_in_c(meaning, values, words):
    mbitool.list_chips("mine.h", with_field(f"trim = {{bits = {meaning}}}"))
    Path("main.c").write_text(
        f"""#include <stdio.h>
        #include "mine.h"
        #define X(name) MINE_CFG1_TRIM_##name
        int main(void) {{
            long values[] = {{{values}}};
            for (int at = 0; at < {len(words)}; at++) {{
                unsigned word = mine_cfg1_set_trim(0xF1, values[at]);
                printf("%u ", word == 0xF1 && mine_cfg1_set_trim(0xF0, values[at]) == 0xF0 ? 0xF0 : word & 15);
            }}
        }}"""
    )
    subprocess.run(["gcc", "-Wall", "-Werror", "main.c", "-o", "main"], check=True)
    assert list(map(int, subprocess.check_output(["./main"]).split())) == words


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('[registers.a]\nfields.b_c.bits = "0"\n[registers.a_b]\nfields.c.bits = "1"', "MINE_A_B_C_MASK"),
        (
            '[registers.a]\nfields.b = {bits = "0", values = ["mask", "x"]}\nfields.b_is.bits = "1"',
            "MINE_A_B_IS_MASK",
        ),
    ],
)
def test_names_that_would_clash_in_c_are_refused(text, name):
    path = table("commands = {data_latch = 1, vsync = 2, write_a = 4, write_a_b = 5}\n" + text)
    assert f"both be {name}" in refusal(listing, path, "c")


def test_a_wide_field_with_an_offset_is_never_spelled_out():
    path = with_field('count = {bits = "15:0", offset = 1}')
    assert find_chip(path).setting("count").values == range(1, 65537)
    assert "if (value < 1 || value > 65536)" in listing(path, "c")
    assert mbitool.configure(path, {"count": 65536}).registers["cfg1"] == 0xFFFF
    assert "allowed: 1 to 65536" in refusal(mbitool.configure, path, {"count": 0})


def test_a_long_list_of_values_is_not_searched_for_each_of_them():
    header = listing(with_field(f'count = {{bits = "15:0", values = {list(range(65536, 0, -1))}}}'), "c")
    assert "case 2: code = 65534; break;" in header


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("value_bits = " + "9" * 5000, "line 3: a number has"),
        ("value_bits = 0x" + "f" * 5000, "line 3: a number has"),
        ("[commands]\nvsync = [ # lengths\n" + "1_" * 5000 + "1]", "line 5: a number has"),
        ("a." * 100_000 + "b = 1", "line 3: a key has over 64 parts"),
        ("".join(f"[registers.r{at}]\n" for at in range(257)), "at most 256"),
        ('[registers.cfg1]\nfields.scan_lines = {bits = "12:8", reserved = true}', "cannot be reserved"),
    ],
    ids=lambda text: text[:20],
)
def test_extremes_are_refused(text, says):
    assert says in refusal(find_chip, table(text))


@pytest.mark.parametrize(
    ("base", "meant", "name"),
    [
        *(
            ("mbi5155", "scan_lines", name)
            for name in ("scanlines", "scan_line", "scan_lnes", "lines", "num_scan_lines")
        ),
        ("mbi5155", "grey_bits", "gray_bits"),
        ("mbi5155", "gain_code", "gain"),
        ("mbi5250", "gclk_multiplier", "gclk_multipler"),
        ("mbi6020", "parity_check", "parity"),
        ("mbi5264", "scan_lines_high", "scan_lines_hi"),
    ],
)
def test_a_name_that_just_misses_gets_a_warning(base, meant, name):
    with pytest.warns(UserWarning, match=f"fields.{name} does not act as {meant};"):
        find_chip(edited(base, f"fields.{meant} ", f"fields.{name} "))


@pytest.mark.parametrize("command", ["chips", "config", "encode --chip", f"decode {FIXTURES}/mbi5155.csv --chip"])
def test_each_command_prints_that_warning_once(run, command):
    status, _, errors = run(*command.split(), edited("mbi5155", "scan_lines", "scanlines"))
    assert (status, errors.count("mbitool: warning: mine.toml: registers.cfg1.fields.scanlines does")) == (0, 1)


def test_so_does_a_read_that_just_misses():
    with pytest.warns(UserWarning, match="read_error does not act as read_errors"):
        find_chip(edited("mbi5030", "read_errors", "read_error"))


@pytest.mark.filterwarnings("error")
def test_sound_tables_get_none():
    for name in mbitool.chip_names():
        assert find_chip(edited(name, "", "")).fields.keys() >= set(FIELDS_WITH_BEHAVIOUR) & set(find_chip(name).fields)
    assert find_chip(edited("mbi5155", "ghost_elimination", "line_blanking")).has_field("line_blanking")


def test_each_name_with_behaviour_is_in_some_table():
    assert {name for chip in all_chips().values() for name in chip.fields} >= set(FIELDS_WITH_BEHAVIOUR)


@pytest.mark.parametrize("values", ["", ', values = ["off", "on"]', ", values = [0, 1]"])
def test_a_switch_acts_however_its_values_are_written(values):
    path = with_field(f'gclk_multiplier = {{bits = "6"{values}}}')
    settings = [mbitool.configure(path, registers={"cfg1": word}) for word in (0, 0x40)]
    assert [each.derived["gclks_per_line"] for each in settings] == [1025, 513]


def test_a_switch_with_other_values_gets_a_warning():
    with pytest.warns(UserWarning, match="gclk_multiplier is a switch"):
        find_chip(with_field('gclk_multiplier = {bits = "6", values = [1, 2]}'))


def test_parts_that_are_no_plain_numbers_are_not_joined():
    path = edited("mbi5264", 'scan_lines_high = { bits = "2"', 'scan_lines_high = { bits = "2", values = ["a", "b"]')
    assert "scan_lines" not in mbitool.configure(path).fields


@pytest.mark.parametrize(
    "field", ['grey_bits = {bits = "7", reserved = true}', 'dim_line_ns = {bits = "0", offset = 600}']
)
def test_plan_copes_with_odd_fields(run, field):
    path = with_field(f'{field}\nfields.scan_lines = {{bits = "12:8", offset = 1}}')
    assert json.loads(run("plan", path, "--size", "16x2", "--json")[1])["options"]


def test_a_table_that_knows_no_gclks_can_still_be_lit():
    assert "GCLK" in mbitool.encode(chip=table("value_bits = 8", "generic"), pattern="solid", light=True).pins


def test_values_that_the_bases_formula_cannot_take_are_named():
    path = edited("mbi6020", "[8, 4, 2, 1]", "[0, 4, 2, 1]")
    assert "pwm_divider = 0" in refusal(mbitool.configure, path, {"pwm_divider": 0})
    assert "pwm_range" in refusal(mbitool.plan, edited("mbi6020", '"high"', '"fast"'), (4, 1))
