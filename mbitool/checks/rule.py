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
    """Faults of one rule and severity fold into one finding where this agrees too."""
    severity: Severity | None = None
    count: int = 1
    remedy: str | None = None
    effect: str | None = None
    worst: tuple[int, int] | None = None
    """The ticks of the interval that `measured` is the length of."""
    leaves: PanelState | None = None
    """The state in which it leaves the panel, where it decides that."""
    pins: Sequence[int] | None = None
    """The channels that it is about, where those are not all that have the rule's `pins` as their role."""
    is_root: bool = False
    """It is a fault of a wire, so whatever else goes wrong from then on follows from it."""


class Undecided(NamedTuple):
    """The reason why a capture cannot decide a rule, or one timing figure of it."""

    reason: str
    figure: str | None = None
    samplerate_needed: float | None = None


Outcome = Fault | Undecided | PanelState
"""What a test yields. A state by itself is a panel that is dark, or may be, through nobody's fault."""
Test = Callable[[Facts], Iterable[Outcome]]
Need = Callable[[Facts], str | None]
"""Something without which a rule is not checked. It returns what the capture lacks, or None."""


class Trait(Flag):
    """What a broken rule means, beyond its severity."""

    NONE = 0
    DARKENS = auto()
    """As an error, it is reason enough for a dark panel."""
    SPOILS = auto()
    """The picture may be wrong even where it is only a warning."""
    HARMLESS = auto()
    """The picture is right even where it is an error."""
    NOT_DRAWN = auto()
    """The real picture differs from the one that `render` draws."""
    LIKE_NOISE = auto()
    """Noise breaks it too, and a decoder's state is worth nothing after that."""
    HINTS_AT_ANOTHER_CHIP = auto()
    """Detection counts it against a table."""
    UPSETS_THE_SETTINGS = auto()
    """The fault leaves other words in the registers than the controller believes."""
    OF_THE_SETTINGS = auto()
    """Such words are likely to break the rule, so it follows from a fault that upsets them."""
    OF_THE_CAPTURE = auto()
    """It is about the capture and not the controller, so it follows from no fault, and leads only if it is alone."""
    OF_ANY_CHIP = auto()
    """It holds even where the chip is a mere guess."""
    AFTER_THE_OTHERS = auto()
    """Its test must know whether they have found the panel dark."""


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
    """What the chip does when it is broken."""
    remedy: str
    applies: Callable[[Chip], object] = lambda chip: True
    needs: tuple[Need, ...] = ()
    pins: tuple[str, ...] = ()
    """The roles of the pins that its findings are about."""
    figures: tuple[str, ...] = ()
    """The figures of a chip's timing table that it holds the capture to."""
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
    """The `applies` of a rule for the chips whose timing table has one of these figures."""
    return lambda chip: any(chip.supply(None).get(figure) for figure in figures)


def captured(role: str) -> Need:
    """The need for a probe on the pin with this role."""
    return lambda facts: None if facts.bus.pins.by_role()[role] else f"{role.upper()} was not captured"


def sound_times(facts: Facts) -> str | None:
    """The need of a rule that rests on how long things take, and not only on their order."""
    return facts.bus.timebase.unreliable
