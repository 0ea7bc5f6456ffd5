import numpy as np
import pytest
from hypothesis import given

import mbitool
from mbitool.chips.packets import KINDS, record_layout
from mbitool.protocols.packet.records import record_bits, record_fields
from tests.bus import Bus, bits_of, preamble
from tests.helpers import faults, seeds

GREY16, GREY10, DOT8, DOT6, CONFIG16, CONFIG10 = 0b111111, 0b101011, 0b110011, 0b100111, 0b100011, 0b110111
GREY = preamble(GREY16, 1) + bits_of([6, 5, 4, 3, 2, 1])


def config(cf1=0x27E, records=2, length=1, copy=None):
    return preamble(CONFIG16, length) + bits_of([cf1, cf1 if copy is None else copy, 7] * records)


def capture(*packets, tail=200, **options):
    bus = Bus("CKI", "SDI", period=200, **options)
    for packet in packets:
        bus.packet(*packet) if isinstance(packet, tuple) else bus.packet(packet)
    return bus.wait(tail * 200).vcd()


def test_worked_values():
    assert mbitool.encode(chip="mbi6020").bits()[0].hex == "8c008c00c000027e027e0007"
    assert mbitool.encode([0] * 6, chip="mbi6020").bits()[1][:48].hex == "fc00fc019001"
    assert mbitool.encode([0] * 12, chip="mbi6020", bits=10).bits()[1][:30].bin == "101011" + "0" * 22 + "11"


def test_all_six_packets():
    decoded = mbitool.decode(
        capture(
            config(),
            preamble(DOT8, 1) + bits_of([0x0606, 0x0505, 0x0404, 0x0303, 0x0202, 0x0101]),
            GREY,
            preamble(CONFIG10, 1) + bits_of([0x27F, 0x27F, 7, 0x27E, 0x27E, 7], 10) + [0] * 6,
            preamble(DOT6, 1) + bits_of([63, 5, 4, 3, 2, 1], 10),
            preamble(GREY10, 1) + bits_of([1023, 5, 4, 3, 2, 1], 10) + [0] * 7,
        )
    )
    assert (decoded.setup.chip, decoded.setup.chain, decoded.findings) == ("mbi6020", 2, [])
    assert [(frame.bits, frame.values.tolist()) for frame in decoded.frames] == [
        (16, [[[1, 2, 3, 4, 5, 6]]]),
        (10, [[[1, 2, 3, 4, 5, 1023]]]),
    ]
    dots = [command.words for command in decoded.commands if command.name == "dot_correction"]
    assert dots == [[[1, 2, 3, 4, 5, 6]], [[1, 2, 3, 4, 5, 63]]]
    assert decoded.registers == {"cf1": [[0x27E, 0x27F]], "cf2": [[7, 7]]}


@pytest.mark.parametrize("chain", [1, 1024])
@pytest.mark.parametrize("bits", [10, 16])
def test_shortest_and_longest_chain(chain, bits):
    frame = np.arange(3 * chain) % 1024
    mbitool.encode(frame, chip="mbi6020", bits=bits).write("chain.sr")
    decoded = mbitool.decode("chain.sr")
    assert (decoded.setup.chain, decoded.findings) == (chain, [])
    decoded.assert_frame(frame)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.title)
@given(seed=seeds)
def test_bulk_records_equal_the_schema(kind, seed):
    bits = np.random.default_rng(seed).integers(0, 2, (1, 3 * 3 * kind.bits), np.uint8)
    fields = record_fields(kind, bits)
    for chip, record in enumerate(bits.reshape(3, -1)[::-1]):
        parsed = kind.record.parse(record.tobytes())
        assert {name: fields[name][0, chip] for name in fields} == {name: parsed[name] for name in fields}
    plain = {
        name: values
        for name, values in fields.items()
        if not name.endswith(("_copy", "_check")) and "unused" not in name
    }
    again = record_fields(kind, record_bits(kind, plain))
    for name in record_layout(kind):
        assert (again[name] == plain.get(name.removesuffix("_copy"), 0)).all()


def test_a_header_is_hunted_for_after_junk():
    decoded = mbitool.decode(capture(config(), [0, 0, 1, 0, 0, 0, 0, 1, 0, *GREY]))
    assert decoded.assert_finding("header").measured == "100001"
    decoded.assert_frame([1, 2, 3, 4, 5, 6])


@pytest.mark.parametrize(
    ("rule", "packets", "words"),
    [
        ("header", [[1, 1, 1, 0, 1, 0, *GREY[6:]]], "111010"),
        ("address", [preamble(GREY16, 1, address=4) + GREY[48:]], "address 4"),
        ("copy-mismatch", [preamble(GREY16, 1, header_copy=DOT8) + GREY[48:]], "header"),
        ("copy-mismatch", [preamble(GREY16, 1, length_copy=2) + GREY[48:]], "length"),
        ("copy-mismatch", [config(0x27F, copy=0x27E)], "CF1"),
        ("packet-length", [preamble(GREY16, 2) + GREY[48:]], "L = N was sent in place of N − 1"),
        ("packet-length", [config(0x27F, records=1)], "one configuration record"),
        ("packet-length", [GREY + [0, 1] * 24], "3 chips"),
        ("packet-length", [preamble(GREY10, 1) + [0] * 68], "68 bits"),
        ("timeout", [GREY[:70], (GREY[70:], 96)], "96 cycles"),
        ("timeout", [GREY[:96], (GREY[96:], 300)], "300 cycles"),
        ("timeout", [GREY[:20], (GREY[20:], 100)], "20 bits"),
        ("prefix", [(GREY, 172)], "172 cycles"),
        ("prefix", [(GREY, 50)], "50 cycles"),
        ("prefix", [(GREY, 0)], "no pause"),
        ("prefix", [([0] * 200 + GREY, 0)], "zero bits are no prefix"),
    ],
)
def test_a_dropped_packet_is_named_and_changes_nothing(rule, packets, words):
    decoded = mbitool.decode(capture(config(), *packets, config()), chain=2)
    assert [(finding.rule, finding.severity) for finding in decoded.findings] == [(rule, "error")]
    assert words in decoded.findings[0].message
    assert (decoded.frames, decoded.summary.commands["write_config"]) == ([], 4)
    assert "dot_correction" not in decoded.summary.commands


@pytest.mark.parametrize(
    ("packet", "words", "chip"),
    [
        (preamble(DOT8, 1) + bits_of([0x0101] * 5 + [0x0102]), "A for chip 0", 0),
        (preamble(DOT6, 1) + bits_of([0x41] + [0] * 5, 10), "check field", 1),
    ],
)
def test_each_chip_judges_its_own_record(packet, words, chip):
    decoded = mbitool.decode(capture(packet), chain=2)
    assert words in decoded.assert_finding("copy-mismatch").message
    assert (decoded.commands[0].ignored, decoded.commands[0].ignored_by) == (False, [[0, chip]])


def test_just_inside_the_pauses():
    assert faults(capture(config(), (GREY[:70], 173), (GREY[70:], 95))) == set()


@pytest.mark.parametrize(("cf1", "severity", "frames"), [(0x27F, "error", 0), (0x27E, "warning", 1)])
def test_parity_taken_from_n(cf1, severity, frames):
    wrong = preamble(GREY16, 0, parity=0b1001) + bits_of([3, 2, 1])
    decoded = mbitool.decode(capture(config(cf1, records=1, length=0), wrong))
    finding = decoded.assert_finding("parity")
    assert (finding.severity, len(decoded.frames)) == (severity, frames)
    assert "taken from N" in finding.message


def test_a_configuration_for_one_chip_of_a_longer_chain():
    finding = mbitool.decode(capture(config(records=1, length=0), GREY)).assert_finding("packet-length")
    assert (finding.severity, "one configuration record" in finding.message) == ("error", True)


def test_mixed_modes():
    assert faults(capture(config(), preamble(GREY10, 1) + [0] * 60)) == {"mode-mismatch"}


def test_sdi_high_in_the_prefix_is_a_warning():
    bus = Bus("CKI", "SDI", period=200).packet(config())
    bus.set("SDI", 1)
    findings = mbitool.decode(bus.packet(GREY).vcd()).findings
    assert [(finding.rule, finding.severity) for finding in findings] == [("prefix-level", "warning")]


def test_a_clock_that_never_pauses_keeps_its_count():
    bus = Bus("CKI", "SDI").packet((preamble(GREY16, 99) + [0, 1] * 2400) * 40)
    decoded = mbitool.decode(bus.wait(50_000).csv())
    assert (len(decoded.frames), decoded.assert_finding("prefix").count) == (1, 39)


def test_each_packet_has_its_own_clock():
    bus = Bus("CKI", "SDI", period=2000).packet(config())
    bus.period = 200
    assert faults(bus.packet(GREY, 2000).packet(GREY).vcd()) == set()


def test_a_chip_that_drops_a_dot_correction_keeps_its_earlier_one():
    quarter = preamble(DOT8, 1) + bits_of([0x3F3F] * 6)
    bad_for_chip_0 = preamble(DOT8, 1) + bits_of([0x7F7F] * 5 + [0x007F])
    white = preamble(GREY16, 1) + bits_of([0xFFFF] * 6)
    rendering = mbitool.render(capture(config(), quarter, bad_for_chip_0, white), chip="mbi6020", chain=2, gamma=1)
    assert rendering.pictures[0].tolist() == [[[64] * 3, [128] * 3]]


@pytest.mark.parametrize(("pause", "frames"), [(200, [[1, 2, 3, 4, 5, 6]]), (120, [])])
def test_a_packet_behind_stray_bits_is_taken_after_an_unfinished_one(pause, frames):
    path = capture(config(), GREY[:100], ([1, 0, 0, 0, 0, 0, 0, *GREY], pause))
    assert [frame.values[0, 0].tolist() for frame in mbitool.decode(path, chip="mbi6020", chain=2).frames] == frames
