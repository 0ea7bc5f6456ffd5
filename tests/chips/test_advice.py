"""What `config` advises and warns of, and the C header that must agree with it."""

import random
import re
import subprocess
from pathlib import Path

import pytest

import mbitool
from mbitool.chips import find_chip
from tests.helpers import CHIPS, needs, refusal, written


@pytest.mark.parametrize(("chip", "current"), [("mbi5155", "10mA"), ("mbi5155", "0.5mA"), ("mbi5045", "45mA")])
def test_the_advised_resistor_draws_no_warning(chip, current):
    ohms = re.search(r"\(([\d.]+ k?Ω) gives", refusal(mbitool.configure, chip, {"current": current}))[1]
    assert mbitool.configure(chip, {"current": current}, rext=ohms).warnings == []


def test_no_resistor_is_advised_for_a_current_out_of_range():
    assert "Ω" not in refusal(mbitool.configure, "mbi5045", {"current": "60mA"})
    plain = mbitool.configure("mbi5025", {"current": "60mA"})
    assert "rext" not in plain.derived
    assert "outside" in plain.warnings[0]


@pytest.mark.parametrize(
    ("chip", "faulty", "sound", "says"),
    [
        ("mbi5250", {"rext": 600, "settings": {"grey_bits": 14}}, {"rext": 700}, "ground pin carries 390 mA"),
        ("mbi5155", {"settings": {"dim_line_ns": 25}, "gclk": "20MHz"}, {"gclk": "19MHz"}, "half a GCLK period"),
        ("mbi6020", {"registers": {"cf2": 0}}, {"registers": {"cf2": 7}}, "prescribes"),
        ("mbi5250", {}, {"settings": {"grey_bits": 13}}, "grey_bits=14"),
    ],
)
def test_warnings(chip, faulty, sound, says):
    (warning,) = mbitool.configure(chip, **faulty).warnings
    assert says in warning
    assert mbitool.configure(chip, **(faulty | sound)).warnings == []


def test_a_value_for_each_colour_gives_the_words_of_encode():
    settings = {"gain": "100%,50%,25%", "scan_lines": 8}
    configuration = mbitool.configure("mbi5155", settings)
    sent = mbitool.encode(chip="mbi5155", settings=settings).registers["cfg1"]
    assert [[each.registers["cfg1"]] for each in configuration.lanes] == sent
    assert "#define MBI5155_CFG1_RED 0x072Bu" in written(configuration, "c")
    assert re.search(r"cfg1 +0x072B +0x07", written(configuration))


@needs("gcc")
def test_the_headers_pack_the_words_of_config():
    rng, lines, expected = random.Random(1), [], []
    for name in CHIPS:
        mbitool.list_chips(f"{name}.h", name)
        for register in find_chip(name).registers * 8:
            settings = {key: each.setting for key, each in register.fields.items() if each.setting.label}
            values = {key: rng.choice(each.allowed or range(1 << each.bits)) for key, each in settings.items()}
            arguments = [
                int(value)
                if all(isinstance(each, int) for each in settings[key].allowed)
                else re.sub(r"\W", "_", f"{name}_{register.name}_{key}_IS_{value}").upper()
                for key, value in values.items()
            ]
            if values:
                lines.append(f'printf("%u\\n", {name}_pack_{register.name}({", ".join(map(str, arguments))}));')
                expected.append(mbitool.configure(name, values).registers[register.name])
    includes = "".join(f'#include "{name}.h"\n' for name in CHIPS)
    literal = (
        "MBI5155_LE_PRE_ACTIVE == 14 && MBI5155_CFG1_SCAN_LINES_MASK == 0x1F00 && MBI5155_CFG1_SCAN_LINES_SHIFT == 8"
    )
    body = "\n".join(lines)
    Path("main.c").write_text(f"#include <stdio.h>\n{includes}int main(void) {{\n{body}\nreturn !({literal}); }}\n")
    subprocess.run(
        ["gcc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror", "main.c"], check=True
    )
    assert list(map(int, subprocess.check_output(["./a.out"]).split())) == expected


def test_words_are_parsed_as_their_schemas_would():
    rng = random.Random(2)
    for register in (each for name in CHIPS for each in find_chip(name).registers):
        word = rng.getrandbits(16)
        parsed = register.schema.parse(word.to_bytes(2))
        assert register.parse(word) == {name: parsed[name] for name in register.fields}
