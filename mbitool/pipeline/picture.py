"""The picture of a capture: the light of its LEDs, the pixel of each, and the picture that was expected."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import COLOURS
from mbitool.description.drive import Signals
from mbitool.description.geometry import Shape, geometry_of
from mbitool.description.layout import Layout, PixelMap, pixel_map
from mbitool.description.panel import Description
from mbitool.detect.channels.names import is_grey_lane
from mbitool.display.exposure import Exposure
from mbitool.display.likeness import Likeness, Shares, Showing
from mbitool.display.model import Panel
from mbitool.errors import MbitoolError
from mbitool.events import Frame
from mbitool.files.number_tables import read_pixel_map
from mbitool.files.pictures import DeepTones
from mbitool.outcome import Setup, chip_of
from mbitool.pipeline.lanes import Lanes
from mbitool.protocols import family_of


def map_of_panel(setup: Setup, shape: Shape, layout: Layout, notes: list[str]) -> PixelMap:
    """The pixel of each output. The lanes' names say which colours they carry, unless the layout does."""
    chip, names = chip_of(setup), [str(name) for name in setup.pins.get("sdi", [])]
    numbers, lanes = read_pixel_map(layout.map, notes), Lanes(Description(chip, pins={"sdi": names}))
    places = lanes.places(lanes.with_unprobed) if len(names) == shape[0] else None
    is_ordered_by_the_user = layout.is_grey or (layout.order is not None and shape[0] % COLOURS == 0)
    if places and not is_ordered_by_the_user:
        notes.append(
            f"the names of the {len(names)} lanes leave some colours out, and those are drawn as off; "
            "if other channels carry them, give all lanes with --pin sdi="
        )
        return pixel_map(chip, (lanes.with_unprobed, *shape[1:]), layout, False, numbers).of_lanes(places)
    looks_grey = shape[0] % COLOURS != 0 or all(map(is_grey_lane, names))
    return pixel_map(chip, shape, layout, layout.is_grey or (layout.order is None and looks_grey), numbers)


def light_of_frame(panel: Panel, frame: Frame) -> NDArray[np.float64]:
    """The frame's `[lane][line][output]` as shares of full brightness, with NaN for what a partial frame lacks."""
    light = panel.light(frame)
    if not frame.complete:
        light[:, family_of(panel.chip).missing_values(frame, panel.chip)] = np.nan
    return light


def last_light(panel: Panel, exposure: Exposure | None, signals: Signals, lines: int | None = None) -> Shares | None:
    """Each LED's brightness, from the `exposure` if given, or else the last whole frame. None if some are unknown."""
    if exposure:
        light = exposure.light(signals.rows, lines)
        return None if np.isnan(light).any() else light
    return _on_their_rows(panel.light(panel.last_whole), signals.row_order) if panel.last_whole else None


def showing_of(picture: DeepTones, light: Shares | None, setup: Setup, layout: Layout, notes: list[str]) -> Showing:
    """The expected picture, paired with the LEDs' brightness and the map from LEDs to pixels, for comparison."""
    if light is None:
        return Showing(picture)
    layout = geometry_of(chip_of(setup), layout).in_rows_of(picture.shape[1])
    if layout.order is None and light.size == picture[..., 0].size:
        layout = replace(layout, order="grey")
    lanes, lines, outputs = light.shape
    return Showing(picture, light, map_of_panel(setup, (lanes, lines, outputs), layout, notes))


def difference_from_frame(picture: DeepTones, frame: Frame, setup: Setup, layout: Layout) -> str | None:
    """How a frame's values differ from the picture, in words. None if they match."""
    if setup.pins.get("rows") and frame.clocks is not None:
        raise MbitoolError("a latch of a scanned plain panel is no picture; use check(..., expect=picture)")
    showing = showing_of(picture, light := frame.values.astype(float), setup, layout, [])
    assert showing.pixels is not None
    if not showing.has_its_size:
        return showing.sizes
    wrong = Likeness(picture, showing.pixels, showing.slack).wrong_leds(light)
    return showing.where(wrong) if wrong.any() else None


def _on_their_rows(light: NDArray[np.float64], order: tuple[int, ...] | None) -> NDArray[np.float64]:
    """The `[lane][line][output]` light with its lines sorted by panel row, where line i is shown on row `order[i]`."""
    return light[:, np.argsort(order)] if order and sorted(order) == list(range(light.shape[1])) else light
