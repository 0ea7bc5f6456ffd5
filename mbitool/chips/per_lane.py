"""Settings as a user gives them, where a comma list holds a value for each lane and repeats over further lanes."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from mbitool.chips.derived import Settings, build_settings
from mbitool.chips.limits import Supply
from mbitool.chips.model import MAX_LANES, Chip
from mbitool.chips.registers import Value
from mbitool.chips.settings import field_name
from mbitool.errors import MbitoolError
from mbitool.units import counted


class RequestedSettings(NamedTuple):
    """The fields, register words and resistor that a user has given, with a comma list where lanes differ."""

    fields: Mapping[str, Value]
    registers: Mapping[str, Value]
    rext: Fraction | None

    def lane_count(self) -> int:
        values = [*self.fields.values(), *self.registers.values()]
        return max((len(_parts(value)) for value in values), default=1)

    def of_lane(self, lane: int, lanes: int) -> "RequestedSettings":
        return RequestedSettings(_pick(self.fields, lane, lanes), _pick(self.registers, lane, lanes), self.rext)

    def mention(self, chip: Chip, field: str) -> bool:
        """Whether the user has chosen this field, by itself or through its register."""
        chosen = {field_name(name) for name in [*self.fields, *self.registers]}
        return chip.has_field(field) and bool(chosen & {field, *(each.name for each in chip.registers_of(field))})


def _parts(value: object) -> list[str]:
    return list(map(str, value)) if isinstance(value, list | tuple) and value else str(value).split(",")


def _pick(values: Mapping[str, Value], lane: int, lanes: int) -> dict[str, Value]:
    picked: dict[str, Value] = {}
    for given, value in values.items():
        name, parts = field_name(given), _parts(value)
        if lanes % len(parts):
            raise MbitoolError(f"{name} has {len(parts)} values for {counted(lanes, 'lane')}; give one, or one a lane")
        picked[name] = parts[lane % len(parts)]
    return picked


def settings_by_lane(chip: Chip, requested: RequestedSettings, supply: Supply, gclk: Fraction | None) -> list[Settings]:
    """The settings of each lane, for as many lanes as the longest comma list has values."""
    lanes = requested.lane_count()
    if lanes > MAX_LANES:
        raise MbitoolError(f"{lanes} values are over the limit of {MAX_LANES}; give one for each colour or lane")
    result = []
    for lane in range(lanes):
        own = requested.of_lane(lane, lanes)
        registers = {**chip.defaults_of_lane(lane, lanes), **own.registers}
        settings = build_settings(chip, own.fields, registers, supply, own.rext, gclk)
        for name, value in chip.frame_settings.items():
            if str(settings.fields[name]).startswith("reserved"):
                settings.warnings.append(
                    f"{chip.fields[name][0].name} has a mode for {name} that the datasheet calls reserved, as at "
                    f"power-on; `encode` sends frames with --set {name}={value}"
                )
        result.append(settings)
    if differing := [name for name in chip.shared_fields if len({each.fields.get(name) for each in result}) > 1]:
        result[0].warnings.append(f"{differing[0]} differs between the lanes, but they share GCLK and the rows")
    return result
