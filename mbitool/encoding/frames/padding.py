"""`--pad`: the least size that holds a picture and fills the chips."""

from math import ceil, lcm

from mbitool.encoding.request import Request

Size = tuple[int, int]


def _rounded_up(count: int, step: int) -> int:
    return count + -count % step


def padded_size(request: Request, size: Size) -> Size:
    """The least size that holds a picture, and is whole chips wide and whole bands of scan lines high."""
    (width, height), chip, layout = size, request.chip, request.panel.layout
    if chip.has_colour_outputs:
        return max(layout.width or 0, width), height
    if request.file and request.panel.size:
        return request.panel.size
    multiplex, panels = layout.folding()
    folds = len(multiplex.order) * panels.rows
    if layout.width:
        full_width = layout.width
    elif request.panel.chain:
        full_width = request.panel.chain * chip.channels // folds
    else:
        block = int(multiplex.block) if multiplex.block.isdecimal() else 1
        full_width = _rounded_up(width, lcm(chip.channels, block or 1) * panels.columns)
    if lines := request.scan_lines():
        bands = lines
    elif request.usual_bands > 1:
        bands = request.usual_bands
    else:
        bands = ceil(height / folds / chip.max_lines)
    return max(full_width, width), _rounded_up(height, bands * folds)


def with_whole_chains(request: Request, size: Size, lines: int | None) -> Size:
    """The size that also fills the last chain, where the pixels run through the chains one after the other."""
    chip, pixels = request.chip, size[0] * size[1]
    if chip.has_colour_outputs:
        return _rounded_up(pixels, (request.panel.chain or 1) * chip.pixels), 1
    if request.panel.layout.width and request.panel.chain:
        columns = request.panel.chain * chip.channels
        return columns, _rounded_up(ceil(pixels / columns), lines or 1)
    return size
