"""All that the meters have found in one capture. Rules are judged on this alone."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from mbitool.chips.register_file import Registers
from mbitool.description.bus import BusSetup
from mbitool.events import Severity
from mbitool.meters.frames import FrameHistory
from mbitool.meters.intervals import Timing
from mbitool.meters.light import Enabling, OnTime
from mbitool.meters.opening import Opening
from mbitool.meters.pins import PinActivity, Sampling
from mbitool.meters.rows import RowScan
from mbitool.wire.rates import RateMeter

if TYPE_CHECKING:
    from mbitool.display.likeness import Showing

_VISIBLE_PAUSE = 0.1
"""The shortest time in seconds for which anyone would see a panel go dark."""


class Facts(NamedTuple):
    """The facts of a whole capture. `rows` and `light` are None where their pins were not captured."""

    bus: BusSetup
    pins: PinActivity
    frames: FrameHistory
    rows: RowScan | None
    light: Enabling | None
    timing: Timing
    sampling: Sampling
    opening: Opening
    clock: RateMeter
    registers: Registers
    commands: Mapping[str, int]
    le_clocks: Mapping[int, int]
    since: int
    """The tick at which the range that is shown begins."""
    is_cut: bool
    """Whether `--end` stops the reading before the capture ends."""
    undriven: frozenset[int]
    """The channels of a simulation that are x or z throughout."""
    on_time: OnTime | None = None
    """The time for which each row is lit, where OE gates the light and was captured."""
    showing: "Showing | None" = None
    """The light beside the picture of `--expect`, where there is one."""
    is_dark: bool = False
    """Whether a rule has found the panel dark. It is set only for the rules that are tested last."""

    @property
    def last_write(self) -> int:
        """The tick at which a register last got other words, or else the capture's start."""
        return max(self.registers.changed_at, self.pins.start)

    def flat_pin(self, *, is_probed: bool = False) -> tuple[Severity, str]:
        """The severity for a pin that never changes, and a suffix for the message if its probe may be loose."""
        return ("error", "") if is_probed or self.bus.timebase.exact else ("warning", ", unless its probe is loose")

    def is_visible_pause(self, ticks: int, longest_before: int) -> bool:
        """Whether a pause of `ticks` is long enough for the eye to see, and over twice the longest before it."""
        timebase = self.bus.timebase
        return timebase.is_believable and (timebase.seconds(ticks) or 0) > _VISIBLE_PAUSE and ticks > 2 * longest_before
