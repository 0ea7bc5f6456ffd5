"""How a controller clocks and lights a panel, where that is not to be the chip's usual way."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, get_args

from mbitool.chips.traits import RowPulse
from mbitool.errors import MbitoolError
from mbitool.events import Setup, Summary
from mbitool.wire.edges import Edge
from mbitool.wire.rows import MOST_ROWS, ROW_SCHEMES, RowScheme

_MOST_CLOCKS = 1 << 20
_MOST_PLANES = 4096


class Style(NamedTuple):
    """Whatever is None or empty is taken from the chip's table."""

    edge: Edge | None = None
    clock: Fraction | None = None
    gclk: Fraction | None = None
    clock_pauses: bool | None = None
    latch_le: int | None = None
    latch_clocks: int = 0
    keeps_clocks: bool = False
    """Commands keep their idle clocks."""
    pins: Mapping[str, list[str]] = {}
    row_scheme: RowScheme | None = None
    row_order: tuple[int, ...] = ()
    gclks_per_line: int | None = None
    dead_time: tuple[Fraction, Fraction] | None = None
    row_pulse: RowPulse | None = None
    line_clocks: int | None = None
    frame_period: Fraction | None = None
    planes: tuple[tuple[float, ...], ...] = ()
    """On a scanned plain panel: for each pass over the rows, the data clocks for which each latch of a row is lit."""


def without_pins(style: Style, role: str) -> Style:
    """The pins of this role then get their usual names."""
    return style._replace(pins={each: names for each, names in style.pins.items() if each != role})


def learned_style(setup: Setup, summary: Summary) -> Style:
    """A stored decoding may have been edited, so each figure is held to a sane range."""
    try:
        return _style(setup, summary.measured, summary.signals, summary.drive)
    except (TypeError, ValueError, OverflowError, AttributeError):
        raise MbitoolError(
            f'{setup.source}: "drive" or "pins" is not as decode wrote it; decode the capture again'
        ) from None


def _style(setup: Setup, measured: Mapping[str, float], signals: Mapping[str, Any], drive: Mapping[str, Any]) -> Style:
    dead_high, dead_low = (_quantity(each, 0.01) for each in drive.get("dead_time", (None, None)))
    planes = tuple(tuple(float(_quantity(each, _MOST_CLOCKS) or 0) for each in own) for own in drive.get("planes", ()))
    if sum(map(len, planes)) > _MOST_PLANES or not all(own and all(own) for own in planes):
        raise ValueError(planes)
    pulse = drive.get("row_pulse")
    return Style(
        edge=next((edge for edge in get_args(Edge) if edge == setup.edge), None),
        clock=_quantity(measured.get("clock_rate"), 1e12),
        gclk=_quantity(measured.get("gclk_rate"), 1e12),
        clock_pauses=signals.get("clock_pauses"),
        latch_le=_count(drive.get("latch_le")),
        latch_clocks=_count(drive.get("latch_clocks")) or 0,
        keeps_clocks=True,
        pins={
            role: [str(name) for name in (own if isinstance(own, list) else [own])] for role, own in setup.pins.items()
        },
        row_scheme=next((scheme for scheme in ROW_SCHEMES if scheme == setup.row_scheme), None),
        row_order=tuple(_count(row, MOST_ROWS - 1) or 0 for row in drive.get("row_order", ())),
        gclks_per_line=_count(measured.get("gclks_per_line")),
        dead_time=(dead_high, dead_low) if dead_high and dead_low else None,
        row_pulse=RowPulse(**{name: _count(value, 1 << 16) or 0 for name, value in pulse.items()}) if pulse else None,
        line_clocks=_count(drive.get("line_clocks")),
        frame_period=_quantity(drive.get("frame_period"), 1e6),
        planes=planes,
    )


def _quantity(value: float | None, most: float) -> Fraction | None:
    if value is not None and not 0 <= value <= most:
        raise ValueError(value)
    return Fraction(f"{value:.6g}") if value else None


def _count(value: float | None, most: int = _MOST_CLOCKS) -> int | None:
    if value is not None and not 0 <= value <= most:
        raise ValueError(value)
    return None if value is None else int(value)
