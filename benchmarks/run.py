"""Time whole processes side by side, and print medians, ratios and peak memory as Markdown."""

import argparse
import compileall
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import captures

import mbitool

MBITOOL = str(Path(sys.executable).with_name("mbitool"))
# A child inherits the peak memory of the process that forks it, so a small one does the forking.
_LAUNCHER = """
import os, subprocess, sys, time
began = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - began, usage.ru_maxrss / 1024, status)
"""


class Timing(NamedTuple):
    seconds: float
    mebibytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.mebibytes:.0f} MiB"


def measure(*commands: list[str], runs: int) -> list[Timing]:
    """The commands take turns, so that a busy moment hits them alike."""
    results: list[list[Timing]] = [[] for _ in commands]
    for _ in range(runs):
        for command, own in zip(commands, results, strict=True):
            report = subprocess.check_output([sys.executable, "-S", "-c", _LAUNCHER, *command], text=True)
            seconds, mebibytes, status = map(float, report.split())
            if status:
                raise SystemExit(f"failed: {' '.join(command)}")
            own.append(Timing(seconds, mebibytes))
    return [Timing(statistics.median(t.seconds for t in own), max(t.mebibytes for t in own)) for own in results]


def sigrok(path: str, options: str = "clk=DCLK") -> list[str]:
    return ["sigrok-cli", "-i", path, "-P", f"spi:{options}:mosi=SDI:wordsize=16", "-A", "spi=mosi-data"]


def against_peers(folder: Path, frames: int, runs: int, peer_runs: int) -> Iterator[str]:
    provide, few = partial(captures.provide, folder), max(frames // 10, 1)
    yield "| Work | mbitool | Peer | Ratio |\n|---|---|---|---|"
    for title, path, options in (
        (f"{frames} frames, `.sr`", provide(captures.mbi5155, "sr", frames), "clk=DCLK"),
        (f"{few} frames, VCD", provide(captures.mbi5155, "vcd", few), "clk=DCLK"),
        ("MBI6020, packets of 100 chips, `.sr`", provide(captures.mbi6020, "sr", frames), "clk=CKI:cpha=1"),
    ):
        (ours,) = measure([MBITOOL, "decode", path], runs=runs)
        if peer_runs and shutil.which("sigrok-cli"):
            (peer,) = measure(sigrok(path, options), runs=peer_runs)
            yield f"| `decode`, {title} | {ours} | sigrok-cli {peer} | {peer.seconds / ours.seconds:.0f}× as fast |"
        else:
            yield f"| `decode`, {title} | {ours} | not run | |"
    table = provide(captures.mbi5155, "csv", few)
    load = [sys.executable, "-c", "import sys, pyarrow.csv; pyarrow.csv.read_csv(sys.argv[1])", table]
    ours, peer = measure([MBITOOL, "decode", table], load, runs=3 * runs)
    title = f"{few} frames, CSV ({Path(table).stat().st_size / 1e6:.0f} MB)"
    yield f"| `decode`, {title} | {ours} | pyarrow {peer} | {ours.seconds / peer.seconds:.2f}× the time |"
    encode = [MBITOOL, "encode", "--chip", "mbi5155", provide(captures.frame_file, "json", frames)]
    (ours,) = measure([*encode, "-o", str(folder / "out.bin")], runs=3 * runs)
    rate = frames * captures.CLOCKS_A_FRAME / ours.seconds / 1e6
    yield f"| `encode`, {frames} frames, JSON to `.bin` | {ours} | | {rate:.0f} million clocks a second |"
    (ours,) = measure([MBITOOL, "config", "--chip", "mbi5155"], runs=3 * runs)
    yield f"| `config --chip mbi5155` | {ours} | | |"


def growth(folder: Path, frames: int, runs: int) -> Iterator[str]:
    few = max(frames // 10, 1)
    yield "| `decode` of | Frames' worth of clocks | At that length | At ten times |\n|---|---|---|---|"
    for title, make, suffix, length, extra, flags in (
        ("`.sr`", captures.mbi5155, "sr", frames, (), ()),
        ("`.sr`, to JSON", captures.mbi5155, "sr", frames, (), ("--format", "json")),
        ("CSV", captures.mbi5155, "csv", few, (), ()),
        ("CSV, to JSON", captures.mbi5155, "csv", few, (), ("--format", "json")),
        ("VCD", captures.mbi5155, "vcd", few, (), ()),
        ("`.kvdat`", captures.kingst, "kvdat", few, (), ()),
        ("`.dsl`", captures.dsview, "dsl", few, (), ()),
        *([("FST", captures.fst, "fst", max(few // 10, 1), (), ())] if shutil.which("vcd2fst") else []),
        ("six lanes, `.sr`", captures.mbi5155, "sr", few, (6,), ()),
        ("MBI5025, a latch every 32 clocks", captures.mbi5025, "sr", few, (), ()),
        ("the same, to JSON", captures.mbi5025, "sr", few, (), ("--format", "json")),
        ("a fault in every command", captures.faulty, "sr", few, (), ("--chip", "mbi5155")),
    ):
        paths = [captures.provide(folder, make, suffix, length * factor, *extra) for factor in (1, 10)]
        short, long = measure(*([MBITOOL, "decode", path, *flags] for path in paths), runs=runs)
        yield f"| {title} | {length} | {short} | {long} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="keep the captures here, to use them again")
    parser.add_argument("--frames", type=int, default=200, help="the length of the long captures")
    parser.add_argument("--runs", type=int, default=5, help="runs of each mbitool command")
    parser.add_argument("--peer-runs", type=int, default=1, help="runs of sigrok-cli, which take minutes; 0 skips it")
    arguments = parser.parse_args()
    compileall.compile_dir(Path(mbitool.__file__).parent, quiet=1)  # as installing does
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for line in against_peers(folder, arguments.frames, arguments.runs, arguments.peer_runs):
            print(line, flush=True)
        print()
        for line in growth(folder, arguments.frames, arguments.runs):
            print(line, flush=True)


if __name__ == "__main__":
    main()
