"""Named settings, as a user types them, and the register words that they give."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import product

from mbitool.chips.current import (
    best_gain_code,
    choose_resistor,
    currents_with,
    gain_steps,
    ground_complaint,
    range_complaint,
)
from mbitool.chips.limits import Supply
from mbitool.chips.model import Chip
from mbitool.chips.registers import Setting, Value, address_of
from mbitool.errors import MbitoolError, listed, quoted, unknown
from mbitool.units import format_quantity, parse_quantity

_PWM_CLOCK_FIELDS = ("pwm_range", "pwm_divider")
_SWITCH_WORDS = dict.fromkeys(("on", "true", "yes", "1", "enable", "enabled"), True) | dict.fromkeys(
    ("off", "false", "no", "0", "disable", "disabled"), False
)


def field_name(text: str) -> str:
    return text.strip().lower().replace("-", "_").replace("gray", "grey")


def shortcuts(chip: Chip) -> dict[str, str]:
    """The names that `--set` takes besides a chip's fields, such as `gain`, each with an example of a value."""
    offered = {"gain": ("50%", chip.gain), "current": ("5mA", chip.current_volts)}
    offered["pwm_clock"] = ("10MHz", chip.fields.keys() >= set(_PWM_CLOCK_FIELDS))
    return {name: example for name, (example, available) in offered.items() if available}


def allowed_values(setting: Setting) -> str:
    values = setting.allowed
    if not values:
        return f"0 to {(1 << setting.bits) - 1}"
    if isinstance(values[0], bool):
        return "off, on"
    is_a_run = isinstance(values, range) and values.step == 1 and len(values) > 4
    return f"{values[0]} to {values[-1]}" if is_a_run else listed(values)


def parse_integer(value: Value) -> int | None:
    text = str(value).strip().lower()
    try:
        return int(text, 0 if text.startswith(("0x", "0b")) else 10)
    except ValueError:
        return None


def parse_words(chip: Chip, registers: Mapping[str, Value]) -> dict[str, int]:
    """The register words that a user has typed, as numbers and checked against the chip's registers."""
    words = {}
    for name, text in registers.items():
        register, word = chip.register(name), parse_integer(text)
        if word is None or not 0 <= word < 1 << register.bits:
            raise MbitoolError(
                f"{register.name}: {quoted(text)} is no {register.bits}-bit word; "
                f"give 0x0000 to 0x{(1 << register.bits) - 1:04X}, with 0x before hex digits"
            )
        if chip.table_writes:
            word = _with_address(register.name, word)
        words[register.name] = word
    return words


def _with_address(name: str, word: int) -> int:
    """The word of an addressed register, with its address added where the user gave only the value."""
    address = int(name[1:], 16)
    if address_of(word) not in (0, address):
        raise MbitoolError(f"{name}: 0x{word:04X} has another address in its high byte; give 0x{address:02X}..")
    return address << 8 | word


def apply_settings(
    chip: Chip, words: Mapping[str, int], settings: Mapping[str, Value], rext: Fraction | None, supply: Supply
) -> dict[str, int]:
    """The register words with the named settings changed."""
    result = dict(words)
    for name, value in resolve_settings(chip, settings, rext, supply).items():
        register = chip.fields[name][0]
        result[register.name] = register.update(result.get(register.name, register.default or 0), {name: value})
    return result


def resolve_settings(
    chip: Chip, settings: Mapping[str, Value], rext: Fraction | None, supply: Supply
) -> dict[str, Value]:
    """The value of each register field that a user's settings stand for, shortcuts such as `gain=50%` included."""
    resolved: dict[str, Value] = {}
    for given, text in settings.items():
        name = field_name(given)
        if name in chip.fields:
            changes = {name: _parse_value(name, chip.setting(name), text)}
        elif joined := chip.joined_fields.get(name):
            changes = joined.split(_parse_value(name, joined.setting, text))
        elif name not in shortcuts(chip):
            raise _unknown_field(chip, given)
        elif name == "gain":
            changes = {"gain_code": _gain_code(chip, text)}
        elif name == "current":
            changes = _current_fields(chip, float(parse_quantity(str(text), "A", "current")), rext, supply)
        else:
            changes = _pwm_clock_fields(chip, text)
        if clash := [key for key, value in changes.items() if resolved.get(key, value) != value]:
            raise MbitoolError(f"{name} contradicts another setting of {clash[0]}; give only one of them")
        resolved |= changes
    return resolved


def _unknown_field(chip: Chip, given: str) -> MbitoolError:
    if field_name(given) in ("gain", "current") and chip.registers:
        return MbitoolError(f"no bits are known to set the {chip.title}'s current; give whole words with --register")
    public = [key for key, (_, field) in chip.fields.items() if not field.setting.reserved]
    explained = [key for key in public if chip.setting(key).label]
    return unknown(f"{chip.title} field", given, [*chip.joined_fields, *(explained or public), *shortcuts(chip)])


def _parse_value(name: str, setting: Setting, text: Value) -> Value:
    word = str(text).strip().lower()
    if setting.allowed and isinstance(setting.allowed[0], bool):
        if word in _SWITCH_WORDS:
            return _SWITCH_WORDS[word]
    elif setting.allowed and isinstance(setting.allowed[0], str):
        if setting.allows(word):
            return word
    else:
        number = parse_integer(word.removesuffix("ns") if name.endswith("_ns") else word)
        if number is not None and setting.allows(number):
            return number
    raise MbitoolError(f"{name} cannot be {quoted(text)}; allowed: {allowed_values(setting)}")


def _gain_code(chip: Chip, text: Value) -> int:
    word, gains = str(text).strip(), gain_steps(chip)
    if not word.endswith("%"):
        raise MbitoolError(f"gain={quoted(word)} is ambiguous; write a percentage (gain=50%) or a step (gain_code=43)")
    try:
        wanted = float(word[:-1]) / 100
    except ValueError:
        wanted = 0
    if not gains[0] <= wanted <= chip.nominal_top_gain:
        raise MbitoolError(f"gain cannot be {quoted(word)}; allowed: {gains[0]:.1%} to {chip.nominal_top_gain:.0%}")
    return min(range(len(gains)), key=lambda code: abs(gains[code] - wanted))


def _current_fields(chip: Chip, amperes: float, rext: Fraction | None, supply: Supply) -> dict[str, Value]:
    if not chip.gain:
        return {}
    if rext and (currents := currents_with(chip, rext))[0] * 0.95 <= amperes <= currents[-1] * 1.05:
        return {"gain_code": best_gain_code(chip, supply, amperes, rext)}
    if complaint := range_complaint(chip, supply, amperes):
        raise MbitoolError(f"current: {complaint}; give a current in that range")
    ohms = format_quantity(choose_resistor(chip, supply, amperes).e96, "Ω", 3)
    advice = f"{ohms} gives {format_quantity(amperes, 'A')} at about 100% gain"
    if complaint := ground_complaint(chip, supply, amperes):
        advice = f"none is advised for {format_quantity(amperes, 'A')}, since {complaint}"
    if rext is None:
        raise MbitoolError(f"current= picks a gain, which needs the resistor: add --rext ({advice})")
    raise MbitoolError(
        f"current cannot be {format_quantity(amperes, 'A')} with {format_quantity(rext, 'Ω')}; allowed: "
        f"{format_quantity(currents[0], 'A', 3)} to {format_quantity(currents[-1], 'A', 3)} ({advice})"
    )


def _pwm_clock_fields(chip: Chip, text: Value) -> dict[str, Value]:
    wanted = parse_quantity(str(text), "Hz", "pwm_clock")
    rates = {}
    for values in product(*(chip.setting(name).allowed for name in _PWM_CLOCK_FIELDS)):
        fields = dict(zip(_PWM_CLOCK_FIELDS, values, strict=True))
        rate = (chip.pwm and chip.pwm(fields).own_clock) or 0
        rates[rate] = fields
        if abs(rate - float(wanted)) <= 0.005 * rate:
            return fields
    options = listed(format_quantity(rate, "Hz", 5) for rate in sorted(rates))
    raise MbitoolError(f"pwm_clock cannot be {quoted(text)}; allowed: {options}")
