"""`diff`, and the comparison of two captures that it returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Unpack

from mbitool.api.arguments import entry_point
from mbitool.api.decoding import Decoded
from mbitool.api.results import Record
from mbitool.compare.differences import ASPECTS, compare
from mbitool.compare.profile import Profile
from mbitool.errors import MbitoolError, known_names
from mbitool.files.source import Readable
from mbitool.outcome import Difference, Setup
from mbitool.pipeline.capture import CaptureOptions, Generated
from mbitool.pipeline.opening import about_unused_range, open_result
from mbitool.report.document import Line, Part, Verbatim
from mbitool.units import counted


@dataclass
class Comparison(Record):
    """The differences between two controllers."""

    a: Setup
    b: Setup
    differences: list[Difference]
    not_compared: list[str]
    """The things that were left out, or that only one side shows. They are no differences."""

    def __repr__(self) -> str:
        aspects = ", ".join(dict.fromkeys(each.aspect for each in self.differences))
        return f"<Comparison: {counted(len(self.differences), 'difference')}{f' in {aspects}' if aspects else ''}>"

    def _parts(self) -> Iterable[Part]:
        for side, setup in (("A", self.a), ("B", self.b)):
            yield Line(f"{side}: ", setup.source)
            yield Verbatim(f"  as: {setup.flags}")
        for each in self.differences:
            heading = f"{each.aspect}: {each.subject}"
            yield from ("", Line("", heading, (heading, "heading")), Line("  A: ", each.a), Line("  B: ", each.b))
        yield ""
        yield from (Line("not compared: ", reason) for reason in self.not_compared)
        yield counted(len(self.differences), "difference") if self.differences else "no differences"


@entry_point
def diff(
    a: Readable | Generated | Decoded,
    b: Readable | Generated | Decoded,
    *,
    pixels: bool = False,
    skip: Iterable[str] = (),
    a_options: CaptureOptions | None = None,
    b_options: CaptureOptions | None = None,
    **options: Unpack[CaptureOptions],
) -> Comparison:
    """Find what one controller does that another does not.

    Args:
        a: A capture, an `Encoding`, a `Decoded`, or the JSON that a decoding wrote.
        b: The same, for the other controller.
        pixels: Compare the whole frames too, in order.
        skip: Aspects to leave out, such as `"rates"`. `mbitool diff --help` lists them.
        a_options: Options for `a` alone, in place of the shared ones.
        b_options: Options for `b` alone.
        **options: How to read and decode both; see `CaptureOptions`.

    Example:
        >>> comparison = mbitool.diff("fixtures/mbi5155.csv", "fixtures/dark.sr", skip=["commands"])
        >>> comparison.differences[0].aspect
        'startup'
    """
    skipped = known_names("aspect", skip, ASPECTS)
    if isinstance(a, str) and a == b == "-":
        raise MbitoolError("standard input can be only one of the two sides; name a file for the other")
    own_options = [options | (own or CaptureOptions()) for own in (a_options, b_options)]
    results = list(map(open_result, (a, b), own_options))
    profiles = [Profile(each, pixels) for each in results]
    not_compared = [
        f"a range of time: {note}" for notes in map(about_unused_range, results, own_options) for note in notes
    ]
    differences = [
        each for each in compare(profiles[0], profiles[1], pixels, not_compared) if each.aspect not in skipped
    ]
    not_compared += [f"{aspect}: left out by --ignore" for aspect in ASPECTS if aspect in skipped]
    return Comparison(profiles[0].setup, profiles[1].setup, differences, not_compared)
