"""What a channel's name suggests: its role and, for a data lane, its place among the lanes. It is only ever a hint."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from mbitool.chips.model import COLOURS

_COLOUR = r"[rgbw]|[rgb]d(?=\d)|d[rgb]|[rg][abtul]|b[abtu]|rgb|red|green|grn|blue|blu"
_DATA = r"sdi|din|mosi|sin|ser|data|dat|sda|lane"
_SELECT = r"n?cs[nb]?\d?|n?ss|ssel"

_PATTERNS = {
    "dclk": r"(dclk|[ps]?clk|sck|ck|cki|clock|srclk|shcp|dck|pixclk|clkout)\d?",
    "le": r"(le|x?lat|latch|lt|stb?|strobe|rck|rclk|stcp|load)\d?",
    "gclk": r"(gclk|gck|gsclk|pwclk)\d?",
    "oe": r"(n?oe[nb]?|n?blank|blk|bl)\d?",
    "sdo": r"sdo|dout|miso",
    "sdi": rf"({_DATA}|{_COLOUR})\d*",
    "rows": r"(row|rows|addr|address|line|rowsel|mux)\d*|a\d+|(row|addr|sel|r)[a-e]|(row|addr|sel)y|abc|abcd|abcde",
    # The rest say more about a pin, or about the bus.
    "colour": rf"({_COLOUR})\d*",
    "latch": r"(le|x?lat|latch)\d?",
    "panel": r"hub\d*|panel|matrix|leds?|mbi\d*",
    "device": r"q?spi|flash|sd|[sp]*d?ram|mem|eth|wb|axi|jtag|i2[cs]|adc|dac|usb",
    "select": _SELECT,
    "system": r"sys|sysclk|scope|sample|ila|osc|pll|core|mclk|\d+mhz|\d+m",
    "foreign": (
        rf"{_SELECT}|ce|tms|tck|tdi|tdo|scl|ws|lrc?l?k|lrc|fs|fsync|framesync|sync|bclk|bck|bitclk|"
        r"swclk|swdio|mdc|mdio|[rt]xd?|[hv]sync|rs|rw|rd|wr|ldac"
    ),
}
_OWNERS = {"system", "panel", "device"}
"""The roles of words that say whose pin it is, and not what it does."""
_AFFIXES = {"o", "i", "io", "out", "pin", "pad", "n"}
_LOWER_HALF = {"bot", "bottom", "lower", "down", "lo", "low"}
_HALVES = _LOWER_HALF | {"top", "upper", "up", "hi", "high"}


class Name(NamedTuple):
    """A channel's name, taken apart into its scope, its words and its bit of a bus, with the roles that it hints at."""

    scope: str
    stem: str
    """The name without its scope and its index."""
    bit: int | None
    words: tuple[str, ...]
    roles: frozenset[str]

    @property
    def depth(self) -> int:
        return len(self.scope.split(".")) if self.scope else 0

    @property
    def tag(self) -> frozenset[str]:
        """The words that say whose pin it is, such as `hub75` and `j1` in `hub75_j1_oe`, or `hub` in `hub_px`."""
        words = self.words if self.roles - _OWNERS else self.words[:-1]
        return frozenset(word for word in words if not _roles_of((word,)) - _OWNERS) - _HALVES - {self.letter, *"rgb"}

    @property
    def letter(self) -> str:
        """The name's last word if it is a lone letter, as in `A` or `row_b`; otherwise an empty string."""
        is_letter = bool(self.words) and len(self.words[-1]) == 1 and self.words[-1].isalpha()
        is_letter = is_letter and (self.bit is None or self.words[-1] in "rgb")
        return self.words[-1] if is_letter and _roles_of(self.words[:-1]) <= {"rows", "panel", "device"} else ""

    @property
    def kind(self) -> str:
        """The name without its numbers, colours and words for a half, so that sibling pins like R1 and G2 match."""
        words = [re.sub(r"\d", "", word) for word in self.words]
        general = ["colour" if re.fullmatch(f"{_COLOUR}|[rgb]d", word) else word for word in words]
        if "sdi" not in self.roles and (self.letter or re.fullmatch(r"(row|addr|sel|r)[a-e]", "".join(words[-1:]))):
            general[-1] = "letter"
        return "_".join(word for word in general if len(word) > 1 and word not in _HALVES)


def _roles_of(words: tuple[str, ...]) -> frozenset[str]:
    return frozenset(role for word in words if len(word) > 1 for role in _roles_of_word(word))


@lru_cache(maxsize=4096)
def _roles_of_word(word: str) -> list[str]:
    return [role for role, pattern in _PATTERNS.items() if re.fullmatch(pattern, word)]


@lru_cache(maxsize=4096)
def parse_name(path: str) -> Name:
    *scopes, local = re.split(r"[./|]", path.strip("/"))
    if port := re.fullmatch(r"(.+)__(i?o|oe)(\[.*\])?", local):  # Amaranth wraps each port in a buffer of its own
        local, scopes = ("driven" if port[2] == "oe" else port[1]) + (port[3] or ""), scopes[:-1]
    index = re.search(r"\[(-?\d{1,9})\]$", local)
    stem = local[: index.start()] if index else local
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", re.sub(r"[_ ](?=\d+$)", "", stem))
    spaced = re.sub(r"output.?enable", "oe", spaced.lower())
    words = [word for word in re.split(r"[^a-z0-9]+", spaced) if word]
    words = [word for word in words if word not in _AFFIXES] or words
    name = Name(".".join(scopes), stem, int(index[1]) if index else None, tuple(words), _roles_of(tuple(words)))
    last = name.letter or (words[0] if len(words) == 1 else "")
    if last in ("r", "g", "b") and "rows" not in name.roles:
        name = name._replace(roles=name.roles | {"sdi", "colour"})
    if last in ("a", "b", "c", "d", "e") and (name.letter or last == "a"):
        name = name._replace(roles=name.roles | {"rows"})
    return name


def is_unnamed(name: Name) -> bool:
    """Whether a name is only a number, as an analyzer gives its channels."""
    return not name.roles and bool(re.fullmatch(r"(d|ch|chan|channel|io|pin|probe|x)?\d*", "".join(name.words)))


def is_grey_lane(name: str) -> bool:
    return bool(re.fullmatch(r"w\d+", name.lower()))


class Lane(NamedTuple):
    """What a data lane's name says of its colour and of its place in the panel."""

    colour: int | None
    """The colour as 0 to 2 for red to blue, or −1 for white. None where the name gives no single colour."""
    number: int | None
    is_lower: bool


def lane_of(name: Name) -> Lane:
    word = next((word for word in reversed(name.words) if "sdi" in _roles_of_word(word)), "")
    letters, digits = re.sub(r"\d", "", word), re.sub(r"\D", "", word or name.stem)[:4]
    is_one_colour = letters != "rgb" and "colour" in _roles_of_word(word)
    letters = letters.removeprefix("d")
    is_lower = bool(_LOWER_HALF & set(name.words)) or letters[1:] in ("b", "l")
    colour = "rgb".find(letters[0]) if is_one_colour else None
    return Lane(colour, int(digits) if digits else None, is_lower)


def lane_order(name: Name) -> tuple[int, int, int, int]:
    """The key that sorts data lanes as R1 G1 B1 R2 G2 B2. In a name like `r[1]`, the bit selects the RGB group."""
    lane = lane_of(name)
    half = (lane.number or 0) + (1 if lane.is_lower else 0)
    return (0, half, 0, name.bit or 0) if lane.colour is None else (name.bit or 0, half, lane.colour, 0)


def row_order(name: Name) -> tuple[int, int, str]:
    return (name.bit or 0, len(name.stem), name.stem.lower())


def bands_and_colours(names: Sequence[str]) -> list[tuple[int, int]]:
    """The RGB group (band) and colour of each lane, from 0. Empty unless all names give a colour and no two agree."""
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
    """The number of lanes if each named RGB group (band) were complete; `len(names)` if under two colours occur."""
    places = bands_and_colours(names)
    if len({colour for _, colour in places}) < 2:
        return len(names)
    return COLOURS * len({band for band, _ in places})


def places_of_lanes(names: Sequence[str], lanes: int, colours: int) -> list[int] | None:
    """The index of each named lane among a panel's `lanes`, which come in groups of `colours`; None if unclear."""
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
