"""The search for the layout that makes a panel's light look like a picture."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import COLOURS, Chip
from mbitool.description.geometry import geometry_of
from mbitool.description.layout import MIRRORS, ORDERS, Layout, PixelMap, pixel_map
from mbitool.display.tones import USUAL_GAMMA, to_grey, to_rgb

_LONGEST_FOLDED_LINE = 2048
"""The most pixels of a scan line that is searched for a fold. The search takes time by their square."""
_MOST_GROUPS = 32
_CLEARLY_OFF = 0.15
"""The share of the brightest tone by which an LED differs from the picture when it counts as wrong."""
_MOST_WRONG = 0.002
"""The share of the LEDs that may be wrong. A picture that is mostly black has fewer to spare."""
_TIE = 1e-6

Shades = NDArray[np.float64]
"""Brightness as the eye sees it, from 0 to 1, as `[y][x][colour]`."""


class Fit(NamedTuple):
    """A layout under which the light is the picture."""

    layout: Layout
    is_the_only_one: bool
    """Whether the picture rules out all other layouts. A plain or regular one does not."""


def find_layout(
    chip: Chip, light: NDArray[np.floating], picture: NDArray[Any], series: tuple[str, ...] = ()
) -> Fit | None:
    """The plainest colour order, mirroring and pixel order that turn the light into the picture, if any do.

    `light` is `[lane][line][output]`, and `picture` is tones as `[y][x][colour]`. Any rising tone curve may lie between
    them. `series` is that of the layout, which is not searched for.
    """
    (lanes, lines, outputs), (height, width) = light.shape, picture.shape[:2]
    is_grey = light.size == width * height
    if not (is_grey or light.size == width * height * COLOURS) or not light.max() > 0:  # NaN is not above 0
        return None
    colours, colours_a_lane = 1 if is_grey else COLOURS, COLOURS // geometry_of(chip, Layout()).lanes_a_band
    if colours < colours_a_lane or (lanes * colours_a_lane % colours and not series):
        return None  # the lanes do not carry whole pixels of this picture
    shades = (light / light.max()).astype(float) ** (1 / USUAL_GAMMA)
    wanted = _on_the_same_curve(to_grey(picture) if is_grey else to_rgb(picture), shades)

    def mapped(layout: Layout) -> PixelMap:
        return pixel_map(chip, (lanes, lines, outputs), layout, is_grey, None)

    errors: dict[Layout, float] = {}
    for mirror, order in product((None, *MIRRORS), ["grey"] if is_grey else ORDERS[:-1]):
        flat = geometry_of(chip, Layout(order, series=series)).in_rows_of(width)
        if flat.width:
            layouts = [replace(flat, serpentine=each) for each in (False, True)]
        else:
            layouts = list(_folds(flat, mapped(flat).to_picture(shades), _mirrored(wanted, mirror), lines))
        for layout in (replace(each, mirror=mirror) for each in layouts):
            errors[layout] = float(np.square(mapped(layout).to_picture(shades) - wanted).sum())
    if not errors:
        return None
    # A route has the freedom to follow noise, so it must do clearly better than a formula.
    least = min(error * (2 if layout.route else 1) for layout, error in errors.items()) + _TIE
    ties = sorted((layout for layout, error in errors.items() if error <= least), key=lambda each: bool(each.route))
    best, *others = map(mapped, ties)
    if np.count_nonzero(abs(best.to_picture(shades) - wanted) > _CLEARLY_OFF) > _MOST_WRONG * np.count_nonzero(wanted):
        return None
    has_rivals = any(not np.array_equal(each.outputs, best.outputs) for each in others)
    return Fit(ties[0], not (has_rivals or (ties[0].route and _has_twins(wanted, ties[0], lines))))


def _on_the_same_curve(tones: NDArray[Any], shades: NDArray[np.float64]) -> Shades:
    """The picture with its tones replaced by the measured `shades` of the same rank, which cancels any tone curve."""
    _, which, counts = np.unique(tones, return_inverse=True, return_counts=True)
    means = np.add.reduceat(np.sort(shades, axis=None), np.cumsum(counts) - counts) / counts
    return np.asarray(means[which].reshape(tones.shape))


def _mirrored(picture: Shades, mirror: str | None) -> Shades:
    return picture[:: -1 if "y" in (mirror or "") else 1, :: -1 if "x" in (mirror or "") else 1]


def _columns(picture: Shades, groups: int, lines: int) -> NDArray[np.float64]:
    """A picture's shades, gathered by their place in a scan line: one row of them for each row group and x."""
    by_group = picture.reshape(-1, groups, lines, *picture.shape[1:]).transpose(1, 3, 0, 2, 4)
    return by_group.reshape(groups * picture.shape[1], -1)


def _has_twins(wanted: Shades, layout: Layout, lines: int) -> bool:
    columns = _columns(_mirrored(wanted, layout.mirror), len(layout.folding()[0].order), lines)
    return len(np.unique(columns, axis=0)) < len(columns)


def _folds(flat: Layout, unfolded: Shades, wanted: Shades, lines: int) -> Iterator[Layout]:
    """The candidate layouts that fold the `unfolded` brightnesses into the `wanted` picture."""
    width = wanted.shape[1]
    groups, rest = divmod(unfolded.shape[1], width)
    if rest or groups > _MOST_GROUPS:
        return
    if groups == 1:
        yield flat
    if groups * width > _LONGEST_FOLDED_LINE:
        return
    sent, shown = _columns(unfolded, 1, lines), _columns(wanted, groups, lines)
    costs = np.square(sent).sum(axis=1)[:, None] + np.square(shown).sum(axis=1) - 2 * sent @ shown.T
    for block in (each for each in range(width, 0, -1) if width % each == 0 and groups > 1):
        yield replace(flat, multiplex=_best_formula(costs, groups, block))
    if groups > 1:
        route = tuple((at % width, at // width * lines) for at in _cheapest_pairs(costs))
        fold = Layout.of_route(route, lines)
        yield replace(flat, multiplex=fold.multiplex, route=fold.route)


def _best_formula(costs: NDArray[np.float64], groups: int, block: int) -> str:
    """The `--multiplex` of this block width with the least cost. `costs` are by place in the line, and by column."""
    blocks = len(costs) // (groups * block)
    within = np.einsum("bsigbj->sgij", costs.reshape(blocks, groups, block, groups, blocks, block))
    forwards, backwards = np.einsum("sgii->sg", within), np.einsum("sgii->sg", within[..., ::-1])
    order = _cheapest_pairs(np.minimum(forwards, backwards))
    turns = ("r" if backwards[slot, group] < forwards[slot, group] - _TIE else "" for slot, group in enumerate(order))
    return f"{block}:{','.join(f'{group}{turn}' for group, turn in zip(order, turns, strict=True))}"


def _cheapest_pairs(costs: NDArray[np.float64]) -> list[int]:
    """A greedy pairing of a cost matrix: for each row in turn, the cheapest column that is still free."""
    taken, columns = np.zeros(len(costs)), []
    for row in costs:
        columns.append(int(np.argmin(row + taken)))
        taken[columns[-1]] = np.inf
    return columns
