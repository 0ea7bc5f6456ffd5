"""What a whole capture says of the other chips that fit its beginning as well as the guessed one."""

from collections.abc import Sequence

from mbitool.chips.limits import Supply
from mbitool.chips.model import Chip
from mbitool.errors import in_words
from mbitool.events import Setup, Summary, chips_that_fit
from mbitool.protocols.decoder import Totals


def weigh_other_chips(chip: Chip, also_fits: Sequence[Chip], totals: Totals) -> None:
    """A limit may be the guessed chip's alone. Where only data latches were seen, nothing speaks for that chip."""
    limits = totals.limits
    is_a_mere_guess = not chip.is_on_off and totals.commands.keys() == {"data_latch"}
    for other in also_fits:
        if not (rules := limits.broken_but_kept_by(_nearest_supply(other, limits.supply))):
            continue
        if not is_a_mere_guess:
            totals.assume(
                f"the limits are those of the {chip.title}; the {other.title} fits too, and as that chip "
                f"this traffic would not break {in_words(rules)}; --chip settles it"
            )
            return
        totals.log.withdraw(rules, "data latches alone do not show which chip's limits apply; give --chip")
        limits.margins[:] = [each for each in limits.margins if each.rule not in rules]


def about_later_words(setup: Setup, summary: Summary) -> list[str]:
    if not setup.also_fits or (likeliest := chips_that_fit(setup, summary)[0]).name == setup.chip:
        return []
    return [
        f"the chip was chosen by the first frames, but the register words of the whole capture are more like the "
        f"{likeliest.title}'s; give --chip {likeliest.name}"
    ]


def _nearest_supply(chip: Chip, other: Supply) -> Supply:
    """This chip's table for about the voltage of another chip's."""
    if not (chip.supplies and other.figures):
        return chip.supply(None)
    return min(chip.supplies, key=lambda supply: abs(supply.volts - other.volts))
