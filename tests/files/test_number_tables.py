import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import mbitool
from mbitool.files.json_numbers import plain_json_array
from tests.helpers import refusal, seeds

FRAME = (np.arange(32).reshape(2, 16) * 2000).tolist()
CSV = "".join(",".join(map(str, line)) + "\n" for line in FRAME)


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode("utf-16"),
        CSV.replace(",", ";").replace("\n", ";\r").encode("utf-8-sig"),
        ("Größe 16, Test\n\n" + ",".join(f"OUT{n}" for n in range(16)) + "\n" + CSV).encode("cp1252"),
        "\n".join("\t".join(f'"0X{value:04x}"' for value in line) for line in FRAME).encode(),
        "\n\n".join(" ; ".join(f"{value},0" for value in line) for line in FRAME).encode(),
        json.dumps(FRAME, indent=1).replace("\n", "\r\n").encode("utf-16-le"),
        "\n".join(" ".join(f"{value:.18e}" for value in line) for line in FRAME).encode(),
        json.dumps([FRAME]).encode("utf-8-sig"),
        json.dumps({"Values": [[[float(value) for value in FRAME[0]], list(map(hex, FRAME[1]))]]}).encode(),
    ],
)
def test_frames_as_people_save_them(content):
    Path("frame").write_bytes(content)
    assert mbitool.encode("frame", chip="mbi5155").bits() == mbitool.encode(FRAME, chip="mbi5155").bits()


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (CSV.replace("4000", "4.000", 1), {}, "line 1: '4.000' in column 3 is no whole number"),
        (CSV.replace("62000", "70000"), {}, "line 2, column 16: 70000 is out of range; give 0 to 65535"),
        ("#VALUE!" + CSV[1:], {}, "line 1: '#VALUE!'"),
        (CSV.replace("000,", " 000,", 14), {}, "line 1: '2 000'"),
        (CSV + "1,2\n", {}, "line 3: has 2 values"),
        (CSV, {"chain": 2}, "--chain 2 takes 32"),
        (CSV, {"settings": {"scan_lines": 4}}, "the settings say 4"),
        (CSV, {"chip": "mbi5045"}, "has 2 rows"),
        (CSV.replace("2000", "2001", 1), {"chip": "mbi5250"}, "left-aligned"),
        ("[1, 2, 3]", {}, "give 16"),
        ("[[1, 2], [3]]", {}, "values[1] is not as long"),
        ("[1, 2.5]", {}, "values[1] is '2.5'"),
        ("[1, 2,\n,]", {}, "line 2: not valid JSON"),
        ("[" * 100_000, {}, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_frames(content, options, words):
    Path("frame").write_text(content)
    assert words in refusal(mbitool.encode, "frame", **{"chip": "mbi5155", **options})


def test_a_row_of_column_numbers_gets_a_warning():
    Path("frame").write_text(",".join(map(str, range(16))) + "\n" + CSV)
    assert "header" in mbitool.encode("frame", chip="mbi5155").warnings[0]


@given(seed=seeds)
def test_the_fast_json_reader_equals_the_standard_one(seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(0, 10 ** rng.integers(1, 8), rng.integers(1, 4, rng.integers(1, 5)))
    text = json.dumps(values.tolist(), indent=[None, 1][seed % 2], separators=[None, (",", ":")][seed % 3 == 0])
    assert np.array_equal(plain_json_array(text.encode()), values)


@pytest.mark.parametrize(
    "text", [b"[1 2,,3]", b"[[1],[2,3]]", b"[-1]", b"[1.0]", b"[]", b"[123456789]", b"[N]", b"[[1]", b"[1]]"]
)
def test_the_fast_json_reader_leaves_the_rest_alone(text):
    assert plain_json_array(text) is None


@pytest.mark.parametrize("cell", ["FFFF", "ff", "A0B1", "FFFFh", "$FF", "#FF0000", "true", "00E1", "1E00"])
def test_a_first_row_that_looks_like_data_is_no_title(cell):
    Path("frame").write_text(",".join([cell] * 16) + "\n" + CSV)
    assert "line 1" in refusal(mbitool.encode, "frame", chip="mbi5155")


def test_a_header_that_could_be_hex_is_skipped_with_a_warning():
    Path("frame").write_text(",".join(f"c{n}" for n in range(16)) + "\n" + CSV)
    encoding = mbitool.encode("frame", chip="mbi5155")
    assert encoding.bits() == mbitool.encode(FRAME, chip="mbi5155").bits()
    assert "line 1: is skipped as a header" in encoding.warnings[0]


@pytest.mark.parametrize("title", ["16x2 test frame", "fade", "#0,1,2,3"])
def test_a_title_that_begins_like_a_number(title):
    Path("frame").write_text(f"{title}\n{CSV}")
    assert mbitool.encode("frame", chip="mbi5155").bits() == mbitool.encode(FRAME, chip="mbi5155").bits()
