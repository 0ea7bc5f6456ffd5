"""The request of `encode`: a panel, and what is to be sent to it."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from mbitool.chips.derived import RequestedSettings, build_settings
from mbitool.chips.limits import Supply
from mbitool.chips.model import Chip
from mbitool.description.panel import Description
from mbitool.encoding.inputs import Input, Loaded
from mbitool.protocols.light import light_of
from mbitool.protocols.light.generator import Generator


class Request(NamedTuple):
    """A panel, and what is to be sent to it. Rates are hertz, and times are seconds."""

    panel: Description
    inputs: Sequence[Loaded]
    pattern: str | None
    gamma: float
    pads: bool
    """Whether a picture that does not fill the chips is padded with black."""
    bits: int | None
    settings: RequestedSettings
    send_configuration: bool
    dot_correction: "Input | None"
    commands: Sequence[str]
    supply: Supply
    clock: Fraction | None
    samplerate: Fraction | None
    lit: bool
    gclk: Fraction | None
    hold: Fraction | None
    file: Description | None = None
    """The description in the panel file, if there is one. `panel` has that too, with the flags in place of its keys."""
    port_clock: bool = False
    """Whether the port makes a data clock that never stops, so that each sample stands for one whole clock."""

    @property
    def chip(self) -> Chip:
        assert self.panel.chip is not None
        return self.panel.chip

    @property
    def generator(self) -> Generator:
        return light_of(self.chip).generator(self.panel)

    @property
    def usual_bands(self) -> int:
        """The default number of bands, the horizontal strips with their own data lanes. A multiplexed panel has 2."""
        return 2 if self.panel.layout.multiplex or self.panel.layout.route else self.generator.bands

    @property
    def word_bits(self) -> int:
        """The bits of one value on the wire: `bits` if the chip has words that wide, or else its usual width."""
        return self.bits if self.bits in self.chip.word_widths and self.bits else self.chip.word_bits

    def value_bits(self, words: Mapping[str, int]) -> int:
        """The bits of a full-scale grey value with these register words; `bits` if the chip has several scales."""
        if self.bits and self.chip.wider_scales:
            return self.bits
        return self.chip.value_bits(words, self.panel.peak_value or 0) if self.chip.right_aligned else self.word_bits

    def scan_lines(self) -> int | None:
        """The scan lines that the user's settings give, or else those of the panel's description."""
        if not self.settings.mention(self.chip, "scan_lines"):
            return self.panel.scan_lines
        first = self.settings.of_lane(0, self.settings.lane_count())
        return int(
            build_settings(self.chip, first.fields, first.registers, self.supply, first.rext).fields["scan_lines"]
        )
