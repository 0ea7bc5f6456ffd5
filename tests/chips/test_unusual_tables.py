"""Tables of a user's that are sound TOML, but leave out or change what the program calculates with."""

import shlex
from pathlib import Path

import pytest

import mbitool
from tests.helpers import refusal

COUNTED = """name = "mine"
base = "mbi5155"
commands = {data_latch = 1, vsync = 2, pre_active = 14, write_cfg1 = 4}
[registers.cfg1]
default = 0x012B
"""


def table(text, name="mine.toml"):
    Path(name).write_text(text)
    return name


def test_scan_lines_have_no_reserved_code():
    path = table(COUNTED + 'fields.scan_lines = {bits = "9:8", values = [1, 2, 4, "reserved"]}')
    assert 'scan_lines cannot have a "reserved" code' in refusal(mbitool.configure, path)


def test_a_gain_of_another_width_has_no_current_formula():
    path = table(COUNTED + 'fields.gain_code = {bits = "7:0"}')
    assert mbitool.configure(path).fields["gain_code"] == 0x2B
    assert "no current formula" in refusal(mbitool.configure, path, rext="3k")


def test_pwm_clock_needs_both_of_its_fields():
    divider = 'fields.pwm_divider = {bits = "9:8", values = [8, 4, 2, 1]}'
    path = table(
        f'name = "mine"\nbase = "mbi6020"\n[registers.cf1]\ndefault = 0x27E\n{divider}\n[registers.cf2]\ndefault = 7'
    )
    assert "pwm_clock" in refusal(mbitool.configure, path, {"pwm_clock": "10MHz"})


def test_a_plan_keeps_its_table_and_gives_flags_that_find_it(run):
    text = 'name = "mine"\nbase = "mbi5155"\n'
    plan = mbitool.plan(table(text, "my chip.toml"), (64, 32))
    assert "my chip.toml" in refusal(plan.write, "my chip.toml")
    assert Path("my chip.toml").read_text() == text
    assert run("encode", *shlex.split(plan.options[0].flags), "--pattern", "solid", "-o", "out.bin")[0] == 0


@pytest.mark.parametrize("field", ["line_length", "passes"])
def test_a_pwm_that_no_chip_has_is_refused_before_it_is_encoded(field):
    register = {"passes": "r03", "line_length": "r04"}[field]
    path = table(
        f'name = "mine"\nbase = "dp3264"\n[registers.{register}]\ndefault = 0x{register[1:]}01\n'
        f'fields.{field} = {{bits = "0", values = [256, 4000000000]}}'
    )
    message = refusal(mbitool.encode, pattern="gradient", size=(16, 1), chip=path, light=True)
    assert message.startswith("mine.toml: with these settings the PWM has")
    assert mbitool.configure(path, {field: 256}).fields[field] == 256
