"""A captured controller: the description of its panel, and how that fills in what the user has not given."""

from dataclasses import replace
from typing import TYPE_CHECKING

from mbitool.chips import ChipName, find_chip
from mbitool.chips.model import Chip
from mbitool.description.panel import Description
from mbitool.description.record import stored_drive
from mbitool.description.script import Step, written_registers
from mbitool.encoding.request import Request
from mbitool.errors import MbitoolError
from mbitool.events import Command, Frame, FrameRun, causes_first
from mbitool.files.source import Readable
from mbitool.outcome import chips_that_fit
from mbitool.pipeline.capture import CaptureOptions, Generated
from mbitool.pipeline.lanes import Lanes
from mbitool.pipeline.stored import InMemory, Stored
from mbitool.protocols import family_of
from mbitool.protocols.light import light_of
from mbitool.protocols.scripts import LONGEST_RUN

if TYPE_CHECKING:
    from mbitool.pipeline.run import Pipeline

_MOST_FRAMES = 1024


class Controller:
    """What a capture shows of a controller. `panel` has all that imitates it, and the rest is for the notes."""

    @classmethod
    def of(cls, capture: Readable | Generated | InMemory, options: CaptureOptions) -> "Controller":
        from mbitool.pipeline.opening import open_result  # most encodings never need the decoder

        return cls(open_result(capture, options), options.get("chip"))

    def __init__(self, result: "Pipeline | Stored", given_chip: ChipName | None) -> None:
        self.last_frame: Frame | None = None
        """The last whole frame."""
        self._runs: list[list[Step]] = [[]]
        """The commands before the first frame, and after each."""
        self._peak, self._starts_inside_a_frame = 0, False
        self._word_bits: int | None = None
        for item in result.traffic():
            self._follow(item)
        self.setup, self.summary, self.signals = result.setup, result.summary, result.signals
        self.chip, *self.rivals = chips_that_fit(self.setup, self.summary)
        self.errors = [each for each in causes_first(result.findings) if each.severity == "error"]
        if len(self._runs) == 1:
            raise MbitoolError(f"{self.setup.source}: holds no frame to learn from; capture while the panel is lit")
        self.panel = self._described(result.description, find_chip(given_chip) if given_chip else self.chip)

    def _follow(self, item: Command | Frame | FrameRun) -> None:
        if isinstance(item, Command):
            is_stray = item.name == "unknown" and not item.le_clocks
            if not (item.truncated or is_stray or item.name == "data_latch") and len(self._runs[-1]) < LONGEST_RUN:
                self._runs[-1].append(Step.of(item))
            return
        if isinstance(item, Frame):
            self._peak = max(self._peak, int(item.values.max()))
            self._starts_inside_a_frame |= len(self._runs) == 1 and item.first_latch > 0
            self._word_bits = item.bits if item.complete else self._word_bits or item.bits
            self.last_frame = item if item.complete else self.last_frame
        if len(self._runs) <= _MOST_FRAMES:
            self._runs.append([])

    def _described(self, panel: Description, sent_to: Chip) -> Description:
        """The capture's description, with what only its traffic shows."""
        source, opening = self.setup.source, self._runs[0]
        # A capture and its stored decoding must give the same, so the figures of both are held to the same ranges.
        panel = replace(panel, chip=self.chip, drive=stored_drive(self.summary, source))
        light = light_of(self.chip)
        lines = light.scan_lines(panel, self.signals, self.last_frame, source)
        only_line = 1 if light.generator(panel).most_lines() == 1 else None
        has_start_up = not self._starts_inside_a_frame and written_registers(opening)
        script = family_of(self.chip).script(list(map(tuple, self._runs)), sent_to)
        return (panel.without_pins("rows") if self.signals.lacks_low_row_line else panel).filled_in(
            scan_lines=lines or only_line,
            script=script._replace(is_whole=bool(self.summary.table_repeats if sent_to.table_writes else has_start_up)),
            word_bits=self._word_bits,
            peak_value=self._peak,
        )


def filled_in(request: Request, theirs: Description) -> Request:
    """The request with the values of another description, wherever the user has given none."""
    chip, given, drive = request.chip, request.panel, theirs.drive
    panels = given.geometry.panels
    chain = given.chain or (theirs.chain or 1) * panels.columns * panels.rows
    drive = drive._replace(latch_clocks=chain * chip.shift_bits + theirs.idle_clocks)
    changes_pwm = any(request.settings.mention(chip, name) for name in chip.shared_fields if name != "scan_lines")
    if changes_pwm or (request.bits and not chip.wider_scales):
        drive = drive._replace(gclks_per_line=None)
    if given.row_scheme not in (None, theirs.row_scheme):
        theirs = theirs.without_pins("rows")
    given = replace(given, layout=given.geometry.with_colour_order(is_grey=Lanes(replace(theirs, chip=chip)).are_grey))
    taken = ("scan_lines", "row_scheme", "edge", "pins", "registers", "script", "word_bits", "peak_value")
    panel = given.filled_in(chain=chain, drive=drive, **{name: getattr(theirs, name) for name in taken})
    bits = panel.word_bits if panel.word_bits in chip.word_widths else None
    return request._replace(panel=panel, bits=request.bits or bits)
