"""The names that give a field of a user's table its behaviour, and warnings where a table just misses one."""

from collections.abc import Collection, Iterator
from difflib import SequenceMatcher

from mbitool.chips.model import Chip

SWITCHES = ("gclk_multiplier", "double_refresh", "outputs_enabled", "dot_correction", "parity_check")
FIELDS_WITH_BEHAVIOUR = (
    *SWITCHES, "scan_lines", "grey_bits", "gain_code", "dim_line_ns", "latches_a_frame", "pwm_bits", "pwm_range",
    "pwm_divider", "passes", "line_length", "pwm_multiplier", "first_gap", "second_gap",
)  # fmt: skip
_ALIKE = 0.8
"""The share of letters that two names must have in common. One slip in a name of six letters leaves more."""


def doubts_about(chip: Chip, base: Chip) -> Iterator[str]:
    for key, meant in _misspellings(chip, base):
        yield f"{key} does not act as {meant}; if it should, give it that name"
    for name in SWITCHES:
        if name in chip.fields and any(type(each) is not bool for each in chip.setting(name).allowed):
            yield f"{name} is a switch, so its values may be misread; give them as false and true"


def _misspellings(chip: Chip, base: Chip) -> Iterator[tuple[str, str]]:
    """The key of each name in a user's table that just misses one with a behaviour, and the name probably meant."""
    parts = [part for joined in base.joined_fields.values() for part in joined.parts]
    lacking = [name for name in (*FIELDS_WITH_BEHAVIOUR, *parts) if not chip.has_field(name)]
    dropped = [name for name in lacking if base.has_field(name)]
    for name, (register, field) in chip.fields.items():
        is_new = field.setting.label and name not in base.fields and name not in FIELDS_WITH_BEHAVIOUR
        if is_new and (meant := _likeliest(name, lacking, dropped)):
            yield f"registers.{register.name}.fields.{name}", meant
    # Any other misspelt command is refused, but this one passes for the read of a register.
    for command in chip.commands.values():
        if command.name == "read_config" and _likeliest(command.register or "", ["errors"], ["errors"]):
            yield f"commands.read_{command.register}", "read_errors"


def _likeliest(name: str, candidates: Collection[str], dropped: Collection[str]) -> str | None:
    """The candidate that a name probably means. For one that the table `dropped`, a part or a longer form will do."""
    likeness = {each: SequenceMatcher(None, name, each).ratio() for each in candidates}
    words = _words(name)
    near = [each for each in candidates if likeness[each] >= _ALIKE]
    near += [each for each in dropped if words <= _words(each) or words >= _words(each)]
    return max(near, key=likeness.__getitem__, default=None)


def _words(name: str) -> set[str]:
    return {word.removesuffix("s") for word in name.replace("gray", "grey").split("_") if word}
