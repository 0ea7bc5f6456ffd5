"""Make the parts of the manual that come from the code: the tables of chips and of rules, and two pictures."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import mbitool
from mbitool.chips import all_chips
from mbitool.chips.reference import chip_tables, current_formula
from mbitool.rules import all_rules

DOCS = Path(__file__).parent


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def chip_reference() -> str:
    parts = [
        "# Chips\n",
        "`docs/generate.py` makes this page from the schemas in `mbitool/chips/catalog/`. Each chip's first note "
        "says what its table rests on, and the others name what rests on a relative, a driver or an inference. "
        "None has been tried on hardware.\n",
    ]
    for chip in all_chips().values():
        parts += [f"## {chip.name}\n", f"{chip.summary[0].upper()}{chip.summary[1:]}.\n"]
        parts.append(
            "".join(
                f"- {note}\n"
                for note in [f"This table rests on {chip.rests_on}.", current_formula(chip), *chip.notes]
                if note
            )
        )
        for each in chip_tables(chip):
            parts += [f"### {each.title}\n", table(each.header, each.rows)]
    return "\n".join(parts)


def with_table(page: Path, listing: str) -> str:
    return re.sub(r"(?s)(?<=generate.py -->\n).*(?=<!-- end)", f"\n{listing}\n", page.read_text())


def readme() -> str:
    by_evidence: dict[str, list[str]] = {}
    for chip in all_chips().values():
        if chip.preference != "first" and not chip.is_catch_all:
            by_evidence.setdefault(chip.rests_on, []).append(chip.title)
    rows = [(", ".join(titles), evidence) for evidence, titles in sorted(by_evidence.items(), key=lambda each: each[1])]
    return with_table(DOCS.parent / "README.md", table(("Chip", "Its table rests on"), rows))


def rules_page() -> str:
    rows = [(f"`{rule.name}`", rule.severity, rule.meaning, rule.effect, rule.remedy) for rule in all_rules().values()]
    listing = table(("Rule", "Severity", "Meaning", "Effect", "Remedy"), rows)
    return with_table(DOCS / "rules.md", listing)


def generate(folder: Path) -> None:
    fixtures = DOCS.parent / "fixtures"
    (folder / "images").mkdir(exist_ok=True)
    (folder / "chips.md").write_text(chip_reference())
    (folder / "rules.md").write_text(rules_page())
    mbitool.diagram(fixtures / "dark.sr", folder / "images/diagram.svg", end="7us")
    mbitool.render(fixtures / "rings.sr").write(folder / "images/rendering.png", scale=10)


if __name__ == "__main__":
    generate(DOCS)
    (DOCS.parent / "README.md").write_text(readme())
