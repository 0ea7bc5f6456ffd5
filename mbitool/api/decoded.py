"""A decoded capture in memory, with assertions for tests."""

from dataclasses import dataclass
from typing import TextIO

import numpy as np
from numpy.typing import ArrayLike

from mbitool.chips.registers import Value, Words
from mbitool.chips.settings import resolve_settings
from mbitool.errors import MbitoolError
from mbitool.events import Command, Event, Finding, Frame, Setup, Summary, chip_of, faults_among
from mbitool.pipeline.stored import Stored
from mbitool.report.decoding import write_decoding


@dataclass
class Decoded:
    """A whole decoded capture, with assertions for tests."""

    setup: Setup
    events: list[Event]
    """Commands, frames and findings in order of time."""
    summary: Summary

    @property
    def commands(self) -> list[Command]:
        return [event for event in self.events if isinstance(event, Command)]

    @property
    def frames(self) -> list[Frame]:
        return [event for event in self.events if isinstance(event, Frame)]

    @property
    def findings(self) -> list[Finding]:
        return [event for event in self.events if isinstance(event, Finding)]

    @property
    def registers(self) -> dict[str, Words]:
        """The last accepted value of each register, `[lane][chip]`."""
        return self.summary.registers

    def write(self, out: TextIO, format: str = "text") -> None:
        """Write it to the text stream `out`, in the `format` `"text"`, `"json"`, `"jsonl"` or `"csv"`."""
        write_decoding(Stored(self.setup, self.events, self.summary), out, format, show_all=False)

    def assert_clean(self, *, strict: bool = False) -> None:
        """Fail on errors; with `strict`, on warnings too."""
        __tracebackhide__ = True
        if faults := faults_among(self.findings, strict):
            raise AssertionError("\n".join(f"{each.severity} {each.rule}: {each.message}" for each in faults))

    def assert_finding(self, rule: str) -> Finding:
        """Fail unless the `rule` of this name is broken; return its first finding."""
        __tracebackhide__ = True
        for finding in self.findings:
            if finding.rule == rule:
                return finding
        raise AssertionError(f"no {rule} among the findings {[finding.rule for finding in self.findings]}")

    def assert_register(self, name: str, word: int | None = None, /, **fields: Value) -> None:
        """Fail unless the register `name` of every chip ends up with this `word`, or with these `fields`.

        The fields are given as for `configure`, such as `scan_lines=16` or `gain="50%"`.
        """
        __tracebackhide__ = True
        chip = chip_of(self.setup)
        register, wanted = chip.register(name), resolve_settings(chip, fields, None)
        if strangers := wanted.keys() - register.fields.keys():
            raise MbitoolError(f"{min(strangers)} is no field of {register.name}; name its own register")
        if register.name not in self.registers:
            raise AssertionError(f"{register.name} is never written")
        for lane, words in enumerate(self.registers[register.name]):
            for index, actual in enumerate(words):
                expected = register.update(actual if word is None else word, wanted)
                if actual != expected:
                    raise AssertionError(
                        f"{register.name} of lane {lane} chip {index} is 0x{actual:04X}, not 0x{expected:04X}"
                    )

    def assert_frame(self, values: ArrayLike, index: int = -1) -> None:
        """Fail unless the whole frame at `index`, by default the last, has these `values`.

        They are `[lane][line][output]`, and outer lists of one may be left out.
        """
        __tracebackhide__ = True
        frames = [frame.values for frame in self.frames if frame.complete]
        if not -len(frames) <= index < len(frames):
            raise AssertionError(f"there is no whole frame {index} among {len(frames)}")
        actual, expected = frames[index], np.array(values, ndmin=3)
        if actual.shape != expected.shape:
            raise AssertionError(f"the frame's lanes, lines and channels are {actual.shape}, not {expected.shape}")
        if len(places := np.argwhere(actual != expected)):
            place = tuple(places[0].tolist())
            raise AssertionError(
                f"{len(places)} values differ; at {list(place)} is {actual[place]}, not {expected[place]}"
            )


@dataclass
class Checked(Decoded):
    """A decoded capture with its verdict."""

    passed: bool
