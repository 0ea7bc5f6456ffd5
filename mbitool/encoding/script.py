"""The script that is sent: the chip's usual one, or a controller's, fitted to the chain and the user's settings."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mbitool.chips.derived import build_settings
from mbitool.chips.model import ARMING, FRAME_ENDS, MAX_LANES, READS_BACK, Chip
from mbitool.chips.registers import Value, Words
from mbitool.chips.settings import apply_settings, parse_words
from mbitool.description.drive import Script, Step, Steps, written_registers
from mbitool.description.geometry import Shape
from mbitool.encoding.request import Request
from mbitool.errors import MbitoolError, in_words
from mbitool.pipeline.lanes import Lanes
from mbitool.units import counted


class FittedScript(NamedTuple):
    """A command sequence whose register words are resized to the lanes and the chain that are being encoded."""

    script: Script
    registers: dict[str, Words]
    """The words that the chips end up with."""
    from_table: Sequence[str] = ()
    """The parts that a controller's script lacked, in words, so that the chip's table had to give them."""


def usual_script(request: Request, shape: Shape, warnings: list[str], *, configures: bool) -> FittedScript:
    """The default sequence of commands for the chip, with the register words for frames of this shape."""
    chip, (lanes, lines, width) = request.chip, shape
    registers = _usual_words(request, lanes, lines, width // chip.channels, warnings)
    registers |= _described_words(request, lanes, lines, width // chip.channels)
    written = registers if configures else {}
    rotation = tuple(_table_word(chip, *write) for write in written.items()) if chip.table_writes else ()
    opening = _configuration(request, written) if configures else ()
    return FittedScript(Script(opening, rotation=rotation or (_step(chip, *FRAME_ENDS),)), registers)


def copied_script(request: Request, script: Script, shape: Shape, warnings: list[str]) -> FittedScript:
    """A captured controller's sequence of commands, fitted to this shape and completed from the chip's defaults."""
    chip, (lanes, lines, width) = request.chip, shape
    chain, models, frame_end = width // chip.channels, Lanes(request.panel).models(lanes), _step(chip, *FRAME_ENDS)
    from_table = ["the command that shows a frame"] if frame_end and not script.rotation else []
    theirs = (script.opening, *script.after_first_frames, *(script.rotation or [frame_end]))
    parts = [tuple(_fitted(each, request, models, chain) for each in part) for part in theirs]
    written = written_registers(each for part in parts for each in part)
    usual = _usual_words(request, lanes, lines, chain, warnings) if chip.registers else {}
    described = _described_words(request, lanes, 0, chain) if chip.registers else {}
    missing = {
        name: words
        for name, words in (usual | described).items()
        if name not in written and (name in described or _is_asked_for(request, name) or not script.is_whole)
    }
    if not request.send_configuration:
        missing, parts[0] = {}, ()
    if missing:
        parts[0] = _configuration(request, missing) + parts[0]
        names = in_words(list(missing)) if len(missing) < 6 else f"{len(missing)} registers"
        from_table.append(f"the start-up, with the words of {names}")
    if chip.table_writes and missing and not any(each.name in FRAME_ENDS for each in parts[-1]):
        parts[-1] = _table_word(chip, *next(iter(missing.items())))
    once = 1 + len(script.after_first_frames)
    return FittedScript(Script(parts[0], tuple(parts[1:once]), tuple(parts[once:])), missing | written, from_table)


def _is_asked_for(request: Request, register: str) -> bool:
    """Whether the user sets this register, or one of its fields."""
    chip, own = request.chip, request.settings.of_lane(0, Lanes(request.panel).count)
    fields = chip.register(register).fields
    sets_gain = "gain_code" in fields and bool(own.fields.keys() & {"gain", "current"})
    return sets_gain or register in own.registers or any(request.settings.mention(chip, each) for each in fields)


def _fitted(step: Step, request: Request, models: Sequence[int], chain: int) -> Step:
    """A captured command with its words resized to `chain` and the user's settings in. Lane i copies `models[i]`."""
    if not step.words or step.name in READS_BACK:
        return step
    per_chip, theirs = request.chip.channels if step.name == "dot_correction" else 1, step.words
    words = [[theirs[lane % len(theirs)][at % len(theirs[0])] for at in range(chain * per_chip)] for lane in models]
    if step.name == "write_config" and step.register:
        panel = request.panel
        if "script" in panel.inferred and "registers" not in panel.inferred and step.register in panel.registers:
            words = panel.words_for(step.register, len(models), chain)  # a panel file wins over `--like`
        words = with_settings(request, step.register, words)
    return step._replace(words=words)


def _step(chip: Chip, *names: str) -> Steps:
    """The chip's command with one of these names, if it has one."""
    return (Step(command.name),) if (command := chip.command(*names)) else ()


def _configuration(request: Request, registers: Mapping[str, Words]) -> Steps:
    chip = request.chip
    steps = tuple(map(Step, chip.startup))
    for name, words in registers.items():
        write = Step("write_config", register=name, words=words, bits=request.word_bits)
        steps += _table_word(chip, name, words) if chip.table_writes else (*_step(chip, *ARMING), write)
    return steps


def _table_word(chip: Chip, name: str, words: Words) -> Steps:
    """The commands that write one addressed register: those of every frame, the unlock words, the write, the lock."""
    assert chip.table_writes is not None

    def to_all_chips(command: str, word: int) -> Step:
        return Step(command, words=[[word] * len(lane) for lane in words])

    return (
        *map(Step, chip.each_frame),
        *(to_all_chips("unlock", word) for word in chip.table_writes.unlock),
        Step("write_config", register=name, words=words),
        *(to_all_chips("lock", word) for word in chip.table_writes.lock),
    )


def _usual_words(request: Request, lanes: int, lines: int, chain: int, warnings: list[str]) -> dict[str, Words]:
    """Each register's default words as `[lane][chip]`, changed by what the frames need and what the user sets.

    `lines` is 0 where no frame is sent.
    """
    implied = _unless_given(request, {**request.chip.frame_settings, "scan_lines": lines} if lines else {})
    if lanes > MAX_LANES:
        raise MbitoolError(f"{lanes} lanes are over the limit of {MAX_LANES}; give fewer values")
    per_lane = []
    for lane in range(lanes):
        own = request.settings.of_lane(lane, lanes)
        settings = build_settings(
            request.chip,
            implied | dict(own.fields),
            {**request.chip.defaults_of_lane(lane, lanes), **own.registers},
            request.supply,
            own.rext,
        )
        if lines and (configured := settings.fields.get("scan_lines", lines)) != lines:
            raise MbitoolError(
                f"the frame has {counted(lines, 'scan line')}, but the settings{f' of lane {lane}' if lane else ''} "
                f"say {configured}; change one"
            )
        per_lane.append(settings)
    warnings += [warning for each in per_lane for warning in each.warnings]
    return {name: [[each.registers[name]] * chain for each in per_lane] for name in per_lane[0].registers}


def _unless_given(request: Request, settings: Mapping[str, Value]) -> dict[str, Value]:
    """The settings that the frames imply, without any that the chip lacks or the user gives."""
    chip = request.chip
    return {
        name: each
        for name, each in settings.items()
        if chip.has_field(name) and not request.settings.mention(chip, name)
    }


def _described_words(request: Request, lanes: int, lines: int, chain: int) -> dict[str, Words]:
    """The panel file's words for all lanes and chips, with the frames' scan lines and whatever the user sets."""
    panel = request.panel
    if "registers" in panel.inferred:
        return {}
    implied = _unless_given(request, {"scan_lines": lines} if lines else {})
    request = request._replace(settings=request.settings._replace(fields=implied | dict(request.settings.fields)))
    return {name: with_settings(request, name, panel.words_for(name, lanes, chain)) for name in panel.registers}


def with_settings(request: Request, name: str, words: Words) -> Words:
    """A register's `[lane][chip]` words, changed by whatever the user sets."""
    edited = []
    for lane, row in enumerate(words):
        own = request.settings.of_lane(lane, len(words))
        replaced = parse_words(request.chip, own.registers)
        changed = {
            word: apply_settings(request.chip, {name: word} | replaced, own.fields, own.rext, request.supply)[name]
            for word in set(row)
        }
        edited.append([changed[word] for word in row])
    return edited
