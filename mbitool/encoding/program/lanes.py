"""The data lanes that a description names, and their places among the lanes that are sent."""

from mbitool.chips.model import COLOURS
from mbitool.description.panel import Description
from mbitool.detect.channels.lane_places import lanes_of_whole_bands, places_of_lanes
from mbitool.detect.channels.names import is_grey_lane


class Lanes:
    """The lanes that a capture had probes on. A description that names none has one."""

    def __init__(self, panel: Description) -> None:
        self.names = panel.pins.get("sdi", [])
        self.count = len(self.names) or 1
        self._carry_all_colours = bool(panel.chip and panel.chip.has_colour_outputs)
        self._colours = 1 if panel.layout.is_grey or self._carry_all_colours else COLOURS
        whole = self.count if self._carry_all_colours else lanes_of_whole_bands(self.names) or 1
        self.are_in_threes = whole % COLOURS == 0
        """Whether they make whole bands of colours, with those that the names show to have had no probe."""
        self.are_grey = not self.are_in_threes or all(map(is_grey_lane, self.names))
        self.bands = whole if self.are_grey or self._carry_all_colours else whole // COLOURS

    def places(self, sent: int) -> list[int] | None:
        """The number of each of these lanes among those that are sent, if more are sent and the names tell."""
        if sent <= self.count or self._carry_all_colours:
            return None
        return places_of_lanes(self.names, sent, self._colours)

    def models(self, sent: int) -> list[int]:
        """For each lane that is sent, the one whose words it takes: itself, or else one of its colour."""
        places, colours, models = self.places(sent) or list(range(self.count)), self._colours, []
        for lane in range(sent):
            alike = [at for at, place in enumerate(places) if place % colours == lane % colours] or [0]
            models.append(places.index(lane) if lane in places else alike[lane // colours % len(alike)])
        return models


def size_of(panel: Description, lines: int, bands: int) -> tuple[int, int]:
    """The width and height that a description's chain drives, with this many bands of scan lines."""
    assert panel.chip is not None
    (multiplex, panels), series = panel.layout.folding(), len(panel.layout.series) or 1
    folds = len(multiplex.order) * panels.rows
    width = (panel.chain or folds * panels.columns * series) * panel.chip.pixels // series
    if panel.layout.series:
        bands = series if panel.layout.is_grey else series // COLOURS
    return max(width // folds, 1), bands * lines * folds
