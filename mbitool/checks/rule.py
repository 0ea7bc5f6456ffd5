"""A rule's declaration, and what its test can say of a capture."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from enum import Flag, auto
from typing import NamedTuple

from mbitool.chips.model import Chip
from mbitool.events import Severity
from mbitool.meters.facts import Facts
from mbitool.outcome import PanelState


@dataclass(frozen=True, slots=True)
class Fault:
    """One breach of a rule. Its severity, remedy and effect are the rule's own where they are None."""

    tick: int
    message: str
    measured: float | str | None = None
    allowed: float | str | None = None
    unit: str | None = None
    variant: Hashable = None
    """The key that tells cases apart. Faults of one rule and severity fold into one finding where it agrees."""
    severity: Severity | None = None
    count: int = 1
    remedy: str | None = None
    effect: str | None = None
    worst: tuple[int, int] | None = None
    """The ticks of the interval that `measured` is the length of."""
    leaves: PanelState | None = None
    """The state in which the fault leaves the panel, if it decides that."""
    pins: Sequence[int] | None = None
    """The channels that the fault is about, where those are not simply all that have the roles of the rule's `pins`."""
    is_root: bool = False
    """Whether this is the fault of a wire, so that whatever else goes wrong from then on follows from it."""


class Undecided(NamedTuple):
    """The reason why a capture cannot decide a rule, or one timing figure of it."""

    reason: str
    figure: str | None = None
    samplerate_needed: float | None = None


Outcome = Fault | Undecided | PanelState
"""What a test yields. A state by itself is a panel that is dark, or may be, through nobody's fault."""
Test = Callable[[Facts], Iterable[Outcome]]
Need = Callable[[Facts], str | None]
"""A condition for checking a rule: a function that says what the capture lacks for it, or returns None."""


class Trait(Flag):
    """What a broken rule means, beyond its severity."""

    NONE = 0
    DARKENS = auto()
    """An error of this rule is reason enough for a dark panel."""
    SPOILS = auto()
    """The picture may be wrong even where the finding is only a warning."""
    HARMLESS = auto()
    """The picture is right even where the finding is an error."""
    NOT_DRAWN = auto()
    """The real picture differs from the one that `render` draws."""
    LIKE_NOISE = auto()
    """Noise breaks the rule too, and a decoder's state is worth nothing after that."""
    HINTS_AT_ANOTHER_CHIP = auto()
    """Detection counts a breach of the rule against the chip's table that it is trying."""
    UPSETS_THE_SETTINGS = auto()
    """The fault leaves other words in the registers than the controller believes."""
    OF_THE_SETTINGS = auto()
    """Unintended register words are likely to break the rule, so it follows from a fault that upsets them."""
    OF_THE_CAPTURE = auto()
    """The rule is about the capture, not the controller, so its finding has no cause, and leads only when alone."""
    OF_ANY_CHIP = auto()
    """The rule holds even where the chip is a mere guess."""
    AFTER_THE_OTHERS = auto()
    """The rule is tested last, since it must know whether the others have found the panel dark."""


RULES: "dict[str, Rule]" = {}
"""Every rule whose module has been loaded. `rules.all_rules` loads them all."""


@dataclass(eq=False)
class Rule:
    """A rule that `check` holds a controller to. Making one declares it, and as a decorator it takes its test.

    A rule with no test is reported by a decoder, whose state its faults change, or is judged by its `figures`.
    """

    name: str
    severity: Severity
    meaning: str
    effect: str
    """What the chip does when the rule is broken."""
    remedy: str
    applies: Callable[[Chip], object] = lambda chip: True
    needs: tuple[Need, ...] = ()
    pins: tuple[str, ...] = ()
    """The roles of the pins that the rule's findings are about."""
    figures: tuple[str, ...] = ()
    """The figures of a chip's timing table that the rule holds a capture to."""
    causes: tuple[str, ...] = ()
    """The rules that the same fault is likely to break as well."""
    traits: Trait = Trait.NONE
    test: Test = lambda facts: ()

    def __post_init__(self) -> None:
        RULES[self.name] = self

    def __call__(self, test: Test) -> "Rule":
        self.test = test
        return self

    def may_cause(self, other: "Rule") -> bool:
        by_the_settings = Trait.UPSETS_THE_SETTINGS in self.traits and Trait.OF_THE_SETTINGS in other.traits
        return by_the_settings or other.name in self.causes


Reports = Sequence[tuple[Rule, Fault]]
MISREAD = "The chip may misread bits or commands."


def has_figure(*figures: str) -> Callable[[Chip], bool]:
    """A test of whether a chip's timing table has one of these figures, for a rule's `applies`."""
    return lambda chip: any(chip.supply(None).get(figure) for figure in figures)


def captured(role: str) -> Need:
    """A rule's condition that the pin with this role has a probe."""
    return lambda facts: None if facts.bus.pins.by_role()[role] else f"{role.upper()} was not captured"


def sound_times(facts: Facts) -> str | None:
    """The reason why the capture's times cannot be trusted, or None. It is a condition of rules about durations."""
    return facts.bus.timebase.unreliable
