"""Where the probed data lines lie among all of a panel's, going by their names."""

from collections.abc import Sequence

from mbitool.chips.model import COLOURS
from mbitool.detect.channels.names import lane_of, parse_name


def bands_and_colours(names: Sequence[str]) -> list[tuple[int, int]]:
    """The band and the colour of each lane, from 0. It is empty unless each has its own name of a colour."""
    parsed = [parse_name(str(name)) for name in names]
    lanes = [lane_of(name) for name in parsed]
    first_number = 0 if any(lane.number == 0 for lane in lanes) else 1  # R0 and R1, or R1 and R2
    places = []
    for name, lane in zip(parsed, lanes, strict=True):
        if lane.colour is None or lane.colour < 0:
            return []
        band = 0 if lane.number is None else lane.number - first_number
        places.append((band + (name.bit or 0) + (1 if lane.is_lower else 0), lane.colour))
    return places if len(set(places)) == len(places) else []


def lanes_of_whole_bands(names: Sequence[str]) -> int:
    """The number of lanes with each band's missing colours counted in, where the names show several colours."""
    places = bands_and_colours(names)
    if len({colour for _, colour in places}) < 2:
        return len(names)
    return COLOURS * len({band for band, _ in places})


def places_of_lanes(names: Sequence[str], lanes: int, colours: int) -> list[int] | None:
    """The number of each probed lane, among `lanes` in bands of `colours`. None where the names do not tell."""
    named = bands_and_colours(names)
    bands = sorted({band for band, _ in named})
    if not named or len(bands) * colours > lanes:
        return None
    if (bands[-1] + 1) * colours > lanes:  # the bands that were not probed are left out
        named = [(bands.index(band), colour) for band, colour in named]
    places = [band * colours + colour % colours for band, colour in named]
    if len(set(places)) < len(places):
        return None
    is_without_gaps = max(places) < len(places)
    return sorted(places) if is_without_gaps else places  # the order of --pin sdi= then holds
