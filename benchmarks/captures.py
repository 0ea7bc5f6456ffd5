"""Synthetic captures for the benchmark. Each is made once and kept in the work folder."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

import mbitool

CLOCKS_A_FRAME = 65_536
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


def faulty(path: Path, frames: int) -> None:
    """As many clocks, in register writes that all lack their pre-active."""
    words = _random(65536, frames * CLOCKS_A_FRAME // 128).tolist()
    writes = [mbitool.Command("write_config", register="cfg1", words=[[word] * 8]) for word in words]
    decoding = mbitool.Decoded(mbitool.Setup("faulty", "mbi5155", 8, {}), list(writes), mbitool.Summary())
    mbitool.encode(decoding, **_SAMPLING).write(path)


def provide(folder: Path, make: Callable[..., None], suffix: str, *sizes: int) -> str:
    path = folder / f"{make.__name__}-{'-'.join(map(str, sizes))}.{suffix}"
    if not path.exists():
        make(path, *sizes)
    return str(path)
