"""Random legal and faulty traffic goes to a chain of models. They must end up as `decode` and `render` say.

The figures here are the datasheets', not the tables'. MBITOOL_EXAMPLES=50 tries that many seeds for each chip.
"""

import os
from random import Random

import numpy as np
import pytest

import mbitool
from mbitool.chips import find_chip
from mbitool.chips.register_file import Registers
from mbitool.display.model import Panel
from mbitool.protocols import family_of
from tests.bus import Bus, bits_of, preamble
from tests.helpers import needs
from tests.models.simulation import GCLK_PERIOD, simulate

pytestmark = [needs("iverilog"), pytest.mark.parametrize("seed", range(int(os.environ.get("MBITOOL_EXAMPLES", 3))))]

# Each register's write, read and default.
REGISTERS = {
    "mbi5155": {"cfg1": (4, 5, 0x032B), "cfg2": (8, 9, 0x1010)},
    "mbi5250": {"cfg1": (4, 5, 0x033F), "cfg2": (8, 9, 0x0000), "cfg5": (13, 21, 0x011F)},
    "mbi5045": {"cfg1": (11, 5, 0x02B0)},
}


def options(chip, chain, **pins):
    return {"chip": chip, "chain": chain, "pins": {"dclk": "clock", "sdi": "sdi", **pins}, "from_power_on": True}


def followed(decoded):
    """Each command and frame, with the panel as it is after it."""
    table = find_chip(decoded.setup.chip)
    panel = Panel(table, Registers.at_power_on(table, 1, decoded.setup.chain))
    for event in decoded.events:
        if not isinstance(event, mbitool.Finding):
            panel.follow(event)
            yield event, panel


def assert_rendered(light, given):
    """`light` is each LED's share of the time, laid out as the picture is."""
    picture = mbitool.render("bench.vcd", gamma=1, **given).pictures[0]
    # Half a tone of rounding. At 10 bits, a quarter each for truncation and for a full scale of 1023, not 1024.
    assert np.abs(picture.reshape(light.shape) - 255 * light).max() < 1


class CountedTraffic:
    """A controller for an LE-counted chip that does things in any order, and often wrongly."""

    def __init__(self, chip, seed):
        self.chip, self.random, self.bus = chip, Random(f"{chip} {seed}"), Bus()
        self.chain, self.is_scanned = self.random.randint(1, 3), chip != "mbi5045"
        self.arm, self.show = (14, 2) if self.is_scanned else (15, 3)
        self.lines = self.random.randint(2, 3) if self.is_scanned else 1
        self.mode = (seed % 2, seed // 2 % 2, int(self.is_scanned and seed % 3 == 2))
        self.opens = [self.random.getrandbits(16) & self.random.getrandbits(16) for _ in range(self.chain)]

    def words(self):
        return [self.random.choice([0, 0xFFFF, 4, *[self.random.getrandbits(16)] * 5]) for _ in range(self.chain)]

    def send(self, words, le, spare=0):
        bits = [self.random.getrandbits(1) for _ in range(spare)] + bits_of(words)
        self.bus.shift(bits[max(-spare, 0) :], le)

    def register_words(self, name):
        """Random, but for the scan lines and the PWM mode."""
        narrow, doubled, twice = self.mode
        mask, word = {
            ("mbi5155", "cfg1"): (0x1FC0, (self.lines - 1) << 8 | narrow << 7 | doubled << 6),
            ("mbi5155", "cfg2"): (0x0400, twice << 10),
            ("mbi5250", "cfg1"): (0x07C0, (self.lines - 1) << 8 | 0x80 | narrow << 6),
            ("mbi5250", "cfg2"): (0x0600, twice << 10 | doubled << 9),
            ("mbi5045", "cfg1"): (0x0008, doubled << 3),
        }.get((self.chip, name), (0, 0))
        return [each & ~mask | word for each in self.words()]

    def pwm(self):
        """The grey bits, the GCLKs of a section, and the passes of a cycle."""
        narrow, doubled, twice = self.mode
        bits, section = {
            "mbi5155": [(16, 1024), (14, 512)],
            "mbi5250": [(14, 512), (13, 512)],
            "mbi5045": [(16, 65536)] * 2,
        }[self.chip][narrow]
        return bits, section >> doubled >> twice, 2**bits // section << twice

    def write(self, name=None, between=None):
        name = name or self.random.choice(list(REGISTERS[self.chip]))
        self.bus.command(self.arm)
        if between:
            between()
        self.send(self.register_words(name), REGISTERS[self.chip][name][0], self.random.choice([0, 0, 3]))

    def unarmed_write(self):
        self.no_command()
        self.send(self.words(), self.random.choice(list(REGISTERS[self.chip].values()))[0])

    def interrupted_write(self):
        self.write(between=self.random.choice([self.no_command, self.read, lambda: self.bus.strobe([])]))

    def no_command(self):
        self.bus.command(self.random.choice([6, 12, 19]))

    def read(self):
        self.bus.command(self.random.choice(list(REGISTERS[self.chip].values()))[1])
        self.send(self.words(), 0)

    def detection(self, between=None):
        self.bus.command(7 if self.is_scanned else 17, gap=800)
        if self.is_scanned:
            if between:
                between()
            self.bus.command(1)
            self.send(self.words(), 0)

    def interrupted_detection(self):
        self.detection(self.random.choice([self.no_command, self.write, self.bare_show]))

    def unstopped_detection(self):
        self.bus.command(7, gap=800)
        self.random.choice([self.no_command, self.bare_show, lambda: None])()
        self.bare_show()
        self.bare_show()
        self.frame()

    def latches(self, count):
        """Some have spare clocks, and some lack one. The first two never do: their stale bit may be an answer's."""
        for number in range(count):
            self.send(self.words(), 1, self.random.choice([0] * 9 + [5, -1 if number > 1 else 0]))

    def frame(self):
        self.latches(16 * self.lines)
        self.bare_show()

    def short_frame(self):
        self.latches(self.random.randrange(1, 16 * self.lines - 1))
        self.bare_show()

    def two_frames_in_one(self):
        self.latches(16 * self.lines)
        self.frame()

    def frame_with_a_word_in_its_end(self):
        self.latches(16 * self.lines - 1)
        self.send(self.words(), 3)

    def bare_show(self):
        self.bus.command(self.show)

    def reset(self):
        self.bus.command(10)

    def reset_in_a_frame(self):
        self.latches(5)
        self.reset()
        self.frame()

    def play(self, seed):
        for name in REGISTERS[self.chip]:
            self.write(name)
        harmless = [self.write, self.unarmed_write, self.interrupted_write, self.read, self.detection, self.bare_show]
        steps = [self.frame, self.short_frame, self.two_frames_in_one, self.frame_with_a_word_in_its_end, self.reset]
        if self.is_scanned:
            steps += [self.interrupted_detection, self.unstopped_detection, self.reset_in_a_frame]
        steps += 2 * harmless
        for step in [self.bare_show, *self.random.sample(steps, len(steps)), self.frame]:
            step()
        for step in self.random.sample(harmless, 3):
            step()
        if seed % 3 == 1:
            self.reset()
            if seed % 2 == 0:
                self.bare_show()
        self.bus.wait(2000)


@pytest.mark.parametrize("chip", REGISTERS)
def test_chips_that_count_le(chip, seed):
    traffic = CountedTraffic(chip, seed)
    traffic.play(seed)
    chain, lines, (bits, pulses, passes) = traffic.chain, traffic.lines, traffic.pwm()
    names = list(REGISTERS[chip])
    probes = [*(f"reg_{name}" for name in names), *(f"shown[{at}]" for at in range(16 * lines))]
    scan = {"pulses": pulses, "passes": passes, "lines": lines if traffic.is_scanned else 0}
    run = simulate(chip, chain, traffic.bus, probes=probes, opens=traffic.opens, **scan)
    rows = ["row[0]", "row[1]"] if traffic.is_scanned else "none"
    given = options(chip, chain, le="le", gclk="gclk", sdo="sdo", rows=rows, oe="none")
    decoded = mbitool.decode("bench.vcd", **given)
    ignored_at = {int(line.split()[0]) for line in run.said}
    opens = [(0, at, channel) for at in range(chain) for channel in range(16) if traffic.opens[at] >> channel & 1]

    frames_compared = 0
    for command, panel in followed(decoded):
        if isinstance(command, mbitool.Frame):
            continue
        time = round(command.time * 1e9)
        state = run.states[time]
        assert (time in ignored_at) == (command.ignored or command.name == "unknown"), command
        assert state[:, : len(names)].T.tolist() == [panel.registers.known[name][0] for name in names], command
        if command.name == "read_config":
            assert command.words == panel.registers.known[command.register]
        if command.name == "stop_detection":
            assert command.open_leds == opens or command.truncated
        if command.name in ("vsync", "global_latch") and panel.shown:
            shown = state[:, len(names) :].reshape(chain, lines, 16).transpose(1, 0, 2).reshape(lines, -1)
            was_sent = ~family_of(panel.chip).missing_values(panel.shown, panel.chip)
            assert shown[was_sent].tolist() == panel.shown.values[0][was_sent].tolist(), command
            frames_compared += 1
    assert frames_compared >= 5 and ignored_at

    if traffic.is_scanned:
        lit = run.gclks_lit(pulses, lines, passes)
    else:
        lit = run.time_lit(run.end, run.end + pulses * GCLK_PERIOD) / GCLK_PERIOD
    steps = lit * 2 ** traffic.mode[1]
    assert steps.tolist() == ((panel.shown.values[0] >> 16 - bits) * (not panel.blanked)).tolist()
    assert_rendered(steps[:, ::-1] / 2**bits, given)


def test_the_plain_shift_register(seed):
    random, bus = Random(seed), Bus("DCLK", "LE", "SDI", "OE")
    chain, sent = random.randint(1, 3), []
    for spare in [0, *random.choices([0, 0, 0, 3, 16, -1, -9], k=30), 0]:
        bits = [random.getrandbits(1) for _ in range(16 * chain + spare)]
        sent += bits
        is_transparent = random.random() < 0.2  # LE is high for the last two bits
        bus.shift(bits[:-2] if is_transparent else bits, gap=50)
        bus.set("OE", 1)
        bus.wait(50).shift(bits[-2:], le=2) if is_transparent else bus.strobe([])
        bus.set("OE", 0)
        bus.wait(random.randrange(200, 3000))
    run = simulate("mbi5025", chain, bus, probes=["shown"])
    given = options("mbi5025", chain, le="le", oe="oe", rows="none", gclk="none")
    frames = mbitool.decode("bench.vcd", **given).frames

    assert [round(frame.time * 1e9) for frame in frames] == list(run.states)
    values = np.array([frame.values[0, 0] for frame in frames])
    assert values.tolist() == [bits_of(state[::-1, 0])[::-1] for state in run.states.values()]
    starts, stops = np.array(bus.edges["OE"][1::2]), np.array([*bus.edges["OE"][2::2], run.end])
    assert run.time_lit(starts, stops).tolist() == (values * (stops - starts)[:, None]).tolist()
    assert not run.time_lit(bus.edges["OE"][0::2], starts).any()
    assert_rendered(run.time_lit(starts[-1], stops[-1])[:, ::-1] / (stops - starts)[-1], given)
    delayed = [0] * (16 * chain - 1) + sent
    flips = [rise + 20 for at, rise in enumerate(bus.edges["DCLK"][0::2]) if at and delayed[at] != delayed[at - 1]]
    assert [time for time, _ in run.sdo if time] == flips


class PacketTraffic:
    """A controller for the MBI6020 whose packets are often faulty. OE marks the moments at which to compare."""

    def __init__(self, seed):
        self.random, self.bus = Random(seed), Bus("CKI", "SDI", "OE")
        self.chain, self.width = self.random.randint(2, 4), [16, 10][seed % 2]
        headers = [0b111111, 0b110011, 0b100011] if self.width == 16 else [0b101011, 0b100111, 0b110111]
        self.headers = dict(zip(["grey", "dot", "config"], headers, strict=True))

    def record(self, content, is_bad):
        bits = self.random.getrandbits
        if content == "config":  # 20 MHz, with any dot correction, counter reset, synchronisation and parity check
            cf1 = 0x366 | bits(10) & 0x099
            return [cf1, cf1 ^ is_bad, 7]
        if content == "dot":
            words = [bits(8) * 0x101 if self.width == 16 else bits(6) for _ in range(3)]
            return [words[0], words[1] ^ is_bad << 8, words[2]]
        return [bits(self.width) for _ in range(3)]

    def packet(self, content, fault=None):
        random, header, length = self.random, self.headers[content], self.chain - 1
        changes = {"address": {"address": 4}, "copy": {"length_copy": 9}, "header copy": {"header_copy": 0b101011}}
        bits = preamble(header, length + (fault == "L = N"), **changes.get(fault, {}))
        bits[32 if self.width == 16 else 6] ^= fault == "parity"
        bad_chip = random.randrange(self.chain) if fault == "record" else None
        bits += bits_of([word for at in range(self.chain) for word in self.record(content, at == bad_chip)], self.width)
        if fault == "too soon":
            self.packet("dot")
        pause = random.randrange(3 * self.width + 1, len(bits) - 8)
        self.bus.packet([1, 0, 0, 0, 0, 0, 0] * (fault == "junk") + bits[:pause], 150 if fault == "too soon" else 200)
        self.bus.packet(bits[pause:] + [0] * random.choice([0, -len(bits) % 8]), 110 if fault == "stall" else 80)
        self.bus.set("OE", 1, self.bus.now + 100)
        self.bus.set("OE", 0, self.bus.now + 200)

    def play(self):
        faults = [None, None, "address", "copy", "header copy", "L = N", "parity", "too soon", "junk", "stall"]
        steps = [(content, fault) for content in self.headers for fault in [*faults, "record", "record", "parity"]]
        for step in [("config",), ("grey",), *self.random.sample(steps, len(steps)), ("grey",)]:
            self.packet(*step)
        self.bus.wait(30_000)


def test_packets(seed):
    traffic = PacketTraffic(seed)
    traffic.play()
    chain, full = traffic.chain, 2**traffic.width
    probes, cycle = ["reg_cf1", "reg_cf2", "waiting[15:0]", "waiting[31:16]", "waiting[47:32]"], 50 * full
    run = simulate("mbi6020", chain, traffic.bus, probes=probes, tail=2 * cycle)
    given = options("mbi6020", chain)
    decoded = mbitool.decode("bench.vcd", **given)

    said, values = {}, None  # by the moment that follows each packet
    for event, panel in followed(decoded):
        if isinstance(event, mbitool.Frame):
            # The chip truncates the product of value and dot correction.
            earlier, values = values, np.floor(panel.light(event)[0, 0] * (full - 1) + 1e-6).reshape(chain, 3)
            for _, chip in event.ignored_by or ():
                values[chip] = earlier[chip]
        if panel.shown:
            registers = np.transpose([panel.registers.known[name][0] for name in ("cf1", "cf2")])
            said[min(time for time in run.states if time > event.time * 1e9)] = np.hstack([registers, values])
    assert len(said) > 35 and run.said
    for time, state in said.items():
        assert run.states[time].tolist() == state.tolist(), time

    lit = run.time_lit(run.end + cycle, run.end + 2 * cycle).reshape(chain, 3) / 50
    assert lit.tolist() == values.tolist()
    assert_rendered(lit / full, given)
