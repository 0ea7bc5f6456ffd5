"""Each piece of evidence alone: one case in which it holds, and one in which it does not."""

import numpy as np
import pytest

import mbitool
from mbitool.chips import find_chip
from mbitool.description.bus import BusSetup
from mbitool.description.panel import Description
from mbitool.detect import confidence
from mbitool.detect import packets as packet_bus
from mbitool.detect.channels import nets
from mbitool.detect.channels.window import Window
from mbitool.detect.chip import chip_evidence
from mbitool.detect.chip.trial import try_chip
from mbitool.detect.clock import pairs
from mbitool.detect.clock.latched_bus import latched_bus
from mbitool.detect.given import Given
from mbitool.detect.pins import offset
from mbitool.detect.pins.behaviour import BusView
from mbitool.files.source import Source
from mbitool.formats import read_waveform
from mbitool.formats.contract import ReadOptions
from mbitool.wire.sampling import PinNames, Pins, Sampler
from tests.bus import Bus, bits_of, preamble, ramp, renamed
from tests.controllers import plain_panel, pwm_panel
from tests.other_buses import i2s, parallel, spi, without_names


def frame(cfg1=0x012B, cfg2=0x1010, lines=2, vsync=2, spare=0, step=1000):
    return Bus().configure(cfg1, cfg2).latches(ramp(lines, step=step), spare).command(vsync)


def with_copies(bus, **sources):
    bus.edges |= {name: list(bus.edges[pin]) for name, pin in sources.items()}
    return bus


def running(bus=None, both_edges=False):
    bus = bus or Bus()
    for word in range(40):
        bus.shift(bits_of([word * 1237, 0x5A5A]), le=1, gap=0)
    bus.edges["DCLK"] = bus.edges["DCLK"][0::2] if both_edges else bus.edges["DCLK"]
    return bus


def window_of(bus):
    waveform = read_waveform(Source(bus.csv()), ReadOptions())
    return Window(list(waveform.blocks), waveform.names, nets.nets_of([[n] for n in waveform.names]), waveform.timebase)


def pair(bus, clock="DCLK", le="LE", edge="rising"):
    window = window_of(bus)
    clock, le = window.names.index(clock), window.names.index(le)
    found = latched_bus(window, clock, le, edge, window.edges(clock, edge))
    return pairs.Pair(window, found, Given(Description(), {}))


def named_pair(clock, le):
    return pair(with_copies(frame(), **{clock: "DCLK", le: "LE"}), clock, le)


def trial(bus, chip="mbi5155"):
    window = window_of(bus)
    pins = Pins(0, 1, (2,), gclk=3 if "GCLK" in window.names else None)
    setup = BusSetup(Description(find_chip(chip), 2), pins, window.timebase, PinNames(window.names))
    return try_chip(setup, Sampler(pins, "rising").read_whole(window.block, 0))


def reading(samples, bus=None, delay=50, exact=False, pins=("SDI",)):
    """By default the data comes with the clock edge, or a nanosecond after it."""
    bus = bus or frame(step=0x0100)
    for pin in pins:
        late = np.random.default_rng(0).integers(0, 2, len(bus.edges[pin])) * (not exact)
        bus.edges[pin] = (np.array(bus.edges[pin]) + delay + late).tolist()
    found = pair(bus)
    found.window.timebase.exact = exact
    view = BusView(found.window, found.bus, Given(Description(chain=2), {}))
    step = round(1e-9 / found.window.timebase.tick)
    readings = {
        each: offset.Moment(view, (2,), each, each * step, offset._phases(view, 4, step)) for each in (-1, 0, 1)
    }
    for each in readings.values():
        each.rivals = list(readings.values())
    return readings[samples]


def fm6353():
    return Bus().write(4, 0x1F70).write(6, 0x6707).write(8, 0x40F7).write(10, 0x0040)


def table_word():
    bus = Bus().command(3).command(14)
    for word in (0x00AA, 0x01AA, 0x021F, 0x0055, 0x0155):
        bus.write(5, word, arm=0)
    return bus


def racing_data():
    bus = frame()
    bus.edges["SDI"] = list(range(1000, bus.now, 20))
    return bus


def converter():
    bus = Bus()
    for word in range(9):
        bus.strobe([]).shift(bits_of([word * 7001])).wait(5000)
    return bus


def only_while_high():
    bus = Bus().latches([[0xFFFF] * 32])
    bus.edges["SDI"] = list(bus.edges["DCLK"])
    return bus


# fmt: off
CASES = {
    pairs.registers_are_written: (lambda: pair(frame()), lambda: pair(plain_panel())),
    pairs.frames_end: (lambda: pair(frame()), lambda: pair(running())),
    pairs.all_pulses_make_sense: (lambda: pair(frame()), lambda: pair(frame(), le="SDI")),
    pairs.latches_are_steady: (lambda: pair(frame()), lambda: pair(Bus().strobe([1] * 16))),
    pairs.words_are_whole: (lambda: pair(frame()), lambda: pair(frame(spare=3))),
    pairs.pulses_fall_between_clocks: (lambda: pair(plain_panel()), lambda: pair(frame())),
    pairs.latches_last_one_clock: (lambda: pair(frame()), lambda: pair(plain_panel())),
    pairs.latches_are_wide: (
        lambda: pair(plain_panel(clocks_under_le=5)),
        lambda: pair(plain_panel(clocks_under_le=3)),
    ),
    pairs.clock_rests: (lambda: pair(frame()), lambda: pair(running())),
    pairs.others_are_busier: (lambda: pair(plain_panel(), "A", "C"), lambda: pair(pwm_panel())),
    pairs.many_are_busier: (lambda: pair(plain_panel(), "A", "C"), lambda: pair(pwm_panel())),
    pairs.clock_is_irregular: (lambda: pair(plain_panel(), "SDI"), lambda: pair(plain_panel())),
    pairs.needs_both_edges: (lambda: pair(frame(), edge="both"), lambda: pair(frame())),
    pairs.data_moves_at_both_edges: (
        lambda: pair(running(both_edges=True), edge="both"), lambda: pair(running(), edge="both")),
    pairs.clock_is_named: (lambda: named_pair("sclk", "x"), lambda: named_pair("y", "lat")),
    pairs.le_is_named: (lambda: named_pair("y", "o_stb"), lambda: named_pair("sclk", "x")),
    pairs.is_named_otherwise: (lambda: named_pair("sclk", "oe"), lambda: named_pair("sclk", "x")),
    pairs.clock_has_another_job: (lambda: named_pair("clk_25mhz", "x"), lambda: named_pair("sclk", "x")),

    chip_evidence.has_unknown_commands: (lambda: trial(frame().command(6)), lambda: trial(frame())),
    chip_evidence.reads_carry_words: (lambda: trial(frame().write(5, 0x1234)), lambda: trial(frame().write(5, 0))),
    chip_evidence.ignores_writes: (lambda: trial(frame().write(4, 0x012B, arm=0)), lambda: trial(frame())),
    chip_evidence.writes_lack_words: (lambda: trial(frame(), "icn2053"), lambda: trial(frame())),
    chip_evidence.needs_a_reserved_mode: (lambda: trial(frame(0x016B), "mbi5250"), lambda: trial(frame(0x016B))),
    chip_evidence.scan_lines_overflow: (lambda: trial(frame(0x0F2B), "mbi5250"), lambda: trial(frame(0x0F2B))),
    chip_evidence.needs_reserved_bits: (lambda: trial(frame(0x412B)), lambda: trial(frame())),
    chip_evidence.keeps_a_reserved_mode: (
        lambda: trial(frame(), "mbi5250"), lambda: trial(frame(cfg2=0x0000), "mbi5250")),
    chip_evidence.frames_misfit: (lambda: trial(frame(lines=3)), lambda: trial(frame())),
    chip_evidence.gclks_misfit: (lambda: trial(pwm_panel(), "mbi5153"), lambda: trial(pwm_panel())),
    chip_evidence.has_a_needless_gclk: (lambda: trial(pwm_panel(), "fm6373"), lambda: trial(pwm_panel())),
    pairs.latches_are_far_apart: (lambda: pair(Bus().strobe([1] * 4096).strobe([0] * 4096)), lambda: pair(frame())),
    chip_evidence.values_misfit: (lambda: trial(frame(step=3), "mbi5153"), lambda: trial(frame(step=3))),
    chip_evidence.values_are_unusually_wide: (
        lambda: trial(Bus().latches(ramp()).command(3), "fm6373"),
        lambda: trial(Bus().latches(ramp(step=100)).command(3), "fm6373")),
    chip_evidence.breaks_another_rule: (
        lambda: trial(Bus().configure().latches(ramp()).command(1).latches(ramp()).write(8, 0x1010, chain=1))._replace(
            findings=[mbitool.Finding("readback-mismatch", "error", "", "")]), lambda: trial(frame())),
    chip_evidence.takes_writes_for_frames: (
        lambda: trial(plain_panel().write(11, 0x7FFF, arm=0), "mbi5025"), lambda: trial(plain_panel(), "mbi5025")),
    chip_evidence.needs_unknown_bits: (lambda: trial(frame(0x016B), "mbi5152"), lambda: trial(frame(), "mbi5152")),
    chip_evidence.has_its_own_words: (lambda: trial(fm6353(), "fm6353"), lambda: trial(fm6353(), "icn2053")),
    chip_evidence.is_written_its_default: (
        lambda: trial(Bus().write(11, 0x02AC, arm=0), "mbi5030"),
        lambda: trial(Bus().write(11, 0x02BC, arm=0), "mbi5030")),
    chip_evidence.misreads_the_unlock_words: (
        lambda: trial(table_word(), "dp3264"), lambda: trial(table_word(), "sm16380sh")),
    chip_evidence.contradicts_its_register: (
        lambda: trial(Bus().write(11, 0x02AC, arm=0).latches(ramp(1)).command(3), "mbi5030"),
        lambda: trial(Bus().write(11, 0x82AC, arm=0).latches(ramp(1)).command(3), "mbi5030")),
    chip_evidence.uses_unproven_lengths: (lambda: trial(frame(vsync=3)), lambda: trial(frame(vsync=3), "mbi5153")),

    offset.lengths_make_sense: (lambda: reading(1, pins=("SDI", "LE")), lambda: reading(0, pins=("SDI", "LE"))),
    offset.words_repeat: (lambda: reading(1), lambda: reading(1, Bus().latches(ramp()))),
    offset.finds_no_data: (
        lambda: reading(-1, only_while_high(), 0, exact=True), lambda: reading(0, only_while_high(), 0, exact=True)),
    offset.values_keep_their_range: (lambda: reading(1), lambda: reading(0)),
    offset.is_clear_of_changes: (lambda: reading(1), lambda: reading(0)),
    offset.data_leads_the_clock: (lambda: reading(-1, frame(), -50), lambda: reading(-1, frame())),
    offset.clock_launches_the_data: (lambda: reading(-1, running(), exact=True), lambda: reading(-1, exact=True)),
    offset.is_at_the_edge: (lambda: reading(0), lambda: reading(1)),
}
# fmt: on


@pytest.mark.parametrize("piece", CASES, ids=lambda piece: piece.__name__)
def test_piece(piece):
    holds, fails = CASES[piece]
    assert (piece(holds()), piece(fails())) == (True, False)


@pytest.mark.parametrize(
    ("le", "closer", "farther"),
    [
        ("u.le", "u.r0", "v.r0"),
        ("u.le", "r0", "v.r0"),
        ("hub_le", "hub_px", "r0"),
        ("p[1]", "p[0]", "q[0]"),
        ("le", "oe", "next_oe"),
        ("le", "cam_vsync", "ram_oe"),
        ("le", "hub_mosi", "host_mosi"),
    ],
)
def test_closeness_to_le(le, closer, farther):
    bus = with_copies(frame(), host_sck="DCLK", **dict.fromkeys((le, closer, farther), "LE"))
    found = pair(bus, le=le)
    view = BusView(found.window, found.bus, found.given)
    assert view.closeness(found.window.names.index(closer)) > view.closeness(found.window.names.index(farther))


@pytest.mark.parametrize(
    ("stem", "width", "rival", "rival_width"),
    [("din", 4, "x", 4), ("rgb", 4, "din", 4), ("din", 3, "data", 4), ("din", 6, "data", 3), ("din", 4, "data", 24)],
)
def test_the_likelier_bus_of_a_design_is_its_lanes(stem, width, rival, rival_width):
    wanted, others = ([f"{name}[{bit}]" for bit in range(bits)] for name, bits in ((stem, width), (rival, rival_width)))
    bus = with_copies(plain_panel(), **dict.fromkeys(others + wanted, "SDI"))
    del bus.edges["SDI"]
    assert mbitool.decode(bus.vcd()).setup.pins["sdi"] == wanted


def other(make):
    return make(np.random.default_rng(4))


def packets(*lengths, clock="CKI"):
    bus = Bus("CKI", "SDI")
    for length in lengths:
        bus.packet(preamble(0b111111, length) + bits_of([0x8000, 0x1234, 0x00FF]))
    return renamed(bus, CKI=clock)


def garbled():
    bus = Bus()
    for length in range(40):
        bus.shift([1, 0, 0] * (length % 4 + 1), le=1)
    return bus


REASONS = {
    confidence.writes_are_armed: (frame, plain_panel),
    confidence.frames_end: (frame, running),
    confidence.latches_are_steady: (frame, garbled),
    confidence.le_pulses_after_shifts: (plain_panel, running),
    confidence.oe_blanks: (plain_panel, frame),
    confidence.rows_count_up: (plain_panel, lambda: other(parallel)),
    confidence.lanes_come_in_threes: (lambda: with_copies(frame(), SDI1="SDI", SDI2="SDI"), frame),
    confidence.le_is_named: (frame, lambda: renamed(frame(), LE="STB")),
    confidence.le_is_named_as_a_strobe: (lambda: renamed(frame(), LE="STB"), frame),
    confidence.other_pins_are_named: (plain_panel, lambda: without_names(plain_panel())),
    confidence.is_named_as_another_bus: (lambda: other(i2s), frame),
    confidence.le_is_like_a_chip_select: (lambda: other(spi), plain_panel),
    confidence.le_leads_the_bursts: (converter, plain_panel),
    confidence.has_other_names: (lambda: renamed(frame(), LE="CONVST"), lambda: without_names(frame())),
    confidence.is_a_square_wave: (lambda: other(parallel), frame),
    confidence.data_outruns_the_clock: (racing_data, frame),
    confidence.pulses_make_little_sense: (garbled, frame),
    packet_bus.bursts_begin_with_preambles: (lambda: packets(0), lambda: packets()),
    packet_bus.several_bursts_do: (lambda: packets(0, 0), lambda: packets(0)),
    packet_bus.packets_are_sound: (lambda: packets(0, 0), lambda: packets(5, 5)),
    packet_bus.clock_is_named: (lambda: packets(0), lambda: packets(0, clock="SCK")),
    packet_bus.has_foreign_pins: (lambda: with_copies(packets(0), TMS="SDI"), lambda: packets(0)),
}
FLAGGED = {confidence.flags_say_so: ("mbi5155", frame), packet_bus.chip_is_given: ("mbi6020", lambda: packets(0))}


def says(piece):
    return (confidence.latched.pieces | packet_bus.evidence.pieces)[piece].says


@pytest.mark.parametrize("piece", REASONS, ids=lambda piece: piece.__name__)
def test_reason(piece):
    assert [says(piece) in mbitool.decode(make().csv()).setup.evidence for make in REASONS[piece]] == [True, False]


@pytest.mark.parametrize("piece", FLAGGED, ids=lambda piece: piece.__name__)
def test_a_flag_is_a_reason(piece):
    chip, make = FLAGGED[piece]
    assert [says(piece) in mbitool.decode(make().csv(), chip=each).setup.evidence for each in (chip, None)] == [
        True,
        False,
    ]


def test_no_piece_lacks_its_cases():
    questions = [pairs.evidence, chip_evidence.evidence, offset.evidence]
    pieces = {piece for each in [*questions, confidence.latched, packet_bus.evidence] for piece in each.pieces}
    assert pieces == {*CASES, *REASONS, *FLAGGED}
