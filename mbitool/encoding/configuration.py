"""The register words of each lane: what the user sets, and what the frames need."""

from typing import NamedTuple

from mbitool.chips.derived import Settings, build_settings
from mbitool.chips.registers import Value, Words
from mbitool.encoding.request import Request
from mbitool.errors import MbitoolError
from mbitool.panel.layout import MAX_LANES
from mbitool.units import counted


class LaneConfiguration(NamedTuple):
    registers: dict[str, Words]
    depths: list[int]
    """Each lane's bits of grey scale."""
    warnings: list[str]


def configure_lanes(request: Request, lanes: int, lines: int, chain: int) -> LaneConfiguration:
    """`lines` is 0 where no frame is sent."""
    implied = _implied_settings(request, lines)
    if lanes > MAX_LANES:
        raise MbitoolError(f"{lanes} lanes are over the limit of {MAX_LANES}; give fewer values")
    per_lane = []
    for lane in range(lanes):
        own = request.settings.of_lane(lane, lanes)
        settings = build_settings(request.chip, implied | dict(own.fields), own.registers, request.supply, own.rext)
        if lines and (configured := settings.fields.get("scan_lines", lines)) != lines:
            raise MbitoolError(
                f"the frame has {counted(lines, 'scan line')}, but the settings say {configured}; change one"
            )
        per_lane.append(settings)
    return LaneConfiguration(
        {name: [[each.registers[name]] * chain for each in per_lane] for name in per_lane[0].registers},
        [_depth(each, request.word_bits) for each in per_lane],
        [warning for each in per_lane for warning in each.warnings],
    )


def _implied_settings(request: Request, lines: int) -> dict[str, Value]:
    """What follows from the frames and from `--bits`, unless the user sets it."""
    chip = request.chip
    implied: dict[str, Value] = dict(chip.frame_settings) if lines else {}
    if lines and "scan_lines" in chip.fields:
        implied["scan_lines"] = lines
    if request.bits and "grey_bits" in chip.fields:
        implied["grey_bits"] = request.bits
    elif request.bits and request.bits not in chip.word_widths:
        raise MbitoolError(
            f"--bits cannot be {request.bits} on the {chip.title}; `mbitool chips {chip.name}` shows its modes"
        )
    return {name: value for name, value in implied.items() if not request.settings.mention(chip, name)}


def _depth(settings: Settings, word_bits: int) -> int:
    depth = settings.fields.get("grey_bits")
    return depth if isinstance(depth, int) else word_bits
