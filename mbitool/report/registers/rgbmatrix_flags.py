"""The whole command line of rpi-rgb-led-matrix for a panel: its size and pixel order, and then its registers."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from mbitool.chips.model import COLOURS, Chip
from mbitool.description.folding import HZELLER, unfolded_size
from mbitool.description.layout import Layout, pixel_map
from mbitool.errors import MbitoolError, in_words
from mbitool.report.registers.libraries import Export, rgbmatrix_flags

_MIRROR_MAPPERS = {None: "", "x": "Mirror:H", "y": "Mirror:V", "xy": "Rotate:180"}
_BANDS = 2
"""The bands of rows that one HUB75 connector drives: the upper and the lower half of the panel."""
_MOST_CONNECTORS = 3
_NOTHING_FITS = "no setting of rpi-rgb-led-matrix fits"


def rgbmatrix_command_line(export: Export) -> str:
    registers = rgbmatrix_flags(export)
    panel, flags = export.panel, list[str]()
    if panel.size and panel.scan_lines:
        flags += _geometry(export, panel.size, panel.scan_lines)
    else:
        export.warn("the size or the scan lines are not known; give --size, or add --led-rows and --led-cols")
    if panel.layout.order and not panel.layout.is_grey:
        flags.append(f"--led-rgb-sequence={panel.layout.order.upper()}")
    if "sdi" in panel.inverted:
        flags.append("--led-inverse")
    if others := [role for role in panel.inverted if role != "sdi"]:
        export.warn(f"{_NOTHING_FITS} the opposite sense of {in_words(others)}")
    return " ".join([*flags, registers])


def _geometry(export: Export, size: tuple[int, int], lines: int) -> Iterator[str]:
    """The flags for a panel's size, its chain and its pixel order."""
    layout, (multiplex, panels) = export.panel.layout, export.panel.layout.folding()
    columns, rows = size[0] // panels.columns, size[1] // panels.rows
    connectors, rest = divmod(rows, _BANDS * lines * len(multiplex.order))
    is_hub75 = not (rest or layout.is_grey or layout.series or layout.width or layout.map)
    if not (is_hub75 and 1 <= connectors <= _MOST_CONNECTORS):
        yield from (f"--led-rows={rows}", f"--led-cols={columns}")
        export.warn(f"{_NOTHING_FITS} this panel, since each of its connectors drives two bands of three lanes")
        return
    yield from (f"--led-rows={rows // connectors}", f"--led-cols={columns}")
    if (count := panels.columns * panels.rows) > 1:
        yield f"--led-chain={count}"
    if connectors > 1:
        yield f"--led-parallel={connectors}"
        export.warn(
            f"{rows} rows of {lines} scan lines are taken as {connectors} connectors; "
            "if the panel has only one, give its pixel order with --multiplex"
        )
    setting = _mapping(export.chip, replace(layout, order=None, panels=None), (columns, rows), lines)
    if setting is None:
        export.warn(
            f"{_NOTHING_FITS} this pixel order, so these flags scramble the picture; "
            "it needs a multiplex mapper of your own, for which --format toml gives the order"
        )
        return
    yield f"--led-multiplexing={setting[0]}"
    if setting[1]:
        yield f'--led-pixel-mapper="{_MIRROR_MAPPERS[setting[1]]}"'
    if panels.rows > 1 or (count > 1 and setting[1] != layout.mirror):
        export.warn("these flags treat the panels as one row in their chain's order; --led-pixel-mapper moves them")


def _mapping(chip: Chip, layout: Layout, size: tuple[int, int], lines: int) -> tuple[int, str | None] | None:
    """The `--led-multiplexing` number and the mirroring with which rpi-rgb-led-matrix matches the layout, if any do."""
    width, height = unfolded_size(size, *layout.folding())
    shape = (height // lines * COLOURS, lines, width)
    wanted = pixel_map(chip, shape, layout, False, None).outputs
    for mirror, number in product(dict.fromkeys([layout.mirror, *_MIRROR_MAPPERS]), sorted(HZELLER)):
        try:
            theirs = pixel_map(chip, shape, Layout(mirror=mirror, multiplex=f"hzeller:{number}"), False, None)
        except MbitoolError:  # that mapper is for panels of another size
            continue
        if np.array_equal(theirs.outputs, wanted):
            return number, mirror and mirror.lower()
    return None
