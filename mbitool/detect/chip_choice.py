"""Choosing the chip. A table that needs reserved modes or values fits worse than one that shows a plausible mistake."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mbitool.chips import all_chips
from mbitool.chips.model import Chip
from mbitool.chips.registers import Field, Register
from mbitool.chips.settings import reserved_changes
from mbitool.detect.behaviour import Scene
from mbitool.detect.evidence import FAIR, STRONG, WEAK, Evidence, Weighing
from mbitool.detect.latching import LONGEST_LATCH, Latching
from mbitool.detect.trial import Trial, try_chip
from mbitool.errors import in_words
from mbitool.protocols.decoder import BusSetup
from mbitool.wire.sampling import WORD_BITS, Transfers
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.statistics import distinct
from mbitool.wire.waveform import is_among

_LONGEST_RUN_OF_LATCHES = 2048
"""Twice the longest frame of most chips with a frame memory."""
_ABOUT_THE_WIRING = ("short-shift", "extra-clock", "vsync-gclk", "row-ghost")
"""These faults say nothing about the chip."""


def is_plain_panel(scene: Scene) -> bool:
    """Whether the chips only shift and latch, rather than keep a frame and dim the LEDs themselves."""
    bus = scene.bus
    if bus.armed_writes.any():
        return False
    if bus.usual_high is None:
        is_transparent = (bus.high == bus.clocks) & (bus.clocks % WORD_BITS == 0)
        return bus.has_plain_writes or (len(bus.high) > 0 and bool(((bus.high == 0) | is_transparent).all()))
    if bus.frame_ends.any():
        return False
    if bus.usual_high != 1:
        return True
    return rows_step_while_oe_blanks(scene) or (len(bus.fall) > _LONGEST_RUN_OF_LATCHES and not (bus.high > 1).any())


def rows_step_while_oe_blanks(scene: Scene) -> bool:
    window = scene.window
    others = [each for each in window.active if each not in (scene.bus.clock, scene.bus.le)]
    blanking = [each for each in others if scene.motion(each).blanks_latches]
    if any(window.hints(each, "oe") for each in blanking):
        return True
    return bool(blanking) and any(scene.motion(each).steps_with_latches for each in others if each not in blanking[:1])


# ----- Evidence against a table

evidence = Evidence[Trial]()


@evidence(weight=-STRONG, says="it has no command for some LE pulses")
def has_unknown_commands(trial: Trial) -> bool:
    return any(finding.severity != "note" for finding in trial.found("unknown-command"))


@evidence(weight=-FAIR - WEAK, says="a few longer pulses that look like register writes would be frames")
def takes_writes_for_frames(trial: Trial) -> bool:
    pulses = trial.transfers.pulses
    is_long = (pulses.high_clocks > LONGEST_LATCH) & (pulses.high_clocks < WORD_BITS)
    is_rare = int(np.count_nonzero(is_long)) <= max(len(is_long) // 2, 2)
    return not trial.setup.chip.commands and is_rare and bool((pulses.clocks[is_long] >= trial.setup.chain_bits).any())


@evidence(weight=-2 * STRONG, says="its read commands would bring a word for every chip, as writes do")
def reads_carry_words(trial: Trial) -> bool:
    return _reads_with_words(trial) > 0


@evidence(weight=-STRONG, says="it would ignore register writes")
def ignores_writes(trial: Trial) -> bool:
    return any(command.ignored and command.name == "write_config" for command in trial.commands)


@evidence(weight=-STRONG, says="its register writes would lack their words")
def writes_lack_words(trial: Trial) -> bool:
    writes = [command for command in trial.commands if command.name == "write_config"]
    return any((command.clocks or 0) <= min(WORD_BITS, trial.setup.chain_bits - 1) for command in writes)


@evidence(weight=-STRONG, says="it would be set to a reserved mode")
def needs_a_reserved_mode(trial: Trial) -> bool:
    return any(field.setting.allowed and not field.setting.reserved for field in _reserved_fields(trial))


@evidence(weight=-STRONG, says="its scan lines would fit only by dropping their top bit")
def scan_lines_overflow(trial: Trial) -> bool:
    chip = trial.setup.chip
    if "scan_lines" not in chip.fields:
        return False
    register, field = chip.fields["scan_lines"]
    next_bit = 1 << field.low_bit + field.setting.bits
    is_reserved = any(each.setting.reserved and each.mask & next_bit for each in register.fields.values())
    is_set = any(word & next_bit for name, word in _written(trial) if name == register.name)
    return is_reserved and is_set and field.setting.bits < 5


@evidence(weight=-WEAK, says="reserved bits would be changed")
def needs_reserved_bits(trial: Trial) -> bool:
    return any(field.setting.reserved for field in _reserved_fields(trial))


@evidence(weight=-WEAK, says="reserved bits would be changed in several places")
def needs_many_reserved_bits(trial: Trial) -> bool:
    return len({field.name for field in _reserved_fields(trial) if field.setting.reserved}) > 1


@evidence(weight=-FAIR, says="little is known of it, and bits that its table does not explain would be changed")
def needs_unknown_bits(trial: Trial) -> bool:
    chip = trial.setup.chip
    known = [(chip.register(name), word ^ chip.power_on_words.get(name, word)) for name, word in _written(trial)]
    is_changed = any(changes & _raw_mask(register) for register, changes in known)
    return chip.preference == "if it fits better" and not chip.is_on_off and is_changed


@evidence(weight=FAIR, says="the register words are those that are known for it")
def has_its_own_words(trial: Trial) -> bool:
    written = [(trial.setup.chip.register(name), word) for name, word in _written(trial)]
    known = [(register, word) for register, word in written if register.default is not None]
    matches = [
        _raw_mask(register).bit_count()
        for register, word in known
        if any(not (word ^ usual) & _raw_mask(register) for usual in register.by_colour or [register.default or 0])
    ]
    return len(matches) == len(written) and sum(matches) > 2 * WORD_BITS


@evidence(weight=FAIR, says="the only register word is its own default")
def is_written_its_default(trial: Trial) -> bool:
    chip = trial.setup.chip
    return len(chip.registers) == 1 and _written(trial) == set(chip.defaults.items())


@evidence(weight=-STRONG, says="some commands or words that go with each of its frames never come")
def lacks_its_commands(trial: Trial) -> bool:
    chip, names = trial.setup.chip, [command.name for command in trial.commands]
    if "vsync" not in names or "pre_active" not in names[names.index("vsync") :]:
        return False
    return bool(set(chip.each_frame) - set(names))


@evidence(weight=-FAIR, says="words that come with every frame would be taken for a part of its table")
def misreads_the_unlock_words(trial: Trial) -> bool:
    pairs = pairwise(trial.commands)
    return trial.setup.chip.table_writes is not None and any(a.name == b.name == "write_config" for a, b in pairs)


@evidence(weight=-FAIR, says="its register would contradict the way that frames are sent")
def contradicts_its_register(trial: Trial) -> bool:
    return any(finding.allowed in (15, 16) and finding.measured in (15, 16) for finding in trial.found("frame-length"))


@evidence(weight=-FAIR - WEAK, says="the frames would have the wrong length")
def frames_misfit(trial: Trial) -> bool:
    return bool(trial.found("frame-length") or trial.found("missing-vsync"))


@evidence(weight=-FAIR, says="the lines would have the wrong number of GCLKs")
def gclks_misfit(trial: Trial) -> bool:
    return bool(trial.found("gclk-count"))


@evidence(weight=-FAIR, says="it would drop bits of the values")
def values_misfit(trial: Trial) -> bool:
    return bool(trial.found("unused-bits"))


@evidence(weight=-FAIR, says="it would break another rule")
def breaks_another_rule(trial: Trial) -> bool:
    counted_already = {"unknown-command", "missing-pre-active", "frame-length", "missing-vsync", "gclk-count"}
    counted_already |= {"unused-bits", *_ABOUT_THE_WIRING}
    return any(each.severity != "note" and each.rule not in counted_already for each in trial.findings)


@evidence(weight=-WEAK, says="some LE lengths are not known to work on it")
def uses_unproven_lengths(trial: Trial) -> bool:
    chip = trial.setup.chip
    known = (chip.commands.get(command.le_clocks or 0) for command in trial.commands)
    return any(each and not each.documented and each.clocks not in chip.seen_working for each in known)


def _written(trial: Trial) -> set[tuple[str, int]]:
    """A word of zeros may be a lane with no signal."""
    writes = (each for each in trial.commands if each.name == "write_config" and not each.ignored)
    return {(each.register or "", word) for each in writes for lane in each.words or () for word in lane if word}


def _raw_mask(register: Register) -> int:
    return sum(each.mask for each in register.fields.values() if not (each.setting.label or each.setting.reserved))


def _reserved_fields(trial: Trial) -> list[Field]:
    chip = trial.setup.chip
    return [field for name, word in _written(trial) for field in reserved_changes(chip.register(name), word)]


def _reads_with_words(trial: Trial) -> int:
    setup, pulses = trial.setup, trial.transfers.pulses
    reads = is_among(pulses.high_clocks, setup.chip.lengths_of("read_config", "read_errors")) & (
        pulses.clocks >= setup.chain_bits
    )
    if not reads.any():
        return 0
    register = ShiftRegister(setup.pins.sdi[:1], setup.chain_bits)
    register.feed(trial.transfers.bits)
    words = register.words_before(pulses.end[reads][: register.batch_size()], setup.chain)[:, 0]
    return int(np.count_nonzero((words == words[:, :1]).all(axis=1) & ~is_among(words[:, 0], (0, 0xFFFF))))


def _makes_sense(trial: Trial, bus: Latching) -> bool:
    chip, commands = trial.setup.chip, trial.commands
    # Nothing speaks for a chip that would ignore the only command there is.
    is_monotonous = len(commands) > 3 and len({each.le_clocks for each in commands}) == 1
    if is_monotonous and not bus.latches.any() and all(each.ignored for each in commands):
        return False
    is_written = any(command.name == "write_config" and not command.ignored for command in commands)
    # A fault in the frames is no evidence against an unscanned chip where registers are being written.
    is_configured = is_written or (not chip.is_scanned and bus.armed_writes.sum() > 1)
    if (trial.setup.usual_latches or 0) > chip.channels * chip.max_lines and not is_configured and not chip.is_on_off:
        return False
    # A controller that starts a detection also stops it. Several starts in a row are another chip's writes.
    repeated = sum(a.name == b.name == "start_detection" for a, b in pairwise(commands))
    misfits = 2 * (_reads_with_words(trial) + repeated) + sum(command.name == "unknown" for command in commands)
    return 2 * misfits <= len(commands) + (1 if is_written else 0)


# ----- The choice


class Choice(NamedTuple):
    chip: Chip
    also_fits: list[Chip]
    doubts: list[str]
    """Where another table fits about as well, and would give another verdict."""


class _Fit(NamedTuple):
    trial: Trial
    weighing: Weighing

    @property
    def grave(self) -> int:
        return sum(reason.weight for reason in self.weighing.reasons if abs(reason.weight) > WEAK)

    @property
    def order(self) -> tuple[int, bool, int]:
        return -self.grave, self.trial.setup.chip.preference == "if it fits better", -self.weighing.score

    @property
    def errors(self) -> set[str]:
        setup = self.trial.setup
        errors = {each.rule for each in self.trial.findings if each.severity == "error"}
        fastest, period = setup.chip.supply(None).get("clock_max"), setup.timebase.seconds(setup.usual_period)
        is_too_fast = fastest and period and setup.timebase.exact and 1 / period > fastest
        return errors | {"clock-rate"} if is_too_fast else errors


def choose_chip(setup: BusSetup, transfers: Transfers, bus: Latching, *, is_plain: bool) -> Choice:
    """Where tables fit alike, the first in the catalogue's order is taken."""
    tables = [chip for chip in all_chips().values() if chip.has_le and not chip.is_catch_all]
    same_kind = [
        chip for chip in tables if chip.is_on_off == is_plain and (chip.edge == "both") == (bus.edge == "both")
    ]
    if is_plain and not _has_commands(bus):  # with no command to go by, there is nothing to try
        first, *relatives = [chip for chip in same_kind or tables if _takes_these_latches(chip, bus)]
        return Choice(first, relatives, [])
    trials = [try_chip(setup._replace(chip=chip), transfers) for chip in _knowing_most_lengths(same_kind, bus)]
    fits = [_Fit(trial, evidence.weigh(trial)) for trial in trials if is_plain or _makes_sense(trial, bus)]
    if not fits:
        fallback = next(chip for chip in all_chips().values() if (chip.is_on_off if is_plain else chip.is_catch_all))
        return Choice(fallback, [], [])
    best, *others = sorted(fits, key=lambda fit: fit.order)
    alike = [fit.trial.setup.chip for fit in others if fit.grave == best.grave]
    if bus.usual_high == 1 and not (bus.high > 1).any() and not is_plain:  # latches alone fit either kind
        alike += [chip for chip in tables if chip.is_on_off][:1]
    close = [fit for fit in others if fit.weighing.score >= best.weighing.score - FAIR and fit.errors != best.errors]
    return Choice(best.trial.setup.chip, alike, [_other_verdict(best, fit) for fit in close[:2]])


def _has_commands(bus: Latching) -> bool:
    """The first pulse counts only if it follows some bits, and so cannot be cut by the start of the capture."""
    is_long = bus.high > LONGEST_LATCH
    return bool(is_long[1:].any() or (is_long[:1] & (bus.clocks[:1] > bus.high[:1])).any())


def _takes_these_latches(chip: Chip, bus: Latching) -> bool:
    return chip.is_on_off and (not chip.commands or (bus.usual_high or 0) in chip.latch_lengths)


def _knowing_most_lengths(chips: Sequence[Chip], bus: Latching) -> list[Chip]:
    """Only these are worth a trial. One unknown length more may be the controller's fault."""
    lengths = set(distinct(bus.high[bus.high > (LONGEST_LATCH if bus.usual_high != 1 else 1)]).tolist())
    unknown = {chip: len(lengths - chip.commands.keys()) for chip in chips if chip.commands}
    return [chip for chip in chips if unknown.get(chip, 0) <= min(unknown.values(), default=0) + 1]


def _other_verdict(best: _Fit, other: _Fit) -> str:
    chip, lacking, added = other.trial.setup.chip, best.errors - other.errors, other.errors - best.errors
    outcome = f"would break {in_words(sorted(added))}" if added else f"would not break {in_words(sorted(lacking))}"
    return f"the {chip.title} fits about as well, and as that chip this traffic {outcome}; --chip settles it"
