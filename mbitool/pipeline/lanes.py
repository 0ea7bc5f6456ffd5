"""The data lanes that a description names, and their places among all the lanes of its panel."""

from mbitool.description.panel import Description
from mbitool.detect.channels.names import is_grey_lane, lanes_of_whole_bands, places_of_lanes


class Lanes:
    """The data lanes that a capture had probes on. A description that names none has one."""

    def __init__(self, panel: Description) -> None:
        lanes_a_band = panel.geometry.lanes_a_band
        self.names = panel.pins.get("sdi", [])
        self.count = len(self.names) or 1
        self.with_unprobed = min(lanes_of_whole_bands(self.names) or 1, self.count * lanes_a_band)
        """The number of lanes, with the colours counted in that the names show to have had no probe."""
        self.make_whole_bands = self.with_unprobed % lanes_a_band == 0
        self.are_grey = not self.make_whole_bands or all(map(is_grey_lane, self.names))
        self.bands = self.with_unprobed // (1 if self.are_grey else lanes_a_band)
        self._colours = 1 if panel.layout.is_grey else lanes_a_band

    def places(self, sent: int) -> list[int] | None:
        """The probed lanes' indexes in a larger set of `sent` lanes. None if it is no larger or names do not tell."""
        return places_of_lanes(self.names, sent, self._colours) if sent > self.count else None

    def models(self, sent: int) -> list[int]:
        """For each of `sent` output lanes, the probed lane to copy registers from: itself, or one of its colour."""
        places, colours, models = self.places(sent) or list(range(self.count)), self._colours, []
        for lane in range(sent):
            alike = [at for at, place in enumerate(places) if place % colours == lane % colours] or [0]
            models.append(places.index(lane) if lane in places else alike[lane // colours % len(alike)])
        return models
