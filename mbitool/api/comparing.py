"""Comparing two captures."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import TextIO, Unpack

from mbitool.api.capture import CaptureOptions, Generated
from mbitool.api.decoded import Decoded
from mbitool.api.decoding import open_result
from mbitool.compare import ASPECTS, Difference, Profile, compare
from mbitool.errors import MbitoolError, known_names, printable
from mbitool.events import Setup
from mbitool.files.source import Path
from mbitool.report.style import Style, check_format
from mbitool.units import counted


@dataclass
class Comparison:
    """How two controllers differ."""

    a: Setup
    b: Setup
    differences: list[Difference]
    not_compared: list[str]
    """What only one side shows. That is no difference."""

    def write(self, out: TextIO, format: str = "text") -> None:
        """Write it as `text` or `json`."""
        check_format(format, "text", "json")
        style = Style(out)
        if format == "json":
            style.write_json(asdict(self))
            return
        for side, setup in (("A", self.a), ("B", self.b)):
            style.write([printable(f"{side}: {setup.source}"), printable(f"  as: {setup.flags}")])
        for each in self.differences:
            heading = style.paint(style.wrap("", f"{each.aspect}: {each.subject}", 2), "heading")
            style.write(["", heading, style.wrap("  A: ", each.a), style.wrap("  B: ", each.b)])
        style.write(["", *(style.wrap("not compared: ", reason) for reason in self.not_compared)])
        style.write([counted(len(self.differences), "difference") if self.differences else "no differences"])


def diff(
    a: Path | Generated | Decoded,
    b: Path | Generated | Decoded,
    *,
    pixels: bool = False,
    skip: Iterable[str] = (),
    a_options: CaptureOptions | None = None,
    b_options: CaptureOptions | None = None,
    **options: Unpack[CaptureOptions],
) -> Comparison:
    """Compare two captures or stored decodings. `skip` names aspects to leave out; `a_options` apply to A alone."""
    skipped = known_names("aspect", skip, ASPECTS)
    if a == b == "-":
        raise MbitoolError("standard input can be only one of the two sides; name a file for the other")
    profiles = [
        Profile(open_result(side, options | (own or CaptureOptions())), pixels)
        for side, own in ((a, a_options), (b, b_options))
    ]
    not_compared: list[str] = []
    differences = [
        each for each in compare(profiles[0], profiles[1], pixels, not_compared) if each.aspect not in skipped
    ]
    return Comparison(profiles[0].setup, profiles[1].setup, differences, not_compared)
