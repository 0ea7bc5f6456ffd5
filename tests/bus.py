"""Synthetic waveforms, built edge by edge from the datasheets and sharing no code with the encoder."""

from bisect import bisect_left, bisect_right
from pathlib import Path


def bits_of(words, width=16):
    return [word >> bit & 1 for word in words for bit in reversed(range(width))]


class Bus:
    """Times are nanoseconds. Every pin starts low, and `edges[pin]` holds the times at which it flips."""

    def __init__(self, *pins, period=100, lead=1000):
        self.edges = {pin: [] for pin in pins or ("DCLK", "LE", "SDI")}
        self.period = period
        self.now = lead

    def set(self, pin, level, at=None):
        edges, at = self.edges.setdefault(pin, []), self.now if at is None else at
        if len(edges) % 2 != level:
            edges.pop() if edges and edges[-1] == at else edges.append(at)

    def wait(self, time):
        self.now += time
        return self

    def shift(self, bits, le=0, gap=200, sdo=()):
        for index, bit in enumerate(bits):
            self.set("SDI", bit)
            self.set("LE", index >= len(bits) - le)
            self.set("DCLK", 1, self.now + self.period // 2)
            if sdo:
                self.set("SDO", sdo[index], self.now - self.period // 2 + 22 if index else self.now - 100)
            self.set("DCLK", 0, self.wait(self.period).now)
        self.set("LE", 0)
        self.set("SDI", 0)
        return self.wait(gap)

    def command(self, clocks, gap=200):
        return self.shift([0] * clocks, clocks, gap)

    def write(self, clocks, word, chain=2, arm=14):
        if arm:
            self.command(arm)
        return self.shift(bits_of([word] * chain), clocks)

    def configure(self, cfg1=0x012B, cfg2=0x1010, chain=2):
        return self.write(4, cfg1, chain).write(8, cfg2, chain)

    def latches(self, lines, spare=0):
        """Each line is chip * 16 + channel. Channel 15 goes first, and the farthest chip."""
        for line in lines:
            for channel in reversed(range(16)):
                self.shift([0] * spare + bits_of(line[channel::16][::-1]), le=1)
        return self

    def strobe(self, bits, wait=50, width=50):
        """A plain shift register's latch."""
        self.shift(bits, gap=wait)
        self.set("LE", 1)
        self.set("LE", 0, self.wait(width).now)
        return self.wait(200)

    def packet(self, bits, prefix=200):
        """SPI mode 1, after `prefix` idle cycles."""
        self.wait(prefix * self.period)
        for bit in bits:
            self.set("SDI", bit)
            self.set("CKI", 1)
            self.set("CKI", 0, self.now + self.period // 2)
            self.wait(self.period)
        self.set("SDI", 0)
        return self

    def scan(self, at, lines, *, pulses=1025, period=100, high=300, low=1200, rows=2, first=0):
        """GCLK and row lines for some scan lines from `at`. Returns when they end."""
        for line in range(first, first + lines):
            for pulse in range(pulses):
                last = pulse == pulses - 1
                self.set("GCLK", 1, at)
                self.set("GCLK", 0, at + (high if last else period // 2))
                if last and rows:
                    self.set("A", (line + 1) % rows & 1, at + high)
                at += high + low if last else period
        return at

    def move(self, pin, index, distance, other):
        """Put an edge `distance` after the other pin's previous rise, or if negative, before its next rise."""
        rises, at = self.edges[other][0::2], self.edges[pin][index]
        self.edges[pin][index] = (
            rises[bisect_left(rises, at) if distance < 0 else bisect_right(rises, at) - 1] + distance
        )
        return self

    def rows(self):
        end = max([self.now, *(edges[-1] for edges in self.edges.values() if edges)]) + 1000
        times = sorted({0, end, *(time for edges in self.edges.values() for time in edges)})
        return [(time, [bisect_right(edges, time) % 2 for edges in self.edges.values()]) for time in times]

    def vcd(self, path="bus.vcd"):
        codes = [chr(ord("a") + index) for index in range(len(self.edges))]
        lines = ["$timescale 1ns $end", "$scope module top $end"]
        lines += [f"$var wire 1 {code} {pin} $end" for code, pin in zip(codes, self.edges, strict=True)]
        lines += ["$upscope $end", "$enddefinitions $end"]
        lines += [f"#{time} " + " ".join(map("{}{}".format, levels, codes)) for time, levels in self.rows()]
        Path(path).write_text("\n".join(lines) + "\n")
        return path

    def csv(self, path="bus.csv", rate=None):
        """With a `rate`, as an analyzer would see it."""
        rows = {
            (time if rate is None else round(-(-time * rate // 10**9) * 1e9 / rate)): levels
            for time, levels in self.rows()
        }
        lines = [f"{time / 1e9:.9f}," + ",".join(map(str, levels)) for time, levels in rows.items()]
        Path(path).write_text("\n".join(["Time [s]," + ",".join(self.edges), *lines]) + "\n")
        return path


def renamed(bus, *idle, **names):
    """With other names for some pins, and with further pins that never change."""
    bus.edges = {names.get(pin, pin): edges for pin, edges in bus.edges.items()} | {name: [] for name in idle}
    return bus


def ramp(lines=2, chain=2, step=1000):
    return [[(line * 16 * chain + index) * step % 65536 for index in range(16 * chain)] for line in range(lines)]


def preamble(header, length, *, address=0, parity=None, header_copy=None, length_copy=None):
    """The MBI6020's, in the width that the header calls for."""
    if parity is None:
        low = [bin(field).count("1") % 2 for field in (header, address, length)]
        parity = int("".join(map(str, [sum(low) % 2, *low])), 2)
    if header in (0b101011, 0b100111, 0b110111):
        return bits_of([header << 4 | parity, address, length], 10)
    second = (header if header_copy is None else header_copy) << 10 | length
    return bits_of([header << 10 | address, second, parity << 12 | (length if length_copy is None else length_copy)])
