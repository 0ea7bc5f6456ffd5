"""The panel file: its keys, its mistakes, and the commands that take it."""

import io
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mbitool
from mbitool import Layout
from mbitool.chips import find_chip
from mbitool.description.panel import Description
from tests.helpers import refusal
from tests.panel_files.synthetic import panel_file, random_picture

OUTDOOR = """
chip = "icn2053"
size = "32x16"
scan_lines = 4
rows = "binary"
multiplex = "8:1,0"

[registers]
cfg1 = 0x0370
cfg2 = [0x7111, 0x6222, 0x5333]
"""
PLAIN = 'chip = "mbi5025"\nsize = "32x16"\nscan_lines = 4\n'


def one_pixel(x, y, colour=(255, 255, 255), size=(32, 16)):
    picture = Image.new("RGB", size)
    picture.putpixel((x, y), colour)
    return picture


def same_samples(a, b):
    a, b = a.samples(), b.samples()
    return list(a) == list(b) and all(np.array_equal(a[pin], b[pin]) for pin in a)


def test_the_keys_mean_what_the_flags_mean():
    flags = {"chip": "icn2053", "rows": "binary", "layout": Layout(multiplex="8:1,0")}
    words = {"cfg1": 0x0370, "cfg2": "0x7111,0x6222,0x5333"}
    picture = random_picture(32, 16)
    from_file = mbitool.encode(picture, panel=panel_file(OUTDOOR))
    assert from_file.registers["cfg2"] == [[0x7111] * 4, [0x6222] * 4, [0x5333] * 4] * 2
    assert same_samples(from_file, mbitool.encode(picture, registers=words, **flags))
    assert np.array_equal(mbitool.render(from_file, panel="panel.toml").pictures[0], picture)


def test_a_flag_wins_over_the_file():
    file = panel_file(OUTDOOR)
    encoding = mbitool.encode(pattern="solid", panel=file, size=(64, 16), registers={"cfg2": 0x1234}, rows="token")
    assert (encoding.chain, encoding.registers["cfg2"][1][0], encoding.pins[-3:]) == (8, 0x1234, ("A", "B", "C"))
    assert mbitool.panel(file, layout=Layout(panels="2x3")).size == (64, 48)
    assert mbitool.panel(file, layout=Layout(width=8)).layout == Layout(width=8)
    assert mbitool.panel(file, chip="mbi5025").registers == {}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('size = "32x16"', "chip is missing; add"),
        ('chip = "inc2053"', "in chip, .*icn2053"),
        (PLAIN + "scanlines = 4", "in scanlines, .*did you mean scan_lines"),
        (PLAIN + "version = 2", "in version, .*upgrade"),
        ('chip = "mbi5025"\nsize = 64', 'in size, .*like "64x32"'),
        ('chip = "mbi5025"\nsize = "32x10"\nscan_lines = 4', "in size, .*bands of 4 rows"),
        ('chip = "icn2053"\nscan_lines = 64', "in scan_lines, .*at most 32"),
        (PLAIN + "chain = 5", "in chain, .*need 2 chips"),
        (PLAIN + 'order = "rbb"', "in order, .*rgb"),
        (PLAIN + 'rows = "binry"', "in rows, .*binary"),
        (PLAIN + 'multiplex = "5:1,0"', "in multiplex, .*blocks of 5"),
        (PLAIN + 'inverted = ["oo"]', "in inverted, .*oe"),
        (PLAIN + 'inverted = "oe"', "in inverted, .*give a list"),
        (PLAIN + 'series = ["R1", "G1"]', "in series, .*whole bands"),
        (PLAIN + "route = [[0, 0], [0, 0]]", "in route, .*once"),
        (PLAIN + "route = [[0, 0], [1, 0]]", "in route, .*32 columns"),
        (PLAIN + "route = [1, 2]", r"in route, .*\[x, y\]"),
        (OUTDOOR + "cfg9 = 1", "in registers.cfg9, .*cfg1"),
        (OUTDOOR + "cfg3 = [1, 2]", "in registers.cfg3, .*three"),
        (OUTDOOR + "cfg3 = 0x10000", "in registers.cfg3, .*0xFFFF"),
        (OUTDOOR + '[controller]\nclock_rate = "fast"', "in controller.clock_rate, .*delete"),
        (OUTDOOR + '[script]\nopening = [{ name = "vsnc" }]', "in script.opening.name, .*vsync"),
        ('chip = "icn2053', "not valid TOML"),
        ('name = "mine"\nbase = "mbi5025"', "give it as --chip"),
    ],
)
def test_a_mistake_names_its_key_and_the_remedy(text, words):
    with pytest.raises(mbitool.MbitoolError, match=f"^panel.toml: [^\n]*{words}"):
        mbitool.encode(pattern="solid", panel=panel_file(text))


def test_panel_and_panels_point_at_each_other(run):
    assert "--panels" in run("encode", "--pattern", "solid", "--panel", "2x2")[2]
    assert "give --panel\n" in run("encode", "--pattern", "solid", "--panels", panel_file(PLAIN))[2]


def test_a_table_is_found_beside_the_file_and_is_not_replaced(run):
    Path("bench").mkdir()
    table = panel_file('name = "mine"\nbase = "mbi5155"\n', "bench/mine.toml")
    file = panel_file('chip = "mine.toml"', "bench/panel.toml")
    assert run("panel", file, "-o", table)[0] == run("panel", file, "-o", file)[0] == 2
    assert run("panel", file, "-o", "copy.toml")[0] == 0
    assert tomllib.loads(Path("copy.toml").read_text()) == {"version": 1, "chip": "bench/mine.toml"}


def test_a_picture_of_another_size_is_refused_or_padded():
    file = panel_file(OUTDOOR)
    assert "32×16; resize it, or give --pad" in refusal(mbitool.encode, random_picture(16, 8), panel=file)
    padded = mbitool.encode(one_pixel(3, 2, size=(16, 8)), panel=file, pad=True)
    assert np.array_equal(mbitool.render(padded, panel=file).pictures[0], one_pixel(3, 2))


def test_a_route_gives_the_order_of_sending():
    route = [[x, y] for x in range(31, -1, -1) for y in (4, 0)]
    route[0], route[5] = route[5], route[0]
    file = panel_file(f'chip = "mbi5155"\nsize = "32x16"\nscan_lines = 4\nroute = {route}')
    frame = mbitool.decode(mbitool.encode(one_pixel(31, 13, (0, 255, 0)), panel=file)).frames[-1].values
    assert np.argwhere(frame).tolist() == [[4, 1, 63 - 5]]  # G2, line 1, and the sixth word sent


def test_lanes_in_series_are_one_chain():
    series = 'series = ["R1", "R2", "G1", "G2", "B1", "B2"]'
    file = panel_file(f'chip = "mbi5025"\nsize = "32x16"\nscan_lines = 8\n{series}')
    encoding = mbitool.encode(one_pixel(31, 8, (0, 255, 0)), panel=file)
    assert (encoding.chain, encoding.pins) == (12, ("CLK", "LE", "SDI", "OE", "A", "B", "C"))
    assert np.argwhere(mbitool.decode(encoding, panel=file).frames[0].values).tolist() == [[0, 0, 3 * 32]]
    picture = np.array(random_picture(32, 16)) // 128 * 255
    sent = mbitool.encode(Image.fromarray(picture), panel=file)
    assert np.array_equal(mbitool.render(sent, panel=file).pictures[0], picture)


def test_inverted_pins_have_the_opposite_sense():
    hub12 = PLAIN + 'order = "grey"\nmultiplex = "8:3,2,1,0"\ninverted = ["oe", "sdi"]'
    picture, file = one_pixel(9, 6), panel_file(hub12)
    inverted, upright = mbitool.encode(picture, panel=file), mbitool.encode(picture, panel=file, invert="").samples()
    flipped = [pin for pin, levels in inverted.samples().items() if np.array_equal(levels, 1 - upright[pin])]
    assert flipped == ["SDI", "OE"]
    assert np.argwhere(mbitool.render(inverted, panel=file).pictures[0]).tolist() == [[6, 9, 0]]


def test_a_strip_is_drawn_in_the_rows_of_its_size():
    file, picture = panel_file('chip = "mbi6020"\nsize = "4x3"'), random_picture(4, 3)
    assert np.array_equal(mbitool.render(mbitool.encode(picture, panel=file), panel=file).pictures[0], picture)


def test_config_and_plan_take_the_file(run):
    configuration = mbitool.configure(panel=panel_file(OUTDOOR))
    assert [each.registers["cfg2"] for each in configuration.lanes] == [0x7111, 0x6222, 0x5333]
    assert configuration.fields["scan_lines"] == 4
    file = panel_file('chip = "mbi5155"\nsize = "64x32"\nscan_lines = 8')
    assert {each["scan_lines"] for each in json.loads(run("plan", "--panel", file, "--json")[1])["options"]} == {8}


def test_diff_compares_what_was_sent_and_not_the_file():
    a, b = (mbitool.encode(pattern="solid", panel=panel_file(OUTDOOR), registers={"cfg3": each}) for each in (1, 2))
    assert [each.aspect for each in mbitool.diff(a, b, panel="panel.toml").differences] == ["registers"]


def test_the_json_has_the_keys_of_the_toml_and_loads_too():
    described, as_toml = mbitool.panel(panel_file(OUTDOOR)), io.StringIO()
    described.write(as_toml, "toml")
    described.write("panel.json")
    assert json.loads(Path("panel.json").read_text()) == tomllib.loads(as_toml.getvalue())
    assert tomllib.loads(as_toml.getvalue()) == {"version": 1, **tomllib.loads(OUTDOOR)}
    assert "cfg2 = [0x7111, 0x6222, 0x5333]" in as_toml.getvalue()
    assert mbitool.panel("panel.json").registers == described.registers


def test_the_chain_and_the_lines_follow_from_the_size():
    chip, panel = find_chip("mbi5025"), Description(size=(64, 32), layout=Layout(multiplex="32:1,0"))
    assert (panel.chain_for(chip), panel.lines_for(chip, 6), panel.lines_for(chip, 1)) == (8, 8, 16)
    assert Description(size=(40, 32)).chain_for(chip) is None
    assert Description(size=(10, 6)).chain_for(find_chip("mbi6020"), lanes=2) == 30


def test_a_marking_gives_its_kind_only_with_a_table(run):
    assert "kind: PWM chips with a frame memory" in run("chips", "ICND2153")[1]
    assert json.loads(run("chips", "ICN2038S", "--json")[1])["kind"] == "plain shift registers"
    status, out, errors = run("chips", "MBI5039")
    assert (status, out, "a number does not tell" in errors) == (2, "", True)
