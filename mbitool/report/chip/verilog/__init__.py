"""A behavioural Verilog model of a chip, from its table and the templates in this folder.

The templates are a second account of the datasheets, against which the decoders are tested. So they use the table and
nothing of `protocols/`. Of a user's table they get only numbers, and names that were checked to be identifiers.
"""

from collections.abc import Iterator
from typing import NoReturn

from mbitool.chips.derived import MOST_PWM_MODES, pwm_fields, pwm_modes
from mbitool.chips.model import Chip
from mbitool.chips.packets import PREFIX_CYCLES, TIMEOUT_CYCLES
from mbitool.chips.registers import Value
from mbitool.chips.traits import Pwm
from mbitool.errors import MbitoolError
from mbitool.report.templates import templates_beside

_TEMPLATES = {"oe": "on_off.v", "gclk": "gclk_pwm.v", "own clock": "packets.v"}
"""The template for each way of making light."""


class Fields:
    """A chip's register fields as Verilog expressions."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._pwm_fields = pwm_fields(chip)

    def bits(self, name: str) -> str:
        register, field = self._chip.fields[name]
        return f"reg_{register.name}[{field.position}]"

    def equals(self, name: str, value: Value, *, otherwise: bool = False) -> str:
        """The Verilog condition that a field has this value. It is `otherwise` on a chip that lacks the field."""
        if name not in self._chip.fields:
            return f"1'b{otherwise:d}"
        setting = self._chip.setting(name)
        if value not in setting.by_code:
            return "1'b0"
        return f"{self.bits(name)} === {setting.bits}'d{setting.by_code.index(value)}"

    def number(self, name: str) -> str:
        """The Verilog expression for the number that a field stands for, such as its scan lines."""
        meanings = self._chip.setting(name).by_code
        first = int(meanings[0])
        if list(meanings) == list(range(first, first + len(meanings))):
            return f"{self.bits(name)} + {first}"
        return "".join(f"{self.equals(name, each)} ? {int(each)} : " for each in meanings[1:]) + str(first)

    def pwm_settings(self) -> str:
        """The Verilog concatenation of all register bits that decide how the PWM counts."""
        return "{" + ", ".join(map(self.bits, self._pwm_fields)) + "}" if self._pwm_fields else "1'b0"

    def pwm_modes(self) -> Iterator[tuple[str, Pwm]]:
        """Each value of `pwm_settings` that holds no reserved code, as a Verilog number, with its PWM mode."""
        settings = [self._chip.setting(name) for name in self._pwm_fields]
        if (modes := pwm_modes(self._chip)) is None:
            _refuse(self._chip, f"{', '.join(self._pwm_fields)} make over {MOST_PWM_MODES} PWM modes")
        for values, pwm in modes.items():
            codes = (f"{each.by_code.index(value):0{each.bits}b}" for each, value in zip(settings, values, strict=True))
            yield f"{sum(each.bits for each in settings) or 1}'b{'_'.join(codes) or 0}", pwm


def chip_model(chip: Chip) -> str:
    """The text of one Verilog module, named after the chip."""
    if (template := _TEMPLATES.get(chip.light)) is None:
        _refuse(chip, "its table does not say how its outputs are timed")
    return (
        templates_beside(__file__)
        .get_template(template)
        .render(
            chip=chip,
            name=f"\\{chip.name}" if chip.user_table else chip.name,
            fields=Fields(chip),
            refuse=lambda reason: _refuse(chip, reason),
            prefix_cycles=PREFIX_CYCLES,
            timeout_cycles=TIMEOUT_CYCLES,
        )
    )


def _refuse(chip: Chip, reason: str) -> NoReturn:
    raise MbitoolError(
        f"--format verilog: there is no model of the {chip.title}, since {reason}; "
        "test the controller's waveform with `mbitool check`"
    )
