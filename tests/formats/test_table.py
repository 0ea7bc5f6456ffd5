from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import mbitool
from tests.formats.synthetic import EXPECTED, RATE, SAMPLES, levels, rows
from tests.helpers import FIXTURES, edge_times, refusal, seeds


def table(head, row, every_sample=False):
    data = zip(range(SAMPLES), levels("CLK"), levels("LAT"), strict=True) if every_sample else rows()
    return head + "".join(row(sample, sample / RATE, clk, lat) + "\n" for sample, clk, lat in data)


def tektronix_row(sample, time, *pins):
    groups = []
    for name, level in zip(("CLK", "LAT"), pins, strict=True):
        settings = {0: "Record Length,2e4,Points", 1: "Sample Interval,2e-8,s", 6: f"Source,{name},"}
        groups.append(f"{settings.get(sample, ',,')},{time:.9f},{5 * level + 0.04},")
    return ",".join(groups)


CLEAN = table("Time [s],CLK,LAT\n", lambda n, t, a, b: f"{t:.9f},{a},{b}")
LAYOUTS = {
    "negative times": lambda: table("Time [s],CLK,LAT\n", lambda n, t, a, b: f"{t - 1e-4:.9f},{a},{b}"),
    "dates": lambda: table(
        "Time [s],CLK,LAT\n", lambda n, t, a, b: f"2026-01-30T14:06:09.{20 * n + 5:09d}+01:00,{a},{b}"
    ),
    "epoch": lambda: table("timestamp,CLK,LAT\n", lambda n, t, a, b: f"1700000000.{20 * n:09d},{a},{b}"),
    "Logic 1": lambda: table("Time[s], CLK, LAT\n", lambda n, t, a, b: f"{t:.15f}, {a}, {b}"),
    "microseconds last": lambda: table("CLK\tLAT\tTime (µs)\n", lambda n, t, a, b: f"{a}\t{b}\t{t * 1e6:.2f}"),
    "spaces": lambda: table("Time [ns]  CLK LAT\n", lambda n, t, a, b: f"{20 * n:>8}  {a}   {b}"),
    "DSView": lambda: table(
        "; Sample rate: 50 MHz\nTime(s), CLK, LAT\n", lambda n, t, a, b: f"{t:g},{a},{b}".replace(".", ",")
    ),
    "ScanaStudio": lambda: table(
        "Times;CLK;LAT\n", lambda n, t, a, b: f"{20 * n // 10**6}.{20 * n // 1000:03d} {20 * n % 1000:03d} ms;{a};{b}"
    ),
    "WaveForms": lambda: table(
        "#Digilent\n\nTime,SPI,CLK,LAT\n", lambda n, t, a, b: f"{t},{'X' if n < 9 else 'h00'},{a},{b}"
    ),
    "sigrok": lambda: table(
        "; Channels (2/8): CLK, LAT\n; Samplerate: 50 MHz\nlogic,logic\n", lambda n, t, a, b: f"{a},{b}", True
    ),
    "Rigol": lambda: table(
        "X,CLK,LAT,Start,Increment,\nSequence,Volt,Volt,-1e-6,2e-8\n",
        lambda n, t, a, b: f"{n},{3.3 * a:.2e},{1.8 * b:.2e},",
        True,
    ),
    "Tektronix": lambda: table(
        "Model,X\nSample Interval,2e-08,\n,,\nTIME,CLK,LAT\n",
        lambda n, t, a, b: f"{t:.3e},{5 * a + 0.04},{5 * b - 0.04}",
        True,
    ),
    "Keysight": lambda: (
        table("x-axis,CLK,LAT\nsecond,Volt,Volt\n", lambda n, t, a, b: f"{t:+E},{2.5 * a:+E},{2.5 * b:+E}") + "+1,,\n"
    ),
    "Rigol MSO5000": lambda: table(
        "Time(s),CLK,LAT,t0 = -1e-05s, tInc = 2e-08,\n",
        lambda n, t, a, b: f"{t - 1e-5:.3E},{3.3 * a:.3f},{3.3 * b:.3f},,",
        True,
    ),
    "Rigol MSO5000 without times": lambda: table(
        "CLK,LAT,t0 = -1e-05s, tInc = 2e-08,\n", lambda n, t, a, b: f"{3.3 * a:.3f},{3.3 * b:.3f},,", True
    ),
    "Tektronix TDS": lambda: table("", tektronix_row, True),
    "a column of hex": lambda: table(
        "Time [s],CLK,state,LAT\n", lambda n, t, a, b: f"{t:.9f},{a},{n % 16:x},{b}", True
    ),
    "a counter": lambda: table("Time [s],CLK,count,LAT\n", lambda n, t, a, b: f"{t:.9f},{a},{n % 10},{b}", True),
    "a label first": lambda: table("run,Time [s],CLK,LAT\n", lambda n, t, a, b: f"first,{t:.9f},{a},{b}"),
    "remarks last": lambda: table(
        "Time [s],CLK,LAT,remark\n", lambda n, t, a, b: f"{t:.9f},{a},{b},{'look' * (n % 5000 == 70)}", True
    ),
    "a late remark": lambda: table(
        "Time [s],CLK,LAT,remark\n", lambda n, t, a, b: f"{t:.9f},{a},{b},{'look' * (n == 9000)}", True
    ),
    "an unrelated duration": lambda: table("Time [s],CLK,LAT,Duration\n", lambda n, t, a, b: f"{t:.9f},{a},{b},{n}ns"),
    "a date and a time of day": lambda: table(
        "Date,Time,CLK,LAT\n", lambda n, t, a, b: f"2026-01-30,12:00:{t:012.9f},{a},{b}"
    ),
    "notes with no separator": lambda: CLEAN.replace("LAT", "LAT,Note"),
    "decimal commas": lambda: CLEAN.replace(",", ";").replace(".", ","),
    "quotes": lambda: "".join('"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in CLEAN.splitlines()),
    "titles and blanks": lambda: "My capture, 2026\n\n" + CLEAN.replace("\n", "\n,,\n \n"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout):
    Path("table.txt").write_text(LAYOUTS[layout]())
    assert edge_times("table.txt") == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    Path("table.csv").write_text(LAYOUTS["microseconds last"](), encoding, newline=newline)
    assert edge_times("table.csv") == EXPECTED


def test_chinese_names():
    Path("table.csv").write_text(CLEAN.replace("CLK", "通道 0"), "gbk")
    assert mbitool.info("table.csv").channels[0].name == "通道 0"


@pytest.mark.parametrize(
    ("head", "row", "names"),
    [
        ("Sample, CLK, LAT\n", "{0}, {1}, {2}", ["CLK", "LAT"]),
        ("Sample, Data[Hex]\n", "{0}, 0x{3:X}", ["Channel 0", "Channel 1"]),
        (
            "Sample in Buffer,Sample in Window,TRIGGER,p[1:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,BINARY\n",
            "{0},{0},0,{3:02b}",
            ["p[0]", "p[1]"],
        ),
        ("Groups:\n\nData:\ntime unit: s, CLK, LAT, \n-1, X, X, \n", "{0}, {1}, {2}, ", ["CLK", "LAT"]),
    ],
)
def test_tables_that_only_count_samples(head, row, names):
    Path("table.csv").write_text(table(head, lambda n, t, a, b: row.format(n, a, b, a + 2 * b)))
    assert edge_times("table.csv")[:2] == [
        (name, [at // 20_000 for at in edges]) for name, (_, edges) in zip(names, EXPECTED, strict=True)
    ]
    assert mbitool.info("table.csv").duration is None
    assert mbitool.info("table.csv", samplerate="1MHz").duration == pytest.approx(0.019999)


def test_no_time_base_still_decodes():
    lines = (FIXTURES / "mbi5155.csv").read_text().splitlines()
    Path("bare.csv").write_text("".join(line.partition(",")[2] + "\n" for line in lines))
    decoded = mbitool.decode("bare.csv")
    assert (decoded.frames[0].time, decoded.frames[0].complete, decoded.findings) == (None, True, [])
    assert "setup" in {entry.rule for entry in decoded.summary.not_checked}
    assert mbitool.decode("bare.csv", samplerate="200MHz").assert_finding("clock-rate").measured > 90e6


def test_hysteresis_and_a_given_threshold():
    volts = [0, 0.1, 1.6, 1.7, 1.6, 1.7, 3.3, 3.2, 4.4, 1.7, 1.6, 1.7, 0.1, 0, 0.9, 0]
    Path("scope.csv").write_text("Time (s),CH1 (V)\n" + "".join(f"{n}e-9,{v}\n" for n, v in enumerate(volts)))
    assert mbitool.info("scope.csv").channels[0].edges == 2
    assert mbitool.info("scope.csv", threshold="0.5V").channels[0].edges == 4


@given(seed=seeds)
def test_the_fast_ways_equal_the_careful_one(seed):
    rng = np.random.default_rng(seed)
    decimals = int(rng.integers(3, 16))
    times = (np.cumsum(rng.integers(1, 10 ** rng.integers(1, 7), 300)) + rng.integers(-(10**9), 10**11)) * 10 ** max(
        decimals - 9, 0
    )
    lines = [
        f"{'-' * (t < 0)}{abs(t) // 10**decimals}.{abs(t) % 10**decimals:0{decimals}d},{t % 2},{t // 7 % 2}\n"
        for t in map(int, times // 10 ** (9 - min(decimals, 9)))
    ]
    Path("fast.csv").write_text("Time [s],a,b\n" + "".join(lines))
    Path("slow.csv").write_text("Time [s],a,b\n" + "\n".join(lines))
    assert edge_times("fast.csv") == edge_times("slow.csv")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (bytes(range(256)) * 4, "not a capture in a known format"),
        (b"PK\3\4" + bytes(50), "damaged"),
        (b"\x1f\x8b\x08" + bytes(20), "damaged"),
        (b"Time [s],CLK,LAT\n", "no rows"),
        (CLEAN.replace("0.000001400", "0.000000010").encode(), "line 6: time runs backwards"),
        (CLEAN.replace("0.000001400,1", "0.000001400,2").encode(), "line 6: '2' under 'CLK' is no level"),
        (CLEAN.replace("0.000001400,1", "0.000001400,").encode(), "line 6"),
        (CLEAN.replace("0.000001400,1,0", "0.000001400,1,0,1").encode(), "line 6: the row has 4 cells"),
        (CLEAN.replace("0.000000000", "soon").encode(), "line 2: 'soon' is no usable time"),
        (CLEAN.replace("0.000001400", "#DIV/0!").encode(), "line 6: '#DIV/0!'"),
        (CLEAN.replace("0.000001400", "").replace(",", ";").encode(), "line 6: ''"),
        (b"Time [s],Packet ID,Address,Data\n0.1,0,0xA0,0x12\n", "decoded results"),
        (b"a," * 70_000, "line 1: a line is over the limit"),
        (b"0,1," * 600 + b"\n" + b"0,1," * 600, "columns, over the limit"),
    ],
)
def test_bad_files(content, words):
    Path("bad.csv").write_bytes(content)
    message = refusal(mbitool.info, "bad.csv")
    assert message.startswith("bad.csv")
    assert words in message


@pytest.mark.parametrize("cut", range(2, 16))
def test_a_cut_last_row_is_a_warning(cut):
    Path("cut.csv").write_text(CLEAN[:-cut])
    facts = mbitool.info("cut.csv")
    assert [channel.edges for channel in facts.channels] == [5, 2]
    assert "line 10: the last row is cut off" in facts.input_warnings[0]


def test_gaps_and_shared_times_lose_nothing():
    Path("odd.csv").write_text("Time [s],a\n0.0,1\n0.1,X\n0.2,1\n0.3,0\n0.3,1\n0.4,1\n")
    facts = mbitool.info("odd.csv")
    assert (facts.channels[0].edges, len(facts.input_warnings)) == (2, 2)


def test_a_column_that_is_left_out_is_named():
    Path("table.csv").write_text(LAYOUTS["a column of hex"]())
    assert mbitool.info("table.csv").input_warnings[0].endswith("are left out: state")


def test_a_logic_probe_of_a_scope():
    Path("pod.csv").write_text(
        table("Time(s),D15-D8,t0 = 0s, tInc = 2e-08,\n", lambda n, t, a, b: f"{t:E},{a + 4 * b:E},,", True)
    )
    found = dict(edge_times("pod.csv"))
    assert [found["D8"], found["D10"], found["D9"]] == [*(edges for _, edges in EXPECTED), []]


@pytest.mark.parametrize(
    ("widths", "row", "edges"), [("1,2,", "{0}, {1}0, ", [5, 0, 2]), ("1,1,", "{0}, {1}, ", [5, 2])]
)
def test_a_row_of_widths_is_no_sample(widths, row, edges):
    Path("scope.csv").write_text(table(f"clk,lat,\n{widths}\n", lambda n, t, a, b: row.format(a, b), True))
    assert [channel.edges for channel in mbitool.info("scope.csv").channels] == edges


@pytest.mark.parametrize("names", ["Time,Duration,Sample", "start_time,decoded,X", "Packet ID,Start,Increment"])
def test_our_own_table_opens_whatever_its_channels_are_called(names):
    Path("own.csv").write_text((FIXTURES / "mbi5155.csv").read_text().replace("DCLK,LE,SDI", names))
    assert edge_times("own.csv") == list(
        zip(names.split(","), dict(edge_times(FIXTURES / "mbi5155.csv")).values(), strict=True)
    )


def resampled(head, time):
    """A frame at 40 MS/s, with a row for each sample."""
    mbitool.encode(FIXTURES / "frame.csv", chip="mbi5155", samplerate="40MHz").write("samples.bin")
    rows = (
        f"{time(n)}, {word & 1}, {word >> 1 & 1}, {word >> 2}\n"
        for n, word in enumerate(Path("samples.bin").read_bytes())
    )
    Path("table.csv").write_text(head + "".join(rows))
    return "table.csv"


@pytest.mark.parametrize(
    ("head", "time"),
    [
        ("time unit: ns, dclk, le, sdi\n", str),
        ("time unit: ms, dclk, le, sdi\n", str),
        ("Time [ns],dclk,le,sdi\n", str),
        ("Time [s],dclk,le,sdi\n", str),
        ("Time [s],dclk,le,sdi\n", lambda n: f"{n * 25e-9:.2E}"),
        ("", lambda n: f"{0.0104 + n * 25e-9:g}"),
    ],
)
def test_times_that_count_samples_or_lack_digits_judge_no_timing(head, time):
    checked = mbitool.check(resampled(head, time), chip="mbi5155", strict=True)
    assert (checked.findings, checked.summary.complete_frames, checked.summary.margins) == ([], 1, [])
    assert "clock_rate" not in checked.summary.measured
    assert "clock-rate" in {entry.rule for entry in checked.summary.not_checked}
    assert mbitool.check("table.csv", samplerate="40MHz").summary.measured["clock_rate"] == 10e6


def test_a_given_rate_wins_over_a_time_column():
    path = resampled("Time [s],dclk,le,sdi\n", lambda n: f"{n * 25e-9:.9f}")
    assert mbitool.decode(path, samplerate="20MHz").summary.measured["clock_rate"] == 5e6


def test_rounding_is_noticed_where_no_times_repeat():
    times = [n * 130e-9 for n in range(700)]
    for style, is_rounded in ((".2E", True), (".6E", False)):
        Path("table.csv").write_text("Time [s],a\n" + "".join(f"{t:{style}},{n % 2}\n" for n, t in enumerate(times)))
        assert (mbitool.info("table.csv").channels[0].frequency is None) == is_rounded


@pytest.mark.parametrize("late", ["2", "h1F", "3.3"])
def test_a_column_that_begins_idle_and_is_no_pin(late):
    Path("table.csv").write_text(
        table("Time [s],CLK,LAT,bus\n", lambda n, t, a, b: f"{t:.9f},{a},{b},{late if n > 500 else 0}", True)
    )
    assert edge_times("table.csv")[:2] == EXPECTED
    assert "line 503: 'bus' begins like a pin" in mbitool.info("table.csv").input_warnings[0]


def test_a_bus_that_does_not_fit_as_hex_is_decimal():
    Path("table.csv").write_text("Sample,rgb[5:0],state[1:0]\n0,0,IDLE\n1,40,RUN\n2,0,RUN\n3,0,IDLE\n")
    facts = mbitool.info("table.csv")
    assert ([each.edges for each in facts.channels], "decimal" in facts.assumptions[0]) == ([0, 0, 0, 2, 0, 2], True)


def test_useless_times_are_not_converted_into_real_ones():
    mbitool.convert(resampled("Time [s],dclk,le,sdi\n", lambda n: "0.00"), "out.vcd")
    assert (mbitool.info("out.vcd").duration, mbitool.check("out.vcd").passed) == (None, True)
