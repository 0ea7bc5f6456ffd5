"""Rules for faults of the wires, which detection finds by undoing them; and for what no reading accounts for."""

from collections.abc import Iterator

from mbitool.checks.rule import Fault, Outcome, Rule, Trait
from mbitool.errors import listed
from mbitool.meters.facts import Facts

MISWIRED = Rule(
    "miswired",
    "error",
    meaning="Pins are swapped, joined or inverted, or else their probes are (a warning where the panel may want that).",
    effect="The chips get other signals than the controller means.",
    remedy="Check those wires, and then the probes.",
    traits=Trait.SPOILS | Trait.OF_ANY_CHIP,
)
BIT_ORDER = Rule(
    "bit-order",
    "error",
    meaning="The words are sent with their low bit first.",
    effect="The chips take each word backwards.",
    remedy="Send the top bit first.",
    pins=("sdi",),
)
SPI_MODE = Rule(
    "spi-mode",
    "error",
    meaning="Packets are sent in another SPI mode than the chip reads.",
    effect="The chips read the bits as they change, or see no prefix.",
    remedy="Use SPI mode 1 (CPOL 0, CPHA 1).",
    applies=lambda chip: chip.edge == "falling",
    pins=("dclk",),
)


@Rule(
    "unexplained",
    "warning",
    meaning="Something in the capture that the reading does not account for (a note where it may be another device's).",
    effect="The verdict does not cover it, and the reading may be wrong.",
    remedy="Name the pins with --pin, the chip with --chip and the chain with --chain.",
    traits=Trait.OF_ANY_CHIP,
)
def unexplained(facts: Facts) -> Iterator[Outcome]:
    """The fault of a regular row scan that never selects some rows."""
    rows = facts.rows
    if rows is None or facts.bus.chip.is_scanned or not rows.order():
        return
    if not all(map(facts.pins.moves, facts.bus.pins.rows[: rows.live_lines])):
        return  # a stuck line explains it
    if skipped := sorted(set(range(max(rows.visited))) - rows.visited):
        message = f"the scan reaches row {max(rows.visited)}, but never selects {listed(skipped, 8)}"
        effect, remedy = "Those rows stay dark.", "Check the row counter and the row lines."
        yield Fault(
            facts.frames.first_frame,
            message,
            len(skipped),
            0,
            "rows",
            remedy=remedy,
            effect=effect,
            pins=facts.bus.pins.rows,
        )
