"""Time whole processes side by side, and print medians, ratios and peak memory as Markdown."""

import argparse
import compileall
import os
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
from page import measure_page

CHECKOUT = Path(__file__).resolve().parent.parent
_OFFSET = ("--sample-offset", "20ns")
_RUNS_BESIDE_A_PEER = 3
# A child inherits the peak memory of the process that forks it, so a small one does the forking.
_LAUNCHER = """
import os, subprocess, sys, time
began = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
seconds = usage.ru_utime + usage.ru_stime if os.environ.get("BENCHMARK_CPU_TIME") else time.perf_counter() - began
print(seconds, usage.ru_maxrss / 1024, status)
"""


class Timing(NamedTuple):
    seconds: float
    mebibytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.mebibytes:.0f} MiB"


def measure(*commands: list[str], runs: int) -> list[list[Timing]]:
    """Each command's runs. The commands take turns, so that a busy moment hits them alike."""
    results: list[list[Timing]] = [[] for _ in commands]
    for _ in range(runs):
        for command, own in zip(commands, results, strict=True):
            report = subprocess.check_output([sys.executable, "-S", "-c", _LAUNCHER, *command], text=True)
            seconds, mebibytes, status = map(float, report.split())
            if status:
                raise SystemExit(f"failed: {' '.join(command)}")
            own.append(Timing(seconds, mebibytes))
    return results


def typical(runs: list[Timing]) -> Timing:
    return Timing(statistics.median(each.seconds for each in runs), max(each.mebibytes for each in runs))


def ratio(runs: list[Timing], others: list[Timing]) -> float:
    """Each run is compared with its neighbour in time, since the machine's speed may drift."""
    return statistics.median(one.seconds / other.seconds for one, other in zip(runs, others, strict=True))


def sigrok(path: str, options: str = "clk=DCLK") -> list[str]:
    return ["sigrok-cli", "-i", path, "-P", f"spi:{options}:mosi=SDI:wordsize=16", "-A", "spi=mosi-data"]


class Bench:
    """Each row runs this checkout and a released commit in turn, and then any peer."""

    def __init__(self, folder: Path, arguments: argparse.Namespace) -> None:
        self.folder, self._runs, self._peer_runs = folder, arguments.runs, arguments.peer_runs
        self.provide = partial(captures.provide, folder)
        self.frames, self.few = arguments.frames, max(arguments.frames // 10, 1)
        release = folder / f"release-{arguments.release}"
        if not release.exists():
            archive = subprocess.check_output(["git", "archive", arguments.release, "mbitool"], cwd=CHECKOUT)
            release.mkdir()
            subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        for each in (CHECKOUT, release):
            compileall.compile_dir(each / "mbitool", quiet=1)  # as installing does
        self._programs = [
            ["env", f"PYTHONPATH={each}", sys.executable, "-P", "-m", "mbitool"] for each in (CHECKOUT, release)
        ]

    def row(self, title: str, *arguments: str, peer: list[str] | None = None) -> str:
        commands = [[*program, *arguments] for program in self._programs]
        ours, released = measure(*commands, runs=self._runs)
        cells = [title, str(typical(ours)), str(typical(released)), f"{ratio(ours, released):.2f}", ""]
        if peer and self._peer_runs and shutil.which(peer[0]):
            cells[-1] = self._against_peer(commands[0], peer)
        return f"| {' | '.join(cells)} |"

    def _against_peer(self, command: list[str], peer: list[str]) -> str:
        """A run of the peer can take minutes, so it is compared with a few of our own before and after it."""
        is_python = peer[0] == sys.executable
        beside = [command] * (1 if is_python else _RUNS_BESIDE_A_PEER)
        ours, theirs = [], []
        for _ in range(self._runs if is_python else self._peer_runs):
            turn = [runs[0] for runs in measure(*beside, peer, *beside, runs=1)]
            theirs.append(turn.pop(len(beside)))
            ours.append(typical(turn))
        name = "pyarrow" if is_python else peer[0]
        return f"{name} {typical(theirs).seconds:.3g} s, {ratio(theirs, ours):.3g}× as long"

    def once_each(self, *arguments: str) -> list[Timing]:
        return [runs[0] for runs in measure(*([*program, *arguments] for program in self._programs), runs=1)]

    def alone(self, *arguments: str) -> Timing:
        return measure([*self._programs[0], *arguments], runs=1)[0][0]


def against_others(bench: Bench) -> Iterator[str]:
    provide, frames, few = bench.provide, bench.frames, bench.few
    yield "| Work | Now | The release | Share of its time | Peer |\n|---|---|---|---|---|"
    for suffix, repeats in (("sr", frames // 2), ("vcd", max(few // 2, 10))):
        path = provide(captures.receiver_card, suffix, max(repeats, 10))
        yield bench.row(f"Receiver card, {max(repeats, 10)} repeats, `.{suffix}`", "decode", path, *_OFFSET)
    for title, path, options in (
        (f"{frames} tidy frames, `.sr`", provide(captures.mbi5155, "sr", frames), "clk=DCLK"),
        (f"{few} tidy frames, VCD", provide(captures.mbi5155, "vcd", few), "clk=DCLK"),
        ("MBI6020, packets of 100 chips, `.sr`", provide(captures.mbi6020, "sr", frames), "clk=CKI:cpha=1"),
    ):
        yield bench.row(title, "decode", path, peer=sigrok(path, options))
    table = provide(captures.mbi5155, "csv", few)
    load = [sys.executable, "-c", "import sys, pyarrow.csv; pyarrow.csv.read_csv(sys.argv[1])", table]
    yield bench.row(f"{few} tidy frames, CSV", "decode", table, peer=load)
    for title, make, suffix, length, extra, flags in _other_captures(frames, few):
        yield bench.row(title, "decode", provide(make, suffix, length, *extra), *flags)
    faults = provide(captures.faulty, "sr", frames)
    yield bench.row("The same, ten times as long", "decode", faults, "--chip", "mbi5155")
    alternating = provide(captures.faulty, "sr", few, 2)
    yield bench.row("A fault in every command, no two in a row alike", "decode", alternating, "--chip", "mbi5155")
    yield bench.row("One short frame, with no flags", "decode", str(CHECKOUT / "fixtures/dark.sr"))
    for title, is_faulty in (("A healthy panel, with no flags", 0), ("The same with a fault to diagnose", 1)):
        yield bench.row(title, "decode", provide(captures.lit_panel, "sr", is_faulty))
    encode = ["encode", "--chip", "mbi5155", provide(captures.frame_file, "json", frames)]
    yield bench.row(f"`encode`, {frames} frames, JSON to `.bin`", *encode, "-o", str(bench.folder / "out.bin"))
    yield bench.row("`config --chip mbi5155`", "config", "--chip", "mbi5155")


def _other_captures(frames: int, few: int) -> list[tuple]:
    """A title, the maker, the suffix, the length in frames, the maker's other arguments, and flags."""
    return [
        (f"{frames} tidy frames, `.sr` to JSON", captures.mbi5155, "sr", frames, (), ("--format", "json")),
        (f"{few} tidy frames, CSV to JSON", captures.mbi5155, "csv", few, (), ("--format", "json")),
        (f"{few} tidy frames, `.kvdat`", captures.kingst, "kvdat", few, (), ()),
        (f"{few} tidy frames, `.dsl`", captures.dsview, "dsl", few, (), ()),
        *([("2 tidy frames, FST", captures.fst, "fst", 2, (), ())] if shutil.which("vcd2fst") else []),
        (f"{few} frames on six lanes, `.sr`", captures.mbi5155, "sr", few, (6,), ()),
        ("MBI5025, a latch every 32 clocks", captures.mbi5025, "sr", few, (), ()),
        ("MBI5025, to JSON", captures.mbi5025, "sr", few, (), ("--format", "json")),
        ("A fault in every command", captures.faulty, "sr", few, (), ("--chip", "mbi5155")),
    ]


def growth(bench: Bench) -> Iterator[str]:
    yield "| Work | At the length above | At ten times |\n|---|---|---|"
    for title, make, suffix, length, flags in (
        ("Receiver card, `.sr`", captures.receiver_card, "sr", max(bench.frames // 2, 10), _OFFSET),
        ("Tidy frames, `.sr` to JSON", captures.mbi5155, "sr", bench.frames, ("--format", "json")),
        ("Tidy frames, VCD", captures.mbi5155, "vcd", bench.few, ()),
        ("Tidy frames, CSV", captures.mbi5155, "csv", bench.few, ()),
    ):
        short, long = (bench.alone("decode", bench.provide(make, suffix, length * times), *flags) for times in (1, 10))
        yield f"| {title} | {short} | {long} |"


def writing(bench: Bench) -> Iterator[str]:
    """Single runs, since the release takes a minute for some. It also refuses to annotate the longer captures."""
    yield "| Work | Now | The release | Share of its time | Now, at ten times the length |\n|---|---|---|---|---|"
    for name, make, length in (
        ("receiver card", captures.receiver_card, 10),
        ("MBI5155 with GCLK", captures.with_gclk, 1),
    ):
        short, long = (bench.provide(make, "sr", length * times) for times in (1, 10))
        for title, command in (
            ("`convert --annotate`", ["convert", "--annotate", "--format", "vcd"]),
            ("`view`", ["view"]),
            ("`convert` to VCD", ["convert", "--format", "vcd"]),
        ):
            now, released = bench.once_each(*command, short, "-o", os.devnull)
            share, longer = now.seconds / released.seconds, bench.alone(*command, long, "-o", os.devnull)
            yield f"| {title}, {name} | {now} | {released} | {share:.2f} | {longer} |"


def page(bench: Bench) -> Iterator[str]:
    if shutil.which("chromium"):
        yield "| Capture | Size of the page | Opens in | Slowest redraw |\n|---|---|---|---|"
        yield measure_page(bench.provide(captures.receiver_card, "sr", 10), bench.folder)
        for sample in Path(os.environ.get("MBITOOL_SAMPLES", bench.folder)).glob("captures/icn2053.sr"):
            yield measure_page(str(sample), bench.folder)


TABLES = {"speed": against_others, "growth": growth, "writing": writing, "page": page}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="keep the captures here, to use them again")
    parser.add_argument("--frames", type=int, default=200, help="the length of the long captures")
    parser.add_argument("--runs", type=int, default=5, help="runs of each mbitool command")
    parser.add_argument("--peer-runs", type=int, default=1, help="runs of sigrok-cli, which take minutes; 0 skips it")
    parser.add_argument("--release", default="ba42811", help="the commit to compare with")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES), help="which to measure")
    parser.add_argument("--cpu-time", action="store_true", help="count CPU time, for a machine that is busy")
    arguments = parser.parse_args()
    os.environ["BENCHMARK_CPU_TIME"] = "1" if arguments.cpu_time else ""
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(folder, arguments)
        for name in arguments.tables:
            for line in TABLES[name](bench):
                print(line, flush=True)
            print()


if __name__ == "__main__":
    main()
