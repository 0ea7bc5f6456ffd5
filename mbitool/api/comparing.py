"""Comparing two captures."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import TextIO, Unpack

from mbitool.api.decoded import Decoded
from mbitool.compare import ASPECTS, Profile, compare
from mbitool.errors import MbitoolError, known_names
from mbitool.events import Difference, Setup
from mbitool.files.source import Path
from mbitool.pipeline.capture import CaptureOptions, Generated
from mbitool.pipeline.opening import open_result
from mbitool.report.comparison import comparison_text
from mbitool.report.document import write_document, write_json
from mbitool.report.wording import check_format


@dataclass
class Comparison:
    """How two controllers differ."""

    a: Setup
    b: Setup
    differences: list[Difference]
    not_compared: list[str]
    """What was left out, or what only one side shows. That is no difference."""

    def write(self, out: TextIO, format: str = "text") -> None:
        """Write it to the text stream `out`, in the `format` `"text"` or `"json"`."""
        check_format(format, "text", "json")
        if format == "json":
            write_json(out, asdict(self))
        else:
            write_document(out, comparison_text(self.a, self.b, self.differences, self.not_compared))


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
    not_compared += [f"{aspect}: left out by --ignore" for aspect in ASPECTS if aspect in skipped]
    return Comparison(profiles[0].setup, profiles[1].setup, differences, not_compared)
