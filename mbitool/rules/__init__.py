"""The rules that are judged on the facts of a whole capture. Those that decoders report are in `protocols/`."""

from mbitool.checks.rule import RULES, Rule
from mbitool.chips import all_chips
from mbitool.chips.model import Chip
from mbitool.protocols import family_of
from mbitool.rules import light, panel, pins, rows, timing, values, wires

__all__ = ["all_rules", "light", "panel", "pins", "rows", "rules_for", "timing", "values", "wires"]


def rules_for(chip: Chip) -> list[Rule]:
    """The rules that a chip can break, by name."""
    family_of(chip)  # which declares its rules as it loads
    return [rule for _, rule in sorted(RULES.items()) if rule.applies(chip)]


def all_rules() -> dict[str, Rule]:
    for chip in all_chips().values():
        family_of(chip)
    return dict(sorted(RULES.items()))
