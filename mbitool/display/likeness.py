"""The comparison of a panel's light with a picture. Any rising tone curve may lie between them, one for each colour."""

from copy import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mbitool.description.layout import PixelMap
from mbitool.display.tones import USUAL_GAMMA, to_grey, to_rgb
from mbitool.units import counted

Shares = NDArray[np.float64]
Leds = NDArray[np.bool_]
"""A choice of LEDs, as `[lane][line][output]`."""

_VISIBLE = 0.04
"""The share of the brightest tone by which an LED must be off its curve to count as wrong."""
_DIMMEST_COLOUR = 0.35
"""The least share of another colour's tones that white balance may leave. Below that, a colour is missing."""
_STRAYS = 3
_SURELY_LIT = 0.25
"""The tone from which a colour gives light at any depth, if another colour does."""


class Showing(NamedTuple):
    """The picture that a panel should show, with the brightness that the capture gives each of its LEDs."""

    picture: NDArray[Any]
    """Tones as `[y][x][colour]`."""
    light: Shares | None = None
    """Shares of full brightness as `[lane][line][output]`. None where the capture holds no whole picture."""
    pixels: PixelMap | None = None
    slack: float = 0.002
    """The share of the brightest LED's light by which dithering, or a cut through the bit planes, may change any."""

    @property
    def has_its_size(self) -> bool:
        return self.pixels is not None and self.pixels.outputs.shape[:2] == self.picture.shape[:2]

    @property
    def sizes(self) -> str:
        """The sentence that gives the panel's size in pixels beside the picture's."""
        assert self.pixels is not None
        ours, theirs = (f"{each.shape[1]}×{each.shape[0]}" for each in (self.pixels.outputs, self.picture))
        return f"the traffic fills {ours} pixels, but the picture has {theirs}"

    def where(self, wrong: Leds) -> str:
        """The sentence that says which pixels some wrong LEDs belong to."""
        assert self.pixels is not None
        places = np.argwhere(self.pixels.to_picture(wrong.astype(float)).any(axis=2))
        return f"the picture is wrong in {counted(len(places), 'pixel')}, first at x {places[0, 1]}, y {places[0, 0]}"


class Likeness:
    """The comparison of each LED's light with its tone in a picture, which must be of the pixel map's size."""

    def __init__(self, picture: NDArray[Any], pixels: PixelMap, slack: float) -> None:
        tones = to_grey(picture) if pixels.is_grey else to_rgb(picture)
        self.tones = pixels.to_frame(tones.astype(np.uint16)) / np.iinfo(picture.dtype).max
        numbers = np.broadcast_to(np.arange(1, tones.shape[2] + 1, dtype=np.uint16), tones.shape)
        self.colours = [pixels.to_frame(numbers) == number for number in numbers[0, 0]]
        """The LEDs of red, green and blue, or all those of a grey panel."""
        self._slack = slack

    def with_one_curve(self) -> "Likeness":
        """A copy of this comparison with one tone curve for all colours, which allows no white balance."""
        stricter = copy(self)
        stricter.colours = [np.logical_or.reduce(self.colours)]
        return stricter

    def wrong_leds(self, light: Shares, leaving_out: Leds | None = None) -> Leds:
        """The LEDs that are not on the curve of their colour."""
        shown, wanted = self._beside_the_curve(light, leaving_out)
        is_visible = abs(shown ** (1 / USUAL_GAMMA) - wanted ** (1 / USUAL_GAMMA)) > _VISIBLE
        return np.asarray(is_visible & (abs(shown - wanted) > self._slack))

    def leds_to_mark(self, light: Shares) -> Leds:
        """The wrong LEDs, without those that only seem so because a stuck lane bends the curve of their colour."""
        wrong, is_stuck = self.wrong_leds(light), np.ptp(light, axis=(1, 2), keepdims=True) == 0
        stuck = np.broadcast_to(is_stuck, light.shape)
        return wrong & stuck if (wrong & stuck).any() and self.fits(light, stuck) else wrong

    def fits(self, light: Shares, leaving_out: Leds | None = None) -> bool:
        return not self.wrong_leds(light, leaving_out).any()

    def error(self, light: Shares, leaving_out: Leds | None = None) -> float:
        """The sum of the squares by which the LEDs are off their curves."""
        return float(np.square(np.subtract(*self._beside_the_curve(light, leaving_out))).sum())

    def _beside_the_curve(self, light: Shares, leaving_out: Leds | None) -> tuple[Shares, Shares]:
        """The light that each LED has and should have, as shares of the brightest. Those left out get 0 in both."""
        colours = self.colours if leaving_out is None else [each & ~leaving_out for each in self.colours]
        judged = np.logical_or.reduce(colours)
        if not (peak := light[judged].max(initial=0)):
            return light * judged, (judged & (self.tones > 0)).astype(float)
        shown, wanted = light * judged / peak, np.zeros_like(light)
        for leds in (each for each in colours if each.any()):
            wanted[leds] = _by_rank(self.tones[leds], shown[leds])
        wanted[judged] = _within_reason(self.tones[judged], wanted[judged])
        return shown, wanted


def _by_rank(tones: Shares, light: Shares) -> Shares:
    """Each LED's expected brightness: the measured one of the same rank as its tone, with outliers smoothed away."""
    by_tone = np.pad(light[np.lexsort((light, tones))], _STRAYS, "edge")
    curve = np.sort(np.median(sliding_window_view(by_tone, 2 * _STRAYS + 1), axis=1))
    _, which, counts = np.unique(tones, return_inverse=True, return_counts=True)
    return np.asarray(curve[np.cumsum(counts) - (counts + 1) // 2][which])


def _within_reason(tones: Shares, light: Shares) -> Shares:
    """The expected brightnesses, corrected so that black is off and no colour is far dimmer than the others."""
    by_tone = np.lexsort((-light, tones))
    brightest = np.empty_like(light)
    brightest[by_tone] = np.maximum.accumulate((light * (tones > 0))[by_tone])
    least = np.where(tones >= _SURELY_LIT, brightest * _DIMMEST_COLOUR**USUAL_GAMMA, 0)
    return np.where(tones > 0, np.maximum(light, least), 0)
