"""`plan`, against the MBI5152 application note and against what `encode` then sends."""

import json
from fractions import Fraction

import numpy as np
import pytest

import mbitool
from mbitool.chips.derived import refresh_rate
from tests.helpers import edge_times, refusal

GCLK = Fraction(15_000_000)


def test_the_worked_refresh_rate():
    assert int(refresh_rate(GCLK, 1024, 10 / GCLK, 16)) == 906


@pytest.mark.parametrize(
    ("bits", "lines", "fps", "multiplier", "passes", "is_whole"),
    [
        *[(16, 16, 60, False, 15, False), (16, 8, 50, False, 36, False)],  # table 3
        *[(14, 16, 60, False, 29, False), (14, 8, 50, False, 71, True)],
        *[(16, 16, 60, True, 29, False), (16, 8, 50, True, 71, True)],  # table 4
        *[(14, 16, 60, True, 58, True), (14, 8, 50, True, 140, True)],
    ],
)
def test_the_passes_in_a_frame(bits, lines, fps, multiplier, passes, is_whole):
    section = {16: 1024, 14: 512}[bits] // (2 if multiplier else 1)
    assert int(refresh_rate(GCLK, section, 10 / GCLK, lines) / fps) == passes
    settings = {"scan_lines": lines, "gclk_multiplier": multiplier, "double_refresh": False}
    (option,) = mbitool.plan("mbi5155", (64, 16), fps=fps, bits=bits, gclk="15MHz", settings=settings).options
    assert option.whole_cycle == is_whole
    assert option.refresh / fps == pytest.approx(passes + 0.5, rel=0.07)  # the MBI5155's dead time is 22 GCLKs


@pytest.mark.parametrize(
    ("fps", "lines", "chips"), [(60, 4, 244), (60, 8, 122), (60, 16, 61), (50, 4, 292), (50, 8, 146), (50, 16, 73)]
)
def test_the_longest_chain_of_table_5(fps, lines, chips):
    def plan(chain):
        return mbitool.plan(
            "mbi5152", (16 * chain, lines), fps=fps, clock="15MHz", lanes=3, settings={"scan_lines": lines}
        )

    assert (plan(chips).options[0].chain, plan(chips).options[0].longest_chain) == (chips, chips)
    assert not plan(chips + 1)
    assert "the data clock is the limit" in plan(chips + 1).problems[0]


@pytest.mark.parametrize(
    ("chip", "size", "wishes"),
    [
        ("mbi5155", (32, 8), {"refresh": "3840Hz", "current": "5mA,4mA,3mA"}),
        ("mbi5155", (32, 32), {"vdd": 3.3, "settings": {"scan_lines": 32}}),
        ("mbi5250", (16, 8), {"refresh": "1920Hz", "current": "20mA"}),
        ("mbi5153", (16, 4), {}),
        ("mbi5045", (16, 2), {"current": "45mA"}),
        ("mbi5025", (32, 4), {"refresh": "400Hz"}),
        ("mbi5025", (16, 8), {"refresh": "4kHz"}),
        ("mbi6020", (20, 1), {"refresh": "15kHz"}),
    ],
)
def test_each_option_passes_check_and_refreshes_as_promised(run, chip, size, wishes):
    options = mbitool.plan(chip, size, **wishes).options
    assert options
    for option in options:
        width, height = (
            (size[0], 1) if chip == "mbi6020" else (16 * option.chain, option.scan_lines * option.lanes // 3)
        )
        picture = ["--pattern", "gradient", "--size", f"{width}x{height}", "--light"]
        assert run("encode", *option.flags.split(), *picture, "-o", "lit.vcd")[0] == 0
        checked = mbitool.check("lit.vcd", chip=chip, chain=option.chain, vdd=wishes.get("vdd"), strict=True)
        assert checked
        assert checked.summary.measured["clock_rate"] == pytest.approx(option.clock, rel=0.01)
        if option.scan_lines > 2:
            rises = np.array(dict(edge_times("lit.vcd"))["A"][::2])
            usual_refresh = 1e12 / np.median(np.diff(rises)) * 2 / option.scan_lines
            assert usual_refresh == pytest.approx(option.refresh, rel=1e-4 if option.gclk else 0.02)


def test_the_advised_resistor_keeps_the_limit():
    (resistor,) = mbitool.plan("mbi5155", (16, 8), current="10mA").resistors
    assert resistor == {
        "exact": pytest.approx(0.6 * 24 * 66 / 65 / 0.01),
        "e96": 1470,
        "gain_code": 43,
        "current": pytest.approx(9.947e-3, rel=1e-3),
    }


def test_a_string_has_a_resistor_for_each_colour_and_its_own_heat():
    plan = mbitool.plan("mbi6020", (100, 1), current="20.5mA,10mA,10mA", vled=5, vf="2,3,3", package="gp", ambient=50)
    assert [each["e96"] for each in plan.resistors] == [20, 41.2, 41.2]
    watts = 0.006 * 5 + 0.0205 * (3 - 0.41) + 2 * 0.41 / 41.2 * (2 - 0.41)
    assert plan.heat == [{"package": "GP", "watts": pytest.approx(watts), "limit": pytest.approx(100 / 75.33)}]


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ("mbi5155 --size 64x32 --refresh 20kHz --set scan_lines=32", "GCLK is the limit"),
        ("mbi5155 --size 64x32 --current 20mA", "10 mA is the nearest"),
        ("mbi5045 --size 16x1 --current 40mA --vled 12 --vf 2", "the heat is the limit"),
        ("mbi6020 --size 1000x1 --fps 400 --lanes 1", "works is --fps 330"),
    ],
)
def test_where_nothing_works_the_limit_is_named(run, arguments, says):
    status, out, _ = run("plan", *arguments.split(), "--json")
    assert (status, json.loads(out)["options"]) == (1, [])
    assert says in json.loads(out)["problems"][0]


def test_the_nearest_thing_does_work():
    wishes = {"settings": {"scan_lines": 32}}
    (problem,) = mbitool.plan("mbi5155", (64, 32), refresh="20kHz", **wishes).problems
    nearest = int(problem.split("--refresh ")[1].split()[0])
    assert mbitool.plan("mbi5155", (64, 32), refresh=nearest, **wishes)
    assert not mbitool.plan("mbi5155", (64, 32), refresh=nearest + 1, **wishes)


def test_where_two_limits_bind_both_are_eased(run):
    wishes = ["plan", "mbi5155", "--size", "512x256", "--refresh", "50kHz", "--lanes", "3", "--json"]
    nearest = json.loads(run(*wishes)[1])["problems"][0].split("works is ")[1].split()
    assert len(nearest) == 4
    assert run(*wishes, *nearest)[0] == 0


def test_a_chip_without_a_datasheet_is_refused():
    assert "no datasheet limits" in refusal(mbitool.plan, "fm6373", (64, 32))


def test_an_unknown_limit_of_gclk_names_its_flag():
    assert any("--gclk sets another rate" in note for note in mbitool.plan("mbi5152", (64, 32)).notes)
    assert mbitool.plan("mbi5155", (64, 32), gclk="50MHz").problems[0].endswith("--gclk 33MHz")


def test_bits_picks_the_depth_whatever_its_field_is_called():
    (option,) = mbitool.plan("mbi5030", (64, 32), bits=12).options
    assert (option.grey_bits, option.settings) == (12, {"pwm_bits": 12})
    assert mbitool.plan("mbi5045", (64, 32), bits=16).options == mbitool.plan("mbi5045", (64, 32)).options
    assert "--bits cannot be 12 on the MBI5045" in refusal(mbitool.plan, "mbi5045", (64, 32), bits=12)
