"""What follows from a chip's settings, on one lane or on each: its current, its GCLKs and its refresh rate."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import prod
from typing import NamedTuple

from mbitool.chips.current import gain_steps, ground_complaint, range_complaint
from mbitool.chips.limits import Supply
from mbitool.chips.model import MAX_LANES, Chip
from mbitool.chips.registers import Value
from mbitool.chips.reserved import reserved_places
from mbitool.chips.settings import apply_settings, field_name, parse_words
from mbitool.chips.traits import Pwm
from mbitool.errors import MbitoolError, in_words, printable
from mbitool.units import counted, format_quantity, parse_quantity

_PWM_FIELDS = ("grey_bits", "pwm_bits", "gclk_multiplier", "double_refresh", "pwm_range", "pwm_divider")
MOST_PWM_MODES = 256
_LONGEST_SECTION = 1 << 20
"""The most PWM clocks in one line, whose samples `encode` holds in memory. Real chips have up to 65,536."""


@dataclass(frozen=True)
class Settings:
    """A chip's register words, their fields, and the figures that follow in volts, amperes, ohms and hertz."""

    chip: str
    registers: dict[str, int]
    fields: dict[str, Value]
    derived: dict[str, float]
    warnings: list[str]


def build_settings(
    chip: Chip,
    settings: Mapping[str, Value],
    registers: Mapping[str, Value],
    supply: Supply,
    rext: Fraction | None = None,
    gclk: Fraction | None = None,
) -> Settings:
    """A chip's default words with the user's `registers` and `settings` put in, and the figures derived from them."""
    words = apply_settings(chip, chip.defaults | parse_words(chip, registers), settings, rext, supply)
    fields = chip.meanings(words)
    wanted = next((str(value) for name, value in settings.items() if field_name(name) == "current"), None)
    derived: dict[str, float] = {"vdd": supply.volts} if supply.figures else {}
    warnings = _derive_current(chip, fields, supply, rext, wanted, derived)
    warnings += _derive_pwm(chip, words, supply, gclk, derived)
    warnings += _prescribed_bits(chip, words)
    return Settings(chip.name, words, fields, derived, warnings)


def _derive_current(
    chip: Chip,
    fields: Mapping[str, Value],
    supply: Supply,
    rext: Fraction | None,
    wanted: str | None,
    derived: dict[str, float],
) -> list[str]:
    if not chip.current_volts:
        if rext:
            raise MbitoolError(f"--rext: no current formula is known for the {chip.title}; leave it out")
        return []
    volts = chip.current_volts * gain_steps(chip)[int(fields.get("gain_code", 0))]
    warnings = []
    if wanted and not chip.gain:
        amperes = float(parse_quantity(wanted, "A", "current"))
        if complaint := range_complaint(chip, supply, amperes):
            warnings.append(f"{complaint}, so no resistor is advised")
        elif rext is None:
            rext = Fraction(volts / amperes)
        elif abs(volts / amperes / rext - 1) > 0.02:
            warnings.append(f"the {chip.title} has no gain: {wanted} needs {format_quantity(volts / amperes, 'Ω')}")
    if rext:
        current = volts / rext
        derived |= {"rext": float(rext), "current": current}
        warnings += filter(None, [range_complaint(chip, supply, current) or ground_complaint(chip, supply, current)])
    return warnings


def _prescribed_bits(chip: Chip, words: Mapping[str, int]) -> list[str]:
    warnings = []
    for name, word in words.items():
        register = chip.register(name)
        allowed = register.by_colour or (register.default or 0,)
        if places := reserved_places(register, word, prescribed=True):
            warnings.append(
                f"{name} = 0x{word:04X} changes {in_words(places)}, which the datasheet prescribes "
                f"as in 0x{allowed[0]:04X}"
            )
        elif register.prescribed and word not in allowed:
            prescribed = in_words([f"0x{each:04X}" for each in dict.fromkeys(allowed)])
            warnings.append(f"{name} = 0x{word:04X} is not what the datasheet prescribes, which is {prescribed}")
    return warnings


def refresh_rate(gclk: Fraction, section: int, dead_time: Fraction, lines: int) -> Fraction:
    """The refresh rate of a scan in which each line is lit for `section` GCLKs, and is then dark for the dead time."""
    return 1 / ((section / gclk + dead_time) * lines)


def fastest_gclk_for_dim_lines(fields: Mapping[str, Value]) -> Fraction | None:
    """The GCLK rate at which dim line compensation would last half a period. None if the compensation is off."""
    nanoseconds = fields.get("dim_line_ns")
    return Fraction(10**9, 2 * nanoseconds) if isinstance(nanoseconds, int) and nanoseconds else None


def gclk_limit(supply: Supply, doubled: bool) -> Fraction | None:
    return supply.get("gclk_max_doubled" if doubled else "gclk_max")


def pwm_fields(chip: Chip) -> list[str]:
    return [name for name in _PWM_FIELDS if name in chip.fields]


def pwm_modes(chip: Chip) -> dict[tuple[Value, ...], Pwm] | None:
    """A chip's PWM for each allowed combination of the values of its `pwm_fields`. None if they are too many."""
    names, defaults = pwm_fields(chip), chip.meanings(chip.defaults)
    settings = [chip.setting(name) for name in names]
    if prod(len(each.by_code) for each in settings) > MOST_PWM_MODES:
        return None
    modes = product(*(filter(each.allows, each.by_code) for each in settings))
    return {values: chip.pwm(defaults | dict(zip(names, values, strict=True))) for values in modes if chip.pwm}


def _derive_pwm(
    chip: Chip, words: Mapping[str, int], supply: Supply, gclk: Fraction | None, derived: dict[str, float]
) -> list[str]:
    pwm = chip.pwm_for(words)
    if pwm and (pwm.section > _LONGEST_SECTION or (pwm.bits or 0) > chip.word_bits):
        raise MbitoolError(
            f"{printable(chip.as_argument)}: with these settings the PWM has {pwm.bits} bits and {pwm.section:,} "
            f"clocks a line, and the limits are {chip.word_bits} and {_LONGEST_SECTION:,}; "
            "correct the values of the table's fields"
        )
    if pwm is None or not pwm.section or chip.light != "gclk":
        if gclk:
            raise MbitoolError(f"--gclk: no GCLK timing is known for the {chip.title}; leave it out")
        if pwm and pwm.bits and chip.right_aligned:
            derived["grey_bits"] = pwm.bits
        if pwm and pwm.section and chip.light == "row pulses":
            derived["least_clocks_per_line"] = pwm.section
        if pwm and pwm.own_clock:
            derived |= {"pwm_clock": pwm.own_clock, "refresh_rate": pwm.own_clock / pwm.section}
        return []
    scanned = chip.is_scanned
    derived["gclks_per_line" if scanned else "gclks_per_cycle"] = chip.gclks_per_line(pwm)
    if not gclk:
        return []
    fields, dead_time = chip.meanings(words), Fraction((supply.get("dead_high") or 0) + (supply.get("dead_low") or 0))
    rate = refresh_rate(gclk, pwm.section, dead_time, int(fields.get("scan_lines", 1)))
    derived |= {"gclk": float(gclk), "pwm_clock": float(2 * gclk if pwm.doubled else gclk)}
    derived["refresh_rate" if scanned else "pwm_cycle_rate"] = float(rate)
    return list(_gclk_complaints(gclk, gclk_limit(supply, pwm.doubled), fields, supply))


def _gclk_complaints(
    gclk: Fraction, limit: Fraction | None, fields: Mapping[str, Value], supply: Supply
) -> Iterator[str]:
    if limit and gclk > limit:
        yield f"GCLK is over the {format_quantity(limit, 'Hz')} allowed with these settings at {supply.volts:g} V"
    if (fastest := fastest_gclk_for_dim_lines(fields)) and gclk >= fastest:
        yield (
            f"dim line compensation of {fields['dim_line_ns']} ns is not under half a GCLK period, "
            f"{format_quantity(1 / gclk / 2, 's', 3)}; shorten it, or keep GCLK under {format_quantity(fastest, 'Hz')}"
        )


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
        """Whether the user has set this field, either by name or by giving the word of its register."""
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
