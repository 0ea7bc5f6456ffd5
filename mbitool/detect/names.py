"""What a channel's name suggests about its role. It is only ever a hint."""

import re
from collections.abc import Sequence
from functools import cache

_PATTERNS = {
    "dclk": r"dclk|clk|sck|sclk|cki|clock|srclk|shcp|dck",
    "le": r"le|lat|latch|stb|strobe|rck|rclk|stcp|load",
    "gclk": r"gclk|gck|gsclk|pwclk",
    "oe": r"n?oe[nb]?|blank",
    "sdo": r"sdo|dout|miso",
    "sdi": r"(sdi|din|mosi|sin|ser|data|dat|sda|rgb|lane|red|green|blue|[rgbw]d?)\d*",
    "rows": r"[a-e]|(row|rows|addr|address|a)\d+|(row|addr)[a-e]",
}


def _words(name: str) -> list[str]:
    """`tb.o_led_DCLK` gives its last scope's words; `rgb[2]` gives `rgb2`."""
    local = re.split(r"[./|]", name.lower().strip("/"))[-1]
    return [word for word in re.split(r"[^a-z0-9]+", re.sub(r"[\[_ ](?=\d+\]?$)", "", local)) if word]


@cache
def hinted_roles(name: str) -> frozenset[str]:
    words = _words(name)
    telling = [word for word in words if len(word) > 1 or len(words) == 1]
    if len(words) == 2 and words[0] in ("row", "addr"):
        telling = ["".join(words)]
    return frozenset(
        role for role, pattern in _PATTERNS.items() if any(re.fullmatch(pattern, word) for word in telling)
    )


def is_usual_name(name: str) -> bool:
    return bool(hinted_roles(name))


def is_grey_lane(name: str) -> bool:
    return bool(re.fullmatch(r"w\d+", name.lower()))


def in_lane_order(lanes: Sequence[int], names: Sequence[str]) -> list[int]:
    """R1 G1 B1 R2 G2 B2 where the names say so, numbered lanes by number, and otherwise the order of the file."""
    keys = {}
    for lane in lanes:
        match = next(
            filter(None, (re.fullmatch(r"([a-z]+)(\d{0,4})", word) for word in reversed(_words(names[lane])))), None
        )
        if not match or "sdi" not in hinted_roles(names[lane]):
            return sorted(lanes)
        colour = "rgb".find(match[1][0]) if re.fullmatch(r"[rgb]d?|red|green|blue", match[1]) else 0
        keys[lane] = (int(match[2] or 0), colour, lane)
    return sorted(lanes, key=keys.__getitem__)


def in_row_order(rows: Sequence[int], names: Sequence[str]) -> list[int]:
    return sorted(rows, key=lambda row: (len(names[row]), names[row].lower()))


def lane_kind(name: str) -> str:
    """What the lanes of one panel have in common: their name without its numbers and colours."""
    words = (re.sub(r"\d", "", word) for word in _words(name))
    return "_".join(re.sub(r"^([rgbw]d?|red|green|blue)$", "colour", word) for word in words)
