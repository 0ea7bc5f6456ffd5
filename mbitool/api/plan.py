"""`plan`, and the board designs that it returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mbitool.api.arguments import entry_point
from mbitool.api.results import Record
from mbitool.chips import ChipName, find_chip
from mbitool.chips.model import MAX_LANES, Chip
from mbitool.chips.registers import Value
from mbitool.chips.settings import field_name
from mbitool.design import find_designs
from mbitool.design.model import ByColour, Designs, Load, Needs, by_colour, checked, frame_rate
from mbitool.errors import MbitoolError
from mbitool.report.document import Part
from mbitool.report.plan import describe_needs, plan_text
from mbitool.units import Quantity, counted, parse_optional

if TYPE_CHECKING:
    from mbitool.description.panel import Described
    from mbitool.files.source import Readable


@dataclass
class Plan(Designs, Record):
    """The workable designs, best first. It is false where there is none, and `problems` then says why."""

    def __post_init__(self) -> None:
        self._table: Chip | None = None
        self._heading = counted(len(self.options), "design")

    def __bool__(self) -> bool:
        return bool(self.options)

    def __repr__(self) -> str:
        return f"<Plan for {self.chip}: {counted(len(self.options), 'option')}>"

    def _parts(self) -> list[Part]:
        return list(plan_text(self._table or find_chip(self.chip), self._heading, self))


@entry_point
def plan(
    chip: ChipName | None = None,
    size: tuple[int, int] | None = None,
    *,
    fps: Quantity = 60,
    refresh: Quantity | None = None,
    current: ByColour = None,
    settings: Mapping[str, Value] | None = None,
    bits: int | None = None,
    clock: Quantity | None = None,
    gclk: Quantity | None = None,
    lanes: int = MAX_LANES,
    vdd: Quantity | None = None,
    vled: ByColour = None,
    vf: ByColour = None,
    package: str | None = None,
    ambient: float = 25,
    panel: "Readable | Described | None" = None,
    entry: int | None = None,
) -> Plan:
    """Find the designs that drive an RGB panel within the chip's limits.

    Args:
        chip: The chip's name.
        size: The panel's width and height in pixels.
        fps: Frames a second.
        refresh: The lowest refresh rate that will do. By default it is the frame rate.
        current: Of an output. Like `vled` and `vf`, it is one value, or three for red, green and blue.
        settings: Fields that are already decided, such as `{"scan_lines": 16}`.
        bits: The grey-scale depth, where that is already decided.
        clock: The rate of the data clock, where the controller fixes it.
        gclk: The same for GCLK.
        lanes: The most data lanes that the controller has.
        vdd: The chip's supply voltage. By default it is the chip's higher one.
        vled: The LEDs' supply voltage. With `vf` and `current` it gives the dissipation.
        vf: The LEDs' forward voltage.
        package: The chip's package, such as `"GP"`. By default all are listed.
        ambient: The temperature of the air, in degrees Celsius.
        panel: A panel file, a `.rcfgx`, a catalogue, or what `panel` returns. It gives chip, size and scan lines.
        entry: The entry of that catalogue, from 1.

    Example:
        >>> best = mbitool.plan("mbi5155", (64, 32), refresh="1920Hz").options[0]
        >>> best.scan_lines, best.chips
        (16, 24)
    """
    if chip and panel is None and entry is None:
        model = find_chip(chip)
    else:
        from mbitool.pipeline.flags import chip_and_panel  # which needs numpy

        model, given = chip_and_panel(chip, {"panel": panel, "entry": entry, "size": size})
        size = given.size
        if (given.scan_lines or 1) > 1 and "scan_lines" not in map(field_name, settings or {}):
            settings = {"scan_lines": given.scan_lines or 1, **(settings or {})}
    if size is None:
        raise MbitoolError("the panel's size is not known; give --size, like 64x32")
    frames = frame_rate(fps)
    volts = by_colour(vled, "V", "--vled"), by_colour(vf, "V", "--vf")
    logic_volts = parse_optional(vdd, "V", "--vdd")
    needs = Needs(
        chip=model,
        supply=model.supply(logic_volts),
        vdd=logic_volts,
        width=size[0],
        height=size[1],
        fps=frames,
        refresh=parse_optional(refresh, "Hz", "--refresh") or frames,
        settings=settings or {},
        bits=bits,
        clock=parse_optional(clock, "Hz", "--clock"),
        gclk=parse_optional(gclk, "Hz", "--gclk"),
        most_lanes=lanes,
        load=Load(by_colour(current, "A", "--current"), *volts, package, ambient),
    )
    result = Plan(**vars(find_designs(checked(needs))))
    result._table, result._heading = model, describe_needs(*size, float(frames), float(needs.refresh))
    return result
