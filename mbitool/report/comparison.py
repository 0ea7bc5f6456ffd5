"""How two controllers differ, as text."""

from collections.abc import Iterator, Sequence

from mbitool.outcome import Difference, Setup
from mbitool.report.document import Line, Part, Verbatim
from mbitool.units import counted


def comparison_text(
    a: Setup, b: Setup, differences: Sequence[Difference], not_compared: Sequence[str]
) -> Iterator[Part]:
    for side, setup in (("A", a), ("B", b)):
        yield Line(f"{side}: ", setup.source)
        yield Verbatim(f"  as: {setup.flags}")
    for each in differences:
        heading = f"{each.aspect}: {each.subject}"
        yield from ("", Line("", heading, (heading, "heading")), Line("  A: ", each.a), Line("  B: ", each.b))
    yield ""
    yield from (Line("not compared: ", reason) for reason in not_compared)
    yield counted(len(differences), "difference") if differences else "no differences"
