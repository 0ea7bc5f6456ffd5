"""Rules for the timing of the clock, the data, LE and OE, and for a capture that is too coarse to show it."""

from collections.abc import Iterator

import numpy as np

from mbitool.checks.rule import MISREAD, Fault, Outcome, Rule, Trait, has_figure, sound_times
from mbitool.meters.facts import Facts
from mbitool.protocols.rules import timing_table
from mbitool.units import as_typed, format_quantity
from mbitool.wire.waveform import FEWEST_SAMPLES_A_CLOCK

Rule(
    "pulse-width",
    "error",
    meaning="A pulse of the clock, LE, OE or GCLK is too short.",
    effect="The chip may miss the pulse.",
    remedy="Lengthen the pulse.",
    needs=(sound_times, timing_table),
    figures=("clock_width", "le_width", "oe_width", "gclk_width"),
)
Rule(
    "setup",
    "error",
    meaning="Data or LE changes too shortly before a clock edge.",
    effect=MISREAD,
    remedy="Change the pin earlier, or delay that clock edge.",
    needs=(sound_times, timing_table),
    figures=("data_setup", "le_setup", "le_release", "read_setup"),
)
Rule(
    "command-gap",
    "error",
    meaning="The next command or read-back follows too soon.",
    effect=MISREAD,
    remedy="Wait longer after LE falls.",
    applies=has_figure("command_gap", "read_delay"),
    needs=(sound_times,),
    figures=("command_gap", "read_delay"),
)


@Rule(
    "hold",
    "error",
    meaning="Data or LE changes too shortly after a clock edge.",
    effect=MISREAD,
    remedy="Change the pin later, such as on the clock's other edge.",
    needs=(sound_times, timing_table),
    pins=("dclk",),
    figures=("data_hold", "le_hold", "le_rise_hold"),
)
def hold(facts: Facts) -> Iterator[Outcome]:
    bus, needed = facts.bus, facts.timing.supply.get("data_hold")
    if needed and bus.preview.gives_no_hold_time and bus.timebase.tick:
        clock, least = bus.names.of(bus.pins.dclk), format_quantity(float(needed), "s")
        message = f"the data changes at the very moment at which {clock} clocks it in, but must stay for {least}"
        # Only a warning, since the simulation may lack delays that the board has.
        yield Fault(facts.pins.start, message, 0, float(needed), "s", severity="warning")


@Rule(
    "marginal-capture",
    "warning",
    meaning="The capture is sampled too coarsely to be sure of the bits.",
    effect="This is about the capture, not the chip: decoded values may be wrong.",
    remedy="",
    needs=(sound_times,),
    pins=("dclk",),
    traits=Trait.HARMLESS | Trait.NOT_DRAWN | Trait.OF_THE_CAPTURE | Trait.OF_ANY_CHIP,
)
def marginal_capture(facts: Facts) -> Iterator[Outcome]:
    timebase, sampling, samples = facts.bus.timebase, facts.sampling, _samples_a_clock(facts)
    often = {name: each for name, each in sampling.coincidences.items() if each.is_frequent()}
    causes = []
    if samples is not None and samples < FEWEST_SAMPLES_A_CLOCK:
        needed = (FEWEST_SAMPLES_A_CLOCK + 1) / samples / (timebase.resolution() or 1)
        causes.append(
            f"all {sampling.clocks:,} clocks are sampled only {samples:.1f} times each, so pulses may be lost: "
            f"sample at {format_quantity(needed, 'Hz', 2)} or more"
        )
    if often and not facts.bus.preview.offset_is_settled:
        counts = " and ".join(f"{each.together:,} of {each.changes:,} {name}" for name, each in often.items())
        message = "; ".join([f"{counts} changes fall in the same sample as the clock edge{_advice(facts)}", *causes])
        measured = f"{sum(each.together for each in often.values()):,} coinciding changes"
        effect = "A chip may read either level, and decoded values may be wrong." if timebase.exact else None
        yield Fault(min(each.first for each in often.values()), message, measured, "none", effect=effect)
    elif causes:
        yield Fault(sampling.first_clock, causes[0], f"{samples:.1f} samples", str(FEWEST_SAMPLES_A_CLOCK))


def _samples_a_clock(facts: Facts) -> float | None:
    """The samples in a period of the clock. None where the file was not sampled, or does not tell."""
    timebase, period = facts.bus.timebase, facts.clock.period()
    if not period or timebase.tick is None or timebase.exact:
        return None
    # A perfectly steady clock with no stated sample rate is taken to be the grid itself, not to be undersampled.
    if timebase.inferred and len(set(np.rint(facts.clock.periods() / float(timebase.step())).tolist())) == 1:
        return None
    return (2 * period if facts.bus.edge == "both" else period) / timebase.step()


def _advice(facts: Facts) -> str:
    remedy = "try --samplerate and --sample-offset"
    if resolution := facts.bus.timebase.resolution():
        step = as_typed(resolution, "s", 3)
        remedy = f"try --sample-offset {step} or -{step}"
    if facts.bus.chip.edge == "falling":
        return f", as they do in SPI mode 0; the {facts.bus.chip.title} needs mode 1, or else {remedy}"
    return f": {remedy}, or another --edge"
