"""What `encode` is asked for, and the program of events that answers it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from mbitool.api.inputs import Input
from mbitool.chips.limits import Supply
from mbitool.chips.model import Chip
from mbitool.chips.registers import Value, Words
from mbitool.chips.settings import build_settings, field_name
from mbitool.errors import MbitoolError
from mbitool.events import Command, Frame
from mbitool.panel.layout import Layout
from mbitool.units import counted


class Wishes(NamedTuple):
    """Settings as a user gives them. A comma list gives a value for each lane, and repeats over further lanes."""

    settings: Mapping[str, Value]
    registers: Mapping[str, Value]
    rext: Fraction | None

    def lane_count(self) -> int:
        return max(
            (str(value).count(",") + 1 for value in [*self.settings.values(), *self.registers.values()]), default=1
        )

    def of_lane(self, lane: int, lanes: int) -> "Wishes":
        def pick(values: Mapping[str, Value]) -> dict[str, Value]:
            options = {field_name(name): str(value).split(",") for name, value in values.items()}
            for name in (name for name, parts in options.items() if lanes % len(parts)):
                raise MbitoolError(
                    f"{name} has {len(options[name])} values for {counted(lanes, 'lane')}; give one, or one a lane"
                )
            return {name: parts[lane % len(parts)] for name, parts in options.items()}

        return Wishes(pick(self.settings), pick(self.registers), self.rext)

    def names(self, chip: Chip, field: str) -> bool:
        """Whether the user has chosen this field, by itself or through its register."""
        chosen = {field_name(name) for name in [*self.settings, *self.registers]}
        return field in chip.fields and bool(chosen & {field, chip.fields[field][0].name})


class Program(NamedTuple):
    chain: int
    lane_names: list[str]
    registers: dict[str, Words]
    events: Callable[[], Iterator[Command | Frame]]
    warnings: list[str]


class Request(NamedTuple):
    chip: Chip
    supply: Supply
    chain: int | None
    wishes: Wishes
    bits: int | None
    layout: Layout
    gamma: float
    commands: Sequence[str]
    dot_correction: Input | None
    send_configuration: bool

    def wished_lines(self) -> int | None:
        if not self.wishes.names(self.chip, "scan_lines"):
            return None
        first = self.wishes.of_lane(0, self.wishes.lane_count())
        return int(
            build_settings(self.chip, first.settings, first.registers, self.supply, first.rext).fields["scan_lines"]
        )


def numbered_lanes(count: int) -> list[str]:
    return ["SDI"] if count == 1 else [f"SDI{lane}" for lane in range(count)]
