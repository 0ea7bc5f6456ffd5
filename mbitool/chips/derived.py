"""What follows from a chip's settings: its current, its GCLKs and its refresh rate."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from mbitool.chips.limits import Supply
from mbitool.chips.model import Chip
from mbitool.chips.registers import Value
from mbitool.chips.settings import apply_settings, field_name, gain_steps, parse_words
from mbitool.errors import MbitoolError
from mbitool.units import format_quantity, parse_quantity


@dataclass(frozen=True)
class Settings:
    """Register words, their fields, and figures that follow from them in volts, amperes, ohms and hertz."""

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
    words = apply_settings(chip, chip.defaults | parse_words(chip, registers), settings, rext)
    fields = chip.meanings(words)
    wanted = next((str(value) for name, value in settings.items() if field_name(name) == "current"), None)
    derived: dict[str, float] = {"vdd": supply.volts} if supply.figures else {}
    warnings = _derive_current(chip, fields, supply, rext, wanted, derived)
    warnings += _derive_pwm(chip, words, supply, gclk, derived)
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
        needed = volts / parse_quantity(wanted, "A", "current")
        if rext and abs(needed / rext - 1) > 0.02:
            warnings.append(f"the {chip.title} has no gain: {wanted} needs {format_quantity(needed, 'Ω')}")
        rext = rext or Fraction(needed)
    if rext:
        current = volts / rext
        derived |= {"rext": float(rext), "current": current}
        low, high = supply.get("current_min"), supply.get("current_max")
        if low and high and not low <= round(Fraction(current), 9) <= high:
            warnings.append(
                f"{format_quantity(current, 'A', 3)} is outside the {chip.title}'s range at {supply.volts:g} V, "
                f"{format_quantity(low, 'A')} to {format_quantity(high, 'A')}"
            )
    return warnings


def gclk_limit(supply: Supply, doubled: bool) -> Fraction | None:
    return supply.get("gclk_max_doubled" if doubled else "gclk_max")


def _derive_pwm(
    chip: Chip, words: Mapping[str, int], supply: Supply, gclk: Fraction | None, derived: dict[str, float]
) -> list[str]:
    pwm = chip.pwm_for(words)
    if gclk and (pwm is None or not pwm.section or chip.pwm_clock != "gclk"):
        raise MbitoolError(f"--gclk: no GCLK timing is known for the {chip.title}; leave it out")
    if pwm is None or not pwm.section or chip.pwm_clock != "gclk":
        if pwm and pwm.bits and chip.right_aligned:
            derived["grey_bits"] = pwm.bits
        if pwm and pwm.section and chip.pwm_clock == "dclk":
            derived["least_clocks_per_line"] = pwm.section
        if pwm and pwm.own_clock:
            derived |= {"pwm_clock": pwm.own_clock, "refresh_rate": pwm.own_clock / pwm.section}
        return []
    scanned = chip.is_scanned
    derived["gclks_per_line" if scanned else "gclks_per_cycle"] = chip.gclks_per_line(pwm)
    if not gclk:
        return []
    line_time = pwm.section / gclk + (supply.get("dead_high") or 0) + (supply.get("dead_low") or 0)
    rate = 1 / (line_time * int(chip.meanings(words).get("scan_lines", 1)))
    derived |= {"gclk": float(gclk), "pwm_clock": float(2 * gclk if pwm.doubled else gclk)}
    derived["refresh_rate" if scanned else "pwm_cycle_rate"] = float(rate)
    limit = gclk_limit(supply, pwm.doubled)
    if limit and gclk > limit:
        return [f"GCLK is over the {format_quantity(limit, 'Hz')} allowed with these settings at {supply.volts:g} V"]
    return []
