"""Synthetic traffic of buses that are no LED driver's."""

import numpy as np

from tests.bus import Bus


def clocked(bus, clock, levels, idle=0):
    """One clock for each entry of `levels`, which sets some pins first."""
    for entry in levels:
        for pin, level in entry.items():
            bus.set(pin, int(level))
        bus.set(clock, 0)
        bus.set(clock, 1, bus.now + bus.period // 2)
        bus.wait(bus.period)
    bus.set(clock, idle)


def spi(rng):
    bus, mode = Bus("SCK", "MOSI", "MISO", "CS"), int(rng.integers(2))
    lengths = [8, 16, 24, 32, 64] if rng.random() < 0.4 else [int(rng.choice([8, 16, 32]))]
    gap = int(rng.choice([300, 2000, 20_000]))
    bus.set("CS", 1, 0)
    bus.set("SCK", mode, 0)
    for _ in range(rng.integers(2, 60)):
        bus.set("CS", 0)
        bits = rng.integers(0, 2, (rng.choice(lengths), 2))
        clocked(bus.wait(100), "SCK", [{"MOSI": out, "MISO": back} for out, back in bits], mode)
        bus.set("CS", 1, bus.wait(100).now)
        bus.wait(gap)
    return bus


def i2c(rng):
    bus = Bus("SCL", "SDA", period=2500)
    for pin in bus.edges:
        bus.set(pin, 1, 0)
    for _ in range(rng.integers(2, 40)):
        bus.set("SDA", 0)
        bytes_ = [[*rng.integers(0, 2, 8), 0] for _ in range(rng.integers(2, 6))]
        clocked(bus.wait(1000), "SCL", [{"SDA": bit} for byte in [*bytes_, [0]] for bit in byte], 1)
        bus.set("SDA", 1, bus.wait(500).now)
        bus.wait(80_000)
    return bus


def i2s(rng):
    bus, bits, is_tdm = Bus("BCLK", "WS", "SD", period=320), int(rng.choice([32, 64, 128])), rng.random() < 0.5
    places = np.arange(bits * rng.integers(8, 80)) % bits
    sync = places == 0 if is_tdm else places < bits // 2
    clocked(bus, "BCLK", [{"WS": level, "SD": rng.integers(2)} for level in sync])
    return bus


def jtag(rng):
    bus = Bus("TCK", "TMS", "TDI", "TDO", period=1000)
    for _ in range(rng.integers(2, 30)):
        for enter, bits in (([1, 1, 0, 0], rng.choice([4, 5, 8])), ([1, 0, 0], rng.choice([32, 35]))):
            modes = [*enter, *[0] * (bits - 1), 1, 1, 0]
            clocked(bus, "TCK", [{"TMS": mode, "TDI": rng.integers(2), "TDO": rng.integers(2)} for mode in modes])
            bus.wait(int(rng.choice([0, 30_000])))
    return bus


def parallel(rng):
    """A processor that reads one address after the other, and now and then writes."""
    bus = Bus("CLK", "RD", "WR", *(f"A{bit}" for bit in range(5)), *(f"D{bit}" for bit in range(4)), period=250)
    for address in range(rng.integers(50, 400)):
        lines = {f"A{bit}": address >> bit & 1 for bit in range(5)} | {f"D{bit}": rng.integers(2) for bit in range(4)}
        strobe = "WR" if rng.random() < 0.15 else "RD"
        clocked(bus, "CLK", [lines | {"RD": 1, "WR": 1}, {strobe: 0}, {}, {strobe: 1}])
    return bus


OTHER_BUSES = [spi, i2c, i2s, jtag, parallel]


def without_names(bus):
    bus.edges = {f"Channel {number}": edges for number, edges in enumerate(bus.edges.values())}
    return bus
