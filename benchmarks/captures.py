"""Synthetic captures for the benchmark. Each is made once and kept in the work folder."""

import io
import json
import struct
import subprocess
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import mbitool

CLOCKS_A_FRAME = 65_536
_AT_ONCE = 10
_SAMPLING = {"clock": "12.5MHz", "samplerate": "100MHz"}


def _random(top: int, *shape: int) -> np.ndarray:
    return np.random.default_rng(1).integers(0, top, shape)


def _frames(count: int, lanes: int = 1) -> np.ndarray:
    """8 chips and 32 lines."""
    return _random(65536, count, lanes, 32, 128)


def mbi5155(path: Path, frames: int, lanes: int = 1) -> None:
    mbitool.encode(_frames(frames, lanes), chip="mbi5155", **_SAMPLING).write(path)


def frame_file(path: Path, frames: int) -> None:
    path.write_text(json.dumps(_frames(frames).tolist()))


def mbi6020(path: Path, frames: int) -> None:
    """As many clocks, in packets of 100 chips."""
    packets = frames * CLOCKS_A_FRAME // (48 * 101)
    mbitool.encode(_random(65536, packets, 1, 1, 300), chip="mbi6020", clock="10MHz", samplerate="80MHz").write(path)


def mbi5025(path: Path, frames: int) -> None:
    """As many clocks, with a latch every 32."""
    latches = frames * CLOCKS_A_FRAME // 32
    mbitool.encode(_random(2, latches, 1, 1, 32), chip="mbi5025", **_SAMPLING).write(path)


def faulty(path: Path, frames: int, registers: int = 1) -> None:
    """As many clocks, in register writes that all lack their pre-active. They go to this many registers in turn."""
    words = _random(65536, frames * CLOCKS_A_FRAME // 128).tolist()
    writes = [
        mbitool.Command("write_config", register=f"cfg{1 + at % registers}", words=[[word] * 8])
        for at, word in enumerate(words)
    ]
    decoding = mbitool.Decoded(mbitool.Setup("faulty", "mbi5155", 8, {}), list(writes), mbitool.Summary())
    mbitool.encode(decoding, **_SAMPLING).write(path)


def receiver_card(path: Path, repeats: int) -> None:
    """Like a receiver card with an FM6373: 14 pins at 50 MS/s, and a 10.4 MHz clock that never stops.

    Each repeat is 16.6 ms: a 128×64 frame, and then only rows and OE. The data changes within a sample of the
    rising clock, and now and then after it, so it must be read 20 ns late.
    """
    if path.suffix == ".vcd":
        mbitool.convert(provide(path.parent, receiver_card, "sr", repeats), path)
        return
    clocks, samples_a_clock = 172_800, 4.8
    encoding = mbitool.encode(
        pattern="gradient", size=(128, 64), chip="fm6373", chain=8, settings={"scan_lines": 32}, hold="20ms"
    )
    decoded, pins = mbitool.decode(encoding), encoding.samples()
    # One turn begins at the last VSYNC before the frame, which leaves the start-up out.
    before = (each for each in decoded.commands if each.name == "vsync" and each.clock < decoded.frames[0].clock)
    first = max(each.clock for each in before) - 8
    clock_pin, lanes = next(iter(pins)), list(pins)[2:8]
    moments = np.arange(round(clocks * samples_a_clock)) / samples_a_clock
    late = np.repeat(np.random.default_rng(1).uniform(-0.2, 0.005, clocks), 5)[: len(moments)]
    one = {}
    for name, levels in pins.items():
        at_each_clock = levels[pins[clock_pin] == 1][first : first + clocks]
        one[name] = at_each_clock[(moments - late * (name in lanes)).clip(0, clocks - 1).astype(int)]
    one[clock_pin] = (moments % 1 < 0.5).astype(np.uint8)
    capture = mbitool.Capture.from_samples({name: np.tile(levels, _AT_ONCE) for name, levels in one.items()}, "50MHz")
    mbitool.convert(capture, piece := io.BytesIO(), format="sr")
    _repeat(piece, path, repeats // _AT_ONCE)


def _repeat(piece: io.BytesIO, path: Path, times: int) -> None:
    """Save a session with its samples several times over."""
    with zipfile.ZipFile(piece) as short, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as session:
        chunks = [name for name in short.namelist() if name.startswith("logic")]
        for name in ("version", "metadata"):
            session.writestr(name, short.read(name))
        for number, chunk in enumerate(chunks * times, 1):
            session.writestr(f"logic-1-{number}", short.read(chunk), compresslevel=1)


def with_gclk(path: Path, seconds: int) -> None:
    """MBI5155s with their rows and a GCLK of 10 MHz, at 40 MS/s. 43 frames take a second."""
    encoding = mbitool.encode(_frames(43), chip="mbi5155", hold="16ms", gclk="10MHz", samplerate="40MHz")
    encoding.write(piece := io.BytesIO(), "sr")
    _repeat(piece, path, seconds)


def lit_panel(path: Path, is_faulty: int) -> None:
    """Two frames on six lanes, with GCLK and rows. With LE a clock late, diagnosis must try its repairs."""
    pins = mbitool.encode(_frames(2, 6), chip="mbi5155", light=True, clock="10MHz", samplerate="40MHz").samples()
    pins["LE"] = np.roll(pins["LE"], 4 * is_faulty)
    mbitool.convert(mbitool.Capture.from_samples(pins, "40MHz"), path)


def _channels(path: Path, frames: int) -> list[np.ndarray]:
    """Each pin's level in every sample."""
    mbi5155(path.with_suffix(".bin"), frames)
    states = np.fromfile(path.with_suffix(".bin"), np.uint8)
    path.with_suffix(".bin").unlink()
    return [states >> bit & 1 for bit in range(3)]


def kingst(path: Path, frames: int) -> None:
    channels = _channels(path, frames)
    with path.open("wb") as file:
        file.write(b"<settings></settings>\nkvdat\0\0\0" + struct.pack("<4Q", len(channels[0]), 10**8, 0, 3))
        for number, levels in enumerate(channels):
            edges = np.append(np.flatnonzero(np.diff(levels)) + 1, len(levels))
            file.write(b"##D\0" + struct.pack("<BBxxQ", number, 0, len(edges)))
            file.write(edges.view(np.uint8).reshape(-1, 8)[:, :5].tobytes())


def dsview(path: Path, frames: int) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as session:
        session.writestr("header", "samplerate = 100 MHz\nprobe0 = DCLK\nprobe1 = LE\nprobe2 = SDI\n")
        for number, levels in enumerate(_channels(path, frames)):
            session.writestr(f"L-{number}/0", np.packbits(levels, bitorder="little").tobytes())


def fst(path: Path, frames: int) -> None:
    dump = provide(path.parent, mbi5155, "vcd", frames)
    subprocess.run(["vcd2fst", dump, path], check=True, capture_output=True)


def provide(folder: Path, make: Callable[..., None], suffix: str, *sizes: int) -> str:
    path = folder / f"{make.__name__}-{'-'.join(map(str, sizes))}.{suffix}"
    if not path.exists():
        make(path, *sizes)
    return str(path)
