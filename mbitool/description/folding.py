"""The folds of a picture: an outdoor panel's scan line over several rows, and a chain of panels in rows and columns.

Both turn the picture that the chips see, with one row for each scan line, into the one that a person sees.
"""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError, quoted

# rpi-rgb-led-matrix's --led-multiplexing. W is a panel's width.
# fmt: off
HZELLER = {
    1:  "W:1,0",    2:  "W/2:1,0",  21: "W/4:1,0",  8:  "8:1,0",    10: "4:1,0",    20: "1:1,0",
    17: "W:0,1",    6:  "W/2:0,1",  4:  "8:0,1",
    3:  "W/4:0r,1", 13: "8:0r,1",   22: "8:0r,1",
    11: "8:1,0r",   12: "8:1r,0r",  14: "8:0,1r",   18: "8:3,2r,1,0r",
    0:  "W:0",
}
# fmt: on
_HZELLER_GROUP_HEIGHTS = {4: 4, 8: 4, 11: 4, 12: 4, 13: 4, 14: 4, 18: 2, 22: 10}
"""The rows of a group, for the mappers that keep it fixed however many scan lines the panel has."""

PANEL_SUFFIXES = (".toml", ".rcfgx", ".rcfg", ".profiles", ".rcvbp")

Grid = NDArray[np.int64]
"""Indexes of outputs as `[y][x][colour]`."""
Route = tuple[tuple[int, int], ...]
"""The x and y of each pixel of line 0 of band 0, in the order sent."""


class Multiplex(NamedTuple):
    """A folded panel's pixel order: a scan line runs through one block of pixels in each row group, then the next."""

    block: str
    """The width of a block, as a number or as a share of the panel's: `W` or `W/2`."""
    order: tuple[int, ...]
    reversed_groups: frozenset[int]
    group_height: int | None = None
    """The rows of a group, where those are not as many as the scan lines."""
    route: Route = ()
    """The pixels of the first line, where they follow no formula. Only the length of `order` counts then."""

    def places(self, panel_width: int, lines: int) -> Grid:
        """The place in a scan line of each `[group][x]` of one panel. Place 0 is sent first."""
        groups = len(self.order)
        if self.route:
            if set(self.route) != {(x, group * lines) for x in range(panel_width) for group in range(groups)}:
                raise MbitoolError(
                    f"the route of {len(self.route)} pixels does not cover a panel of {panel_width} columns and "
                    f"{lines} scan lines; check route, size and scan_lines"
                )
            return np.lexsort(np.array(self.route).T).reshape(groups, panel_width)
        block, (group, x) = self.block_width(panel_width), np.indices((groups, panel_width))
        within = np.where(np.isin(group, list(self.reversed_groups)), block - 1 - x % block, x % block)
        return np.asarray((x // block * groups + np.argsort(self.order)[group]) * block + within)

    def block_width(self, panel_width: int) -> int:
        width, rest = (int(self.block), 0) if self.block.isdecimal() else divmod(panel_width, int(self.block[2:] or 1))
        if rest or not width or panel_width % width:
            raise MbitoolError(
                f"--multiplex: a panel of {panel_width} columns is no whole blocks of {self.block}; change that"
            )
        return width


class Panels(NamedTuple):
    """The columns and rows in which a chain of panels is laid out."""

    columns: int
    rows: int
    serpentine: bool
    """Whether every second row of panels is upside down."""


def parse_multiplex(text: str | None) -> Multiplex:
    spec, group_height = (text or "W:0").replace(" ", "").upper(), None
    if mapper := re.fullmatch(r"HZELLER:(\d{1,3})", spec):
        if int(mapper[1]) not in HZELLER:
            known = ", ".join(map(str, sorted(HZELLER)))
            raise MbitoolError(
                f"--multiplex {text} is not one of {known}, which have blocks in one order; use --map for it"
            )
        spec, group_height = HZELLER[int(mapper[1])].upper(), _HZELLER_GROUP_HEIGHTS.get(int(mapper[1]))
    match = re.fullmatch(r"(\d{1,5}|W(?:/[1-9]\d?)?):(\d{1,2}R?(?:,\d{1,2}R?)*)", spec)
    groups = match[2].split(",") if match else []
    order = tuple(int(group.rstrip("R")) for group in groups)
    if not match or sorted(order) != list(range(len(order))):
        raise MbitoolError(
            f"--multiplex cannot be {quoted(text)}; give the block width and then each row group once, "
            "like 32:1,0 or 8:0r,1, or hzeller:N"
        )
    reversed_groups = frozenset(int(group[:-1]) for group in groups if group.endswith("R"))
    return Multiplex(match[1], order, reversed_groups, group_height)


def parse_route(route: Route) -> Multiplex:
    width, rows = max(x for x, _ in route) + 1, {y for _, y in route}
    if min(map(min, route)) < 0 or not len(route) == len(set(route)) == width * len(rows):
        raise MbitoolError(
            f"the route has {len(route)} pixels in {len(rows)} rows of {width}; give each pixel of those rows once"
        )
    return Multiplex("W", tuple(range(len(rows))), frozenset(), route=route)


def multiplex_of(route: Route, lines: int) -> str | None:
    """The `--multiplex` value that gives the same pixel order as `route`, a scan line's list of pixels; or None."""
    routed = parse_route(route)
    width = len(route) // len(routed.order)
    places = routed.places(width, lines)
    for block in (each for each in range(width, 0, -1) if width % each == 0):
        firsts = places[:, 0].tolist()
        groups = (f"{group}{'r' if firsts[group] % block else ''}" for group in np.argsort(firsts).tolist())
        text = f"{block}:{','.join(groups)}"
        if len(firsts) < 100 and np.array_equal(parse_multiplex(text).places(width, lines), places):
            return text
    return None


def parse_panels(text: str | None) -> Panels:
    match = re.fullmatch(r"([1-9]\d{0,2})[x×]([1-9]\d{0,2})(:serpentine)?", (text or "1x1").replace(" ", "").lower())
    if not match and (text or "").lower().endswith(PANEL_SUFFIXES):
        raise MbitoolError(f"--panels takes columns and rows, like 2x2; for the file {quoted(text)}, give --panel")
    if not match:
        raise MbitoolError(f"--panels cannot be {quoted(text)}; give columns and rows, like 2x2 or 2x2:serpentine")
    return Panels(int(match[1]), int(match[2]), bool(match[3]))


def unfolded_size(size: tuple[int, int], multiplex: Multiplex, panels: Panels) -> tuple[int, int]:
    """The width and height that the chips see, from those of the picture."""
    (width, height), times = size, len(multiplex.order) * panels.rows
    if height % times or width % panels.columns:
        raise MbitoolError(
            f"a {width}×{height} picture does not divide into {panels.columns}×{panels.rows} panels "
            f"with {len(multiplex.order)} row groups; resize it, or change --panels or --multiplex"
        )
    return width * times, height // times


def fold(grid: Grid, lines: int, multiplex: Multiplex, panels: Panels) -> Grid:
    """Rearrange a grid of pixels from the order of sending (first on the left) to their places on the panels."""
    groups, count = len(multiplex.order), panels.columns * panels.rows
    if grid.shape[1] % (groups * count):
        raise MbitoolError(
            f"a scan line of {grid.shape[1]} pixels does not divide into {count} panels with {groups} row groups; "
            "check --chain, --panels and --multiplex"
        )
    width, height = grid.shape[1] // groups, multiplex.group_height or lines
    if len(grid) % height:
        raise MbitoolError(
            f"--multiplex: this mapper is for panels whose height is a multiple of {height * groups} rows, "
            f"and this one has {len(grid) * groups}; check the mapper's number and the scan lines"
        )
    places = multiplex.places(width // count, lines)
    y, x = np.indices((len(grid) * groups, width))
    grid_row, group = y // (height * groups) * height + y % height, y // height % groups
    panel, column = np.divmod(x, width // count)
    chain = grid[grid_row, panel * places.size + places[group, column]]
    # The top row of panels is nearest to the controller, so its pixels are sent last.
    rows = np.split(chain, panels.rows, axis=1)[::-1]
    return np.concatenate([row[::-1, ::-1] if panels.serpentine and at % 2 else row for at, row in enumerate(rows)])
