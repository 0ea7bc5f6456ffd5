"""A design that breaks a rating of the chip's own datasheet does not work."""

import pytest

import mbitool


def plan(chip, **wishes):
    return mbitool.plan(chip, (16, 1), **{"current": "8mA", **wishes})


@pytest.mark.parametrize(
    ("chip", "vdd", "volts"),
    [
        *((chip, None, 17) for chip in ("mbi5025", "mbi5026", "mbi5045", "mbi5153", "mbi5155", "mbi6020")),
        ("mbi5250", None, 7),
        ("mbi5250", 3.3, 7),
        ("mbi5030", None, 17),
        ("mbi5124", None, 5.3),
        ("mbi5124", 4.5, 4.8),
    ],
)
def test_the_output_voltage(chip, vdd, volts):
    wishes = {"vdd": vdd, "vf": volts - 1, "fps": 30}
    assert plan(chip, vled=volts, **wishes)
    over = plan(chip, vled=[volts, volts + 0.1, volts], **wishes)
    assert (over.options, over.resistors, len(over.problems)) == ([], [], 1)
    assert f"takes {volts} V at most" in over.problems[0]


def test_a_table_of_a_users_has_the_ratings_of_its_base(run, tmp_path):
    (tmp_path / "mine.toml").write_text('name = "mine"\nbase = "mbi5250"')
    status, out, _ = run("plan", "mine.toml", "--size", "16x8", "--current", "5mA", "--vled", "9", "--vf", "3")
    assert (status, "7 V" in out) == (1, True)


def test_the_ground_pin():
    assert plan("mbi5250", current="22.5mA").resistors[0]["current"] * 16 <= 0.3602
    assert "ground pin carries 400 mA" in plan("mbi5250", current="25mA").problems[0]
    assert "22.5 mA is the nearest" in plan("mbi5250", current="50mA").problems[0]


def test_the_air_even_with_no_current():
    assert plan("mbi5155", current=None, ambient=85)
    assert "up to 85 °C" in plan("mbi5155", current=None, ambient=90).problems[0]


def test_a_package_that_is_rated_below_its_thermal_resistance():
    wishes = {"current": "9mA", "vled": 11, "vf": 3}  # 1.18 W
    assert plan("mbi5155", package="GP", **wishes)
    assert "loses 1.07 W" in plan("mbi5155", package="GM", **wishes).problems[0]


@pytest.mark.parametrize(("chip", "is_too_little"), [("mbi5045", False), ("mbi5155", True)])
def test_the_least_voltage_across_an_output_is_the_chips_own(chip, is_too_little):
    assert any("too little" in note for note in plan(chip, vled=3.3, vf=3).notes) == is_too_little


def test_no_remedy_breaks_another_rating():
    assert "--vled 6.4 works" in plan("mbi5250", vled=5, vf=6).problems[0]
    assert "lower --vf" in plan("mbi5250", vled=5, vf=9).problems[0]
