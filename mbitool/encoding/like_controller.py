"""A captured controller, as a description of its panel for `encode --like` and `mbitool panel`."""

from dataclasses import replace
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from mbitool.chips import ChipName, find_chip
from mbitool.chips.model import Chip
from mbitool.description.drive import Step, written_registers
from mbitool.description.geometry import geometry_of
from mbitool.description.layout import MAX_PIXELS, Layout
from mbitool.description.panel import Description
from mbitool.description.record import stored_drive
from mbitool.display.fitting import find_layout
from mbitool.display.likeness import Shares
from mbitool.encoding.request import Request
from mbitool.errors import MbitoolError, in_words
from mbitool.events import Command, Frame, FrameRun, causes_first
from mbitool.files.pictures import read_picture
from mbitool.files.source import Readable
from mbitool.outcome import chips_that_fit
from mbitool.pipeline.capture import CaptureOptions, Generated
from mbitool.pipeline.lanes import Lanes
from mbitool.pipeline.stored import InMemory, Stored
from mbitool.protocols import family_of
from mbitool.protocols.light import light_of
from mbitool.protocols.scripts import LONGEST_RUN
from mbitool.report.registers.libraries import Export

if TYPE_CHECKING:
    from mbitool.pipeline.run import Pipeline

_MOST_FRAMES = 1024


class Controller:
    """An LED controller as learnt from a capture. `panel` is the description from which `--like` imitates it."""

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
        """The description `panel` plus what the decoded events show: the commands, scan lines and word width."""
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


def captured_panel(like: Controller, given: Description) -> Description:
    """The captured controller's panel description, with the user's `given` layout and a given or inferred size."""
    chip, export = like.chip, Export.captured(like.setup, like.summary)
    lanes, assumed = Lanes(like.panel), dict[str, str]()
    layout = geometry_of(chip, given.layout).with_colour_order(is_grey=lanes.are_grey)
    if like.rivals or like.setup.confidence == "doubtful":
        others = (
            f"it also fits the {in_words([each.title for each in like.rivals])}" if like.rivals else "it is unclear"
        )
        assumed["chip"] = f"the capture does not settle it, since {others}; read the marking, and give --chip"
    if layout != given.layout:
        assumed["order"] = "it follows from the lanes' number and names; --picture finds it"
    panel = replace(like.panel, layout=layout, registers=export.panel.registers, inverted=given.inverted)
    size = given.size
    if size is None and panel.scan_lines and not (layout.width or layout.map):
        size = panel.geometry.size_for(panel.chain, panel.scan_lines, lanes.bands)
    panel = replace(panel, size=size)
    if given.size and panel.geometry.has_fixed_rows and panel.chain_for(chip) not in (None, panel.chain):
        raise MbitoolError(
            f"{like.setup.source}: its chain of {panel.chain} does not fill that size; "
            "give the pixel order with --multiplex, or find it with --picture"
        )
    if size and not given.size:
        unfolded = "" if layout.is_folded else ", and no scan line is folded over several rows"
        assumed["size"] = f"all data lanes had a probe{unfolded}; --picture settles that"
    for caveat in light_of(chip).generator(panel).caveats(panel, panel.scan_lines or 1):
        assumed["scan_lines"] = caveat.partition(";")[0]
    if chip.table_writes and export.table_doubts:
        assumed["registers"] = export.table_doubts[0]
    if like.errors:
        assumed["script"] = f"it may repeat the controller's fault {like.errors[0].rule}; `mbitool check` explains that"
    return replace(panel, assumed=assumed)


def fitted_to(picture: Readable | ArrayLike, panel: Description, light: Shares | None, source: str) -> Description:
    """The description with the size of `picture`, and the layout that maps the captured `light` onto that picture."""
    tones = read_picture(picture, MAX_PIXELS)
    height, width = tones.shape[:2]
    if light is None:
        raise MbitoolError(f"{source}: shows no whole picture to compare; capture for longer, with the row lines")
    assert panel.chip is not None
    fit = find_layout(panel.chip, light, tones, panel.layout.series)
    if fit is None:
        raise MbitoolError(
            f"{source}: no pixel order turns its {light.size:,} LEDs into the {width}×{height} "
            "picture; probe all lanes and row lines, and try --width or --map with `mbitool render`"
        )
    assumed = {key: why for key, why in panel.assumed.items() if key not in ("size", "order", "scan_lines")}
    if not fit.is_the_only_one:
        assumed[_doubtful_key(fit.layout)] = "other layouts fit this picture as well; one of random colours tells"
    return replace(panel, size=(width, height), layout=fit.layout, assumed=assumed)


def _doubtful_key(layout: Layout) -> str:
    return "route" if layout.route else "multiplex" if layout.multiplex else "order"


def filled_in(request: Request, theirs: Description) -> Request:
    """The request with the values of another description, wherever the user has given none."""
    chip, given, drive = request.chip, request.panel, theirs.drive
    panels = given.geometry.panels
    chain = given.chain or (theirs.chain or 1) * panels.columns * panels.rows
    drive = drive._replace(latch_clocks=chain * chip.shift_bits + theirs.idle_clocks)
    changes_pwm = any(request.settings.mention(chip, name) for name in chip.shared_fields if name != "scan_lines")
    if changes_pwm or (request.bits and not chip.wider_scales):
        drive = drive._replace(gclks_per_line=None, planes=())
    if given.row_scheme not in (None, theirs.row_scheme):
        theirs = theirs.without_pins("rows")
    given = replace(given, layout=given.geometry.with_colour_order(is_grey=Lanes(replace(theirs, chip=chip)).are_grey))
    taken = ("scan_lines", "row_scheme", "edge", "pins", "registers", "script", "word_bits", "peak_value")
    panel = given.filled_in(chain=chain, drive=drive, **{name: getattr(theirs, name) for name in taken})
    bits = panel.word_bits if panel.word_bits in chip.word_widths else None
    return request._replace(panel=panel, bits=request.bits or bits)
