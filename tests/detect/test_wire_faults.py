"""Every fault of a wire, on seeded controllers of each kind: it is caught, and its cause names only guilty pins."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings

import mbitool
from tests.bus import Bus, bits_of, preamble, ramp, renamed
from tests.controllers import plain_panel, pwm_panel
from tests.helpers import seeds


def plain(rng):
    return renamed(plain_panel(passes=int(rng.integers(4, 7))), DCLK="CLK", LE="LAT", SDI="R1")


def scanned(rng):
    values, cfg1 = (rng.integers(0, 256, (4, 32)) << 8).tolist(), (0x03EB, 0x03EB)  # 14 bits and the multiplier
    return renamed(
        pwm_panel(frames=3, values=values, cfg1=cfg1, pulses=257, gclk_period=400),
        DCLK="CLK",
        LE="LAT",
        SDI="R1",
        GCLK="OE",
    )


def packets(rng, reverse=False):
    bus, chain = Bus("CKI", "SDI", period=200), int(rng.integers(2, 9))
    for _ in range(6):
        bits = preamble(0b111111, chain - 1) + bits_of(rng.integers(0, 65536, 3 * chain).tolist())
        bus.packet(np.reshape(bits, (-1, 8))[:, ::-1].ravel().tolist() if reverse else bits)
    return bus.wait(50_000)


def levels_of(bus):
    times, levels = zip(*bus.rows(), strict=True)
    return np.array(times), dict(zip(bus.edges, np.array(levels, np.uint8).T, strict=True))


def check(times, pins, **options):
    return mbitool.check(mbitool.Capture.from_changes(times / 1e9, pins), strict=True, **options)


def faults_of(pins, share):
    """The name of each fault, the pins that are to blame, and what it makes of them."""
    clock, *others = (name for name in ("CLK", "CKI", "LAT", "OE") if name in pins)
    lane, is_early = "R1" if "R1" in pins else "SDI", np.arange(len(pins[clock])) < share * len(pins[clock])
    for name in (clock, *others, *(["A"] if "B" in pins else [])):
        yield f"{name} low", {name}, {name: pins[name] * 0}
        yield f"{name} high", {name}, {name: pins[name] * 0 + 1}
    for name in (clock, *others):
        yield f"{name} stops", {name}, {name: pins[name] * is_early}
    for one, other in zip((lane, clock, *others), (clock, *others), strict=False):
        yield f"{one} and {other} swapped", {one, other}, {one: pins[other], other: pins[one]}
        yield f"{one} and {other} joined", {one, other}, dict.fromkeys((one, other), pins[one] | pins[other])
    if "B" in pins:
        yield "B copies A", {"A", "B"}, {"B": pins["A"]}
    inverted = "LAT" if others else lane
    yield f"{inverted} inverted", {inverted}, {inverted: 1 - pins[inverted]}


@pytest.mark.parametrize("controller", [plain, scanned, packets])
@settings(max_examples=max(settings().max_examples // 20, 1), phases=[Phase.generate])
@given(seed=seeds)
def test_each_fault_is_caught_and_blamed_on_its_pins(controller, seed):
    rng = np.random.default_rng(seed)
    times, pins = levels_of(controller(rng))
    assert check(times, pins)
    blamed = {}
    for name, guilty, changes in faults_of(pins, rng.uniform(0.3, 0.5)):
        cause = check(times, pins | changes).summary.cause
        if not (cause and cause.pins and set(cause.pins) <= guilty):
            blamed[name] = cause
    assert blamed == {}


def test_swapped_wires_are_still_decoded(run):
    bus = renamed(plain_panel(), DCLK="LAT", LE="CLK")
    status, out, _ = run("check", bus.vcd())
    assert status == 1 and out.startswith("Error: LAT and CLK are swapped, or else their probes. Swap them back.")
    assert "if it has plain shift registers" in out.splitlines()[0] and "FAIL: 24 frames" in out


def test_an_inverted_oe_names_the_flag_that_reads_it():
    times, pins = levels_of(plain(np.random.default_rng(0)))
    pins["OE"] = 1 - pins["OE"]
    cause = check(times, pins).summary.cause
    assert (cause.rule, cause.severity, cause.pins) == ("miswired", "warning", ["OE"])
    assert "HUB12" in cause.remedy and "--invert oe" in cause.remedy
    assert check(times, pins, invert="oe").summary.panel.state == "lit"
    assert check(times, pins | {"OE": 1 - pins["OE"]}, invert="oe").summary.cause.remedy == "Leave oe out of --invert."


def test_a_clock_too_few_is_no_shorter_chain():
    bus = Bus()
    for word in range(20):
        bus.strobe(bits_of([word * 3001] * 4)[1:])
    checked = mbitool.check(bus.vcd())
    assert (checked.setup.chain, checked.summary.cause.rule, checked.findings[0].measured) == (4, "short-shift", 63)


def test_words_that_are_sent_backwards():
    def backwards(word):
        return int(f"{word:016b}"[::-1], 2)

    bus = Bus().configure(backwards(0x012B), backwards(0x1010))
    bus.latches([list(map(backwards, line)) for line in ramp()]).command(2)
    checked = mbitool.check(bus.vcd())
    assert (checked.summary.cause.rule, checked.summary.cause.pins) == ("bit-order", ["SDI"])
    assert checked.assert_finding("frame-length").follows_from == "bit-order"


def test_packets_whose_bytes_are_sent_backwards():
    cause = mbitool.check(packets(np.random.default_rng(1), reverse=True).vcd()).summary.cause
    assert (cause.rule, cause.message) == ("bit-order", "each byte is sent with its low bit first")


@pytest.mark.parametrize(("mode", "delay", "idles_high"), [(0, 100, False), (2, 100, True), (3, 0, True)])
def test_spi_modes(mode, delay, idles_high):
    bus = packets(np.random.default_rng(2))
    bus.edges["CKI"] = [0] * idles_high + [time + delay for time in bus.edges["CKI"]]
    assert f"SPI mode {mode}," in mbitool.check(bus.vcd()).summary.cause.message


def test_le_that_comes_a_clock_late_under_a_running_clock():
    bus = Bus()
    for length, words in [(14, [0]), (4, [0x012B] * 2), (14, [0]), (8, [0x1010] * 2)]:
        bus.shift(bits_of(words), length, gap=0)
    for number in range(64):
        bus.shift(bits_of([number << 8] * 2), 1, gap=0).shift([0] * 16 * (number % 32 == 31), 2, gap=0)
    bus.shift([0] * 4)
    assert mbitool.check(bus.vcd(), strict=True)
    bus.edges["LE"] = [time + bus.period for time in bus.edges["LE"]]
    assert mbitool.check(bus.vcd()).summary.cause.message.startswith("LE comes one clock too late")


@pytest.mark.parametrize("named", ["{port}_{pin}", "{pin}_{port}", "hub75_{port}_{pin}_o"])
def test_every_connector_is_checked(named):
    first, bus = plain_panel(), Bus("unused")
    for port in ("j1", "j2"):
        bus.edges |= {named.format(port=port, pin=pin): list(edges) for pin, edges in first.edges.items()}
    checked = mbitool.check(bus.vcd(), strict=True)
    assert checked and checked.setup.pins["sdi"] == [named.format(port="j1", pin="SDI")]
    bus.edges[dead := named.format(port="j2", pin="LE")] = []
    assert mbitool.check(bus.vcd()).summary.cause.pins == [dead]


@pytest.mark.parametrize(("name", "severity"), [("D7", "note"), ("GCLK", "warning")])
def test_a_busy_channel_with_no_role_is_reported(name, severity):
    bus = plain_panel()
    bus.edges[name] = np.cumsum(np.random.default_rng(0).integers(10, 90, 40) * 10 + 2000).tolist()
    finding = mbitool.check(bus.csv(rate=100_000_000), pins={"rows": "A,B,C"}).assert_finding("unexplained")
    assert (finding.pins, finding.severity) == ([name], severity)


def test_rows_that_are_never_selected():
    def skipping(bus, row):
        for bit, pin in enumerate("ABCD"):
            bus.set(pin, row + 3 * (row > 4) >> bit & 1)

    finding = mbitool.check(plain_panel(select_row=skipping).vcd()).assert_finding("unexplained")
    assert finding.message == "the scan reaches row 10, but never selects 5, 6, 7"


def test_a_clock_that_is_aliased():
    bus, rng = Bus(period=50), np.random.default_rng(3)
    for _ in range(60):
        bus.strobe(rng.integers(0, 2, 64).tolist())
    findings = mbitool.decode(bus.csv(rate=24_000_000), samplerate="24MHz").findings
    assert any(each.rule == "marginal-capture" and "faster than it seems" in each.message for each in findings)
