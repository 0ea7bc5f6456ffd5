"""The choice of the chip: which tables are worth a trial, and which of them fits best."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from mbitool.chips import all_chips, latching_pwm_chips, plain_chips
from mbitool.chips.model import FRAME_ENDS, Chip
from mbitool.chips.relatives import narrow_by_words
from mbitool.description.bus import BusSetup
from mbitool.detect.chip.chip_evidence import evidence, reads_with_words, writes_of
from mbitool.detect.chip.trial import Trial, try_chip
from mbitool.detect.clock.latched_bus import LONGEST_LATCH, LatchedBus
from mbitool.detect.evidence import FAIR, WEAK, Weighing
from mbitool.errors import in_words
from mbitool.wire.sampling import Transfers
from mbitool.wire.statistics import distinct


def _makes_sense(trial: Trial, bus: LatchedBus) -> bool:
    chip, commands = trial.setup.chip, trial.commands
    # Nothing speaks for a chip that would ignore the only command there is.
    is_monotonous = len(commands) > 3 and len({each.le_clocks for each in commands}) == 1
    if is_monotonous and not bus.latches.any() and all(each.ignored for each in commands):
        return False
    is_written = any(command.name == "write_config" and not command.ignored for command in commands)
    # A fault in the frames is no evidence against an unscanned chip where registers are being written.
    is_configured = is_written or (not chip.is_scanned and bus.armed_writes.sum() > 1)
    if (
        (trial.setup.preview.usual_latches or 0) > chip.channels * chip.max_lines
        and not is_configured
        and chip.command(*FRAME_ENDS)
    ):
        return False
    # A controller that starts a detection also stops it. Several starts in a row are another chip's writes.
    repeated = sum(a.name == b.name == "start_detection" for a, b in pairwise(commands))
    misread = reads_with_words(trial) + repeated
    misfits = 2 * misread + sum(command.name == "unknown" for command in commands)  # each spoils its pre-active too
    tolerated = (len(commands) + 1) // 2 if is_written else len(commands) // 2
    return misfits <= tolerated


class Choice(NamedTuple):
    """The chip that detection has chosen, and the others that fit as well."""

    chip: Chip
    also_fits: list[Chip]
    doubts: list[str]
    """The notes on other tables that fit about as well, and would give another verdict."""
    is_flawless: bool = False
    """Whether the trial decoding as this chip has found no fault at all."""


class _Fit(NamedTuple):
    """A trial decoding as one chip, with the evidence for and against that chip."""

    trial: Trial
    weighing: Weighing

    @property
    def major_score(self) -> int:
        return sum(reason.weight for reason in self.weighing.reasons if abs(reason.weight) > WEAK)

    @property
    def order(self) -> tuple[int, bool, int, int]:
        is_a_last_resort = self.trial.setup.chip.preference not in ("first", "second")
        warnings = self.warnings - {"unused-bits"}  # which a relative may only note, with a picture as dim
        return -self.major_score, is_a_last_resort, -self.weighing.score, len(warnings)

    @property
    def errors(self) -> set[str]:
        setup = self.trial.setup
        errors = {each.rule for each in self.trial.findings if each.severity == "error"}
        fastest, period = setup.chip.supply(None).get("clock_max"), setup.timebase.seconds(setup.preview.usual_period)
        is_too_fast = fastest and period and setup.timebase.exact and 1 / period > fastest
        return errors | {"clock-rate"} if is_too_fast else errors

    @property
    def warnings(self) -> set[str]:
        return {each.rule for each in self.trial.findings if each.severity == "warning"}


def choose_chip(setup: BusSetup, transfers: Transfers, bus: LatchedBus, *, is_plain: bool) -> Choice:
    """The chip that best fits the traffic on a bus. In a tie, the first in the catalogue is chosen."""
    tables = plain_chips() if is_plain else latching_pwm_chips()
    same_kind = [chip for chip in tables if (chip.edge == "both") == (bus.edge == "both")]
    if is_plain and not _has_commands(bus):  # with no command to go by, there is nothing to try
        common = [chip for chip in same_kind or tables if chip.preference != "if all is written"]
        first, *relatives = [chip for chip in common if _takes_these_latches(chip, bus)]
        return Choice(first, relatives, [])
    trials = [try_chip(setup.inferring(chip=chip), transfers) for chip in _knowing_most_lengths(same_kind, bus)]
    trials = [trial for trial in trials if _shows_enough(trial) and (is_plain or _makes_sense(trial, bus))]
    fits = [_Fit(trial, evidence.weigh(trial)) for trial in trials]
    if not fits:
        return Choice(
            tables[0] if is_plain else next(chip for chip in all_chips().values() if chip.is_catch_all), [], []
        )
    best, *others = _by_their_words(sorted(fits, key=lambda fit: fit.order))
    alike = [fit.trial.setup.chip for fit in others if fit.major_score == best.major_score]
    if bus.usual_high == 1 and not (bus.high > 1).any() and not is_plain:  # latches alone fit either kind
        alike += plain_chips()[:1]
    close = [fit for fit in others if fit.weighing.score >= best.weighing.score - FAIR and fit.errors != best.errors]
    close += [fit for fit in others if fit.trial.setup.chip in alike and _differs_in_warnings(best, fit)][:1]
    if len(close) > 1 and (close[0].errors, close[0].warnings) == (close[1].errors, close[1].warnings):
        close = close[:1]  # the second would only repeat that verdict
    doubts = [_other_verdict(best, fit) for fit in close[:2]]
    return Choice(best.trial.setup.chip, alike, doubts, is_flawless=not best.trial.findings)


def _shows_enough(trial: Trial) -> bool:
    """Whether a trial decoding justifies its chip: a rare chip needs writes to all of its registers."""
    chip = trial.setup.chip
    # Part of a rare chip's start-up is likelier a common chip's with a miscounted LE.
    return chip.preference != "if all is written" or {each.register for each in writes_of(trial)} >= set(chip.defaults)


def _by_their_words(fits: Sequence[_Fit]) -> list[_Fit]:
    """The candidate chips that the written register words do not rule out, the likeliest first."""
    by_chip, writes = {fit.trial.setup.chip: fit for fit in fits}, writes_of(fits[0].trial)
    level = narrow_by_words([chip for chip, fit in by_chip.items() if fit.major_score == fits[0].major_score], writes)
    behind = [chip for chip, fit in by_chip.items() if fit.major_score < fits[0].major_score]
    possible = narrow_by_words([level[0], *behind], writes)
    return [by_chip[chip] for chip in (*level, *behind) if chip in level or chip in possible]


def _differs_in_warnings(best: _Fit, other: _Fit) -> bool:
    return other.errors == best.errors and other.warnings != best.warnings


def _has_commands(bus: LatchedBus) -> bool:
    """Whether any LE pulse is too long for a data latch. The capture's first counts only if bits precede it."""
    is_long = bus.high > LONGEST_LATCH
    return bool(is_long[1:].any() or (is_long[:1] & (bus.clocks[:1] > bus.high[:1])).any())


def _takes_these_latches(chip: Chip, bus: LatchedBus) -> bool:
    return not chip.commands or (bus.usual_high or 0) in chip.latch_lengths


def _knowing_most_lengths(chips: Sequence[Chip], bus: LatchedBus) -> list[Chip]:
    """The chips whose commands cover the most LE lengths on the bus, or one fewer, in case one is a mistake."""
    lengths = set(distinct(bus.high[bus.high > (LONGEST_LATCH if bus.usual_high != 1 else 1)]).tolist())
    unknown = {chip: len(lengths - chip.commands.keys()) for chip in chips if chip.commands}
    return [chip for chip in chips if unknown.get(chip, 0) <= min(unknown.values(), default=0) + 1]


def _other_verdict(best: _Fit, other: _Fit) -> str:
    chip, lacking, added = other.trial.setup.chip, best.errors - other.errors, other.errors - best.errors
    if not (lacking or added):
        lacking, added = best.warnings - other.warnings, other.warnings - best.warnings
    outcome = f"would break {in_words(sorted(added))}" if added else f"would not break {in_words(sorted(lacking))}"
    return f"the {chip.title} fits about as well, and as that chip this traffic {outcome}; --chip settles it"
