"""The register words of each lane: what the user sets, and what the frames need."""

from mbitool.chips.derived import build_settings
from mbitool.chips.model import MAX_LANES
from mbitool.chips.registers import Value, Words
from mbitool.chips.settings import apply_settings, parse_words
from mbitool.encoding.request import Request
from mbitool.errors import MbitoolError
from mbitool.units import counted


def configure_lanes(request: Request, lanes: int, lines: int, chain: int, warnings: list[str]) -> dict[str, Words]:
    """The words of each register for all lanes and chips. `lines` is 0 where no frame is sent."""
    implied = _implied_settings(request, lines)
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


def _implied_settings(request: Request, lines: int) -> dict[str, Value]:
    """The settings that follow from the frames and from `--bits`, unless the user gives them."""
    chip = request.chip
    implied: dict[str, Value] = dict(chip.frame_settings) if lines else {}
    if lines and chip.has_field("scan_lines"):
        implied["scan_lines"] = lines
    widths = {*chip.word_widths, chip.value_bits({}), *chip.wider_scales}
    if request.bits and "grey_bits" in chip.fields:
        implied["grey_bits"] = request.bits
    elif request.bits and request.bits not in widths:
        request.generator.check_depth(request.bits)
    return {name: value for name, value in implied.items() if not request.settings.mention(chip, name)}


def described_words(request: Request, lanes: int, lines: int, chain: int) -> dict[str, Words]:
    """The panel file's words for all lanes and chips, with the frames' scan lines and whatever the user sets."""
    panel, chip = request.panel, request.chip
    if "registers" in panel.inferred:
        return {}
    implied = {
        name: each for name, each in _implied_settings(request, lines).items() if name not in chip.frame_settings
    }
    request = request._replace(settings=request.settings._replace(fields=implied | dict(request.settings.fields)))
    return {name: with_settings(request, name, panel.words_for(name, lanes, chain)) for name in panel.registers}


def with_settings(request: Request, name: str, words: Words) -> Words:
    """Decoded words, with whatever the user sets."""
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
