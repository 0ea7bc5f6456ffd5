"""Evidence for and against a chip's table. Needing reserved modes or values is worse than a plausible mistake."""

from itertools import pairwise

import numpy as np

from mbitool.chips.model import FRAME_ENDS
from mbitool.chips.registers import Field, Register
from mbitool.chips.relatives import Write
from mbitool.chips.reserved import reserved_changes
from mbitool.detect.chip.trial import Trial
from mbitool.detect.clock.latched_bus import LONGEST_LATCH
from mbitool.detect.evidence import FAIR, STRONG, WEAK, Evidence
from mbitool.events import Frame
from mbitool.protocols.light import light_of
from mbitool.wire.sampling import IDLE_WORDS, WORD_BITS
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.statistics import median
from mbitool.wire.waveform import is_among

_USUAL_MOST_LINES = 32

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
    return reads_with_words(trial) > 0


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
    return is_reserved and is_set and 1 << field.setting.bits < _USUAL_MOST_LINES


@evidence(weight=-WEAK, says="reserved bits would be changed")
def needs_reserved_bits(trial: Trial) -> bool:
    return any(field.setting.reserved for field in _reserved_fields(trial))


@evidence(weight=-FAIR, says="a mode would be left at a reserved code, in words that are not its usual ones")
def keeps_a_reserved_mode(trial: Trial) -> bool:
    """Whether the writes change the chip's reserved bits, and leave a field at a default that is a reserved value."""
    written = [(trial.setup.chip.register(name), word) for name, word in _written(trial)]
    return needs_reserved_bits(trial) and any(
        not field.setting.reserved and field.values_in([word])[0] not in field.setting.allowed
        for register, word in written
        for field in register.fields_with_reserved_values
        if not (word ^ (register.default or 0)) & field.mask
    )


@evidence(weight=-FAIR, says="little is known of it, and bits that its table does not explain would be changed")
def needs_unknown_bits(trial: Trial) -> bool:
    chip = trial.setup.chip
    known = [(chip.register(name), word ^ chip.power_on_words.get(name, word)) for name, word in _written(trial)]
    is_changed = any(changes & _raw_mask(register) for register, changes in known)
    return chip.preference == "if it fits better" and chip.command(*FRAME_ENDS) is not None and is_changed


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


@evidence(weight=-FAIR, says="words that come with every frame would be taken for a part of its table")
def misreads_the_unlock_words(trial: Trial) -> bool:
    pairs = pairwise(trial.commands)
    return trial.setup.chip.table_writes is not None and any(a.name == b.name == "write_config" for a, b in pairs)


@evidence(weight=-FAIR, says="its register would contradict the way that frames are sent")
def contradicts_its_register(trial: Trial) -> bool:
    choices = (trial.setup.chip.channels - 1, trial.setup.chip.channels)  # by whether the global latch brings a word
    return any(each.allowed in choices and each.measured in choices for each in trial.found("frame-length"))


@evidence(weight=-FAIR - WEAK, says="the frames would have the wrong length")
def frames_misfit(trial: Trial) -> bool:
    return bool(trial.found("frame-length") or trial.found("missing-vsync"))


@evidence(weight=-FAIR, says="the lines would have the wrong number of GCLKs")
def gclks_misfit(trial: Trial) -> bool:
    return bool(trial.found("gclk-count"))


@evidence(weight=-STRONG, says="a GCLK runs, for which it has no pin")
def has_a_needless_gclk(trial: Trial) -> bool:
    gclk = trial.setup.pins.gclk
    if gclk is None or light_of(trial.setup.chip).channel(trial.setup) == gclk:
        return False
    phases = np.diff(trial.transfers.changes_of(1 << gclk).times)
    shorter, longer = sorted(map(median, (phases[0::2], phases[1::2])))
    return longer < 2 * shorter  # unlike the pulses that start lines


@evidence(weight=-FAIR, says="it would drop bits of the values")
def values_misfit(trial: Trial) -> bool:
    return bool(trial.found("unused-bits"))


@evidence(weight=-FAIR, says="the values are wider than is usual for it, and nothing else is typical of it")
def values_are_unusually_wide(trial: Trial) -> bool:
    """Whether grey values exceed the chip's usual depth, while no register write or GCLK count points to the chip."""
    chip = trial.setup.chip
    has_its_gclks = chip.counts_gclks_per_line and trial.setup.pins.gclk is not None and not gclks_misfit(trial)
    if not chip.wider_scales or has_its_gclks or writes_of(trial):
        return False
    return any(int(each.values.max()) >> chip.value_bits({}) for each in trial.events if isinstance(each, Frame))


@evidence(weight=-FAIR, says="it would break another rule")
def breaks_another_rule(trial: Trial) -> bool:
    return any(each.severity != "note" for each in trial.hinting_at_another_chip())


@evidence(weight=-WEAK, says="some LE lengths are not known to work on it")
def uses_unproven_lengths(trial: Trial) -> bool:
    chip = trial.setup.chip
    known = (chip.commands.get(command.le_clocks or 0) for command in trial.commands)
    return any(each and not each.documented and each.clocks not in chip.seen_working for each in known)


def writes_of(trial: Trial) -> list[Write]:
    """The register writes that the chip would take, in order."""
    writes = (each for each in trial.commands if each.name == "write_config" and not each.ignored)
    return [Write(each.register, each.words) for each in writes if each.register and each.words]


def _written(trial: Trial) -> set[tuple[str, int]]:
    """Each register and word that is written, but for a word of zeros, which may be a lane with no signal."""
    return {(register, word) for register, words in writes_of(trial) for lane in words for word in lane if word}


def _raw_mask(register: Register) -> int:
    return sum(each.mask for each in register.fields.values() if not (each.setting.label or each.setting.reserved))


def _reserved_fields(trial: Trial) -> list[Field]:
    chip = trial.setup.chip
    return [field for name, word in _written(trial) for field in reserved_changes(chip.register(name), word)]


def reads_with_words(trial: Trial) -> int:
    setup, pulses = trial.setup, trial.transfers.pulses
    reads = is_among(pulses.high_clocks, setup.chip.lengths_of("read_config", "read_errors")) & (
        pulses.clocks >= setup.chain_bits
    )
    if not reads.any():
        return 0
    register = ShiftRegister(setup.pins.sdi[:1], setup.chain_bits)
    register.feed(trial.transfers.bits)
    words = register.words_before(pulses.end[reads][: register.batch_size()], setup.chain)[:, 0]
    return int(np.count_nonzero((words == words[:, :1]).all(axis=1) & ~is_among(words[:, 0], IDLE_WORDS)))
