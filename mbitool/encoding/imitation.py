"""`encode --like`: the commands that a captured controller sends around its frames, and the panel that it drives."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from mbitool.chips import ChipName
from mbitool.chips.model import COLOURS, FRAME_ENDS, READS_BACK, Chip
from mbitool.chips.registers import Words
from mbitool.description.layout import Shape
from mbitool.detect.channels.lane_places import lanes_of_whole_bands, places_of_lanes
from mbitool.detect.channels.names import is_grey_lane
from mbitool.encoding.configuration import configure_lanes, with_settings
from mbitool.encoding.request import Request
from mbitool.encoding.script import Commands, Script, configuration_commands, table_word_commands
from mbitool.encoding.style import learned_style, without_pins
from mbitool.errors import MbitoolError, in_words
from mbitool.events import Command, Frame, FrameRun, causes_first, chip_of, chips_that_fit
from mbitool.files.source import Readable
from mbitool.pipeline.capture import Generated
from mbitool.pipeline.stored import InMemory, Stored

if TYPE_CHECKING:
    from mbitool.pipeline.run import Pipeline

_MOST_FRAMES = 1024
_MOST_COMMANDS = 512
_MOST_FIRST_FRAMES = 8


class Controller:
    """What a capture shows of a controller."""

    def __init__(self, result: "Pipeline | Stored") -> None:
        self.setup, self.chip = result.setup, chip_of(result.setup)
        self.last_frame: Frame | None = None
        self.peak = 0
        """The highest grey value of all frames."""
        self._runs: list[list[Command]] = [[]]
        """The commands before the first frame, and after each."""
        self._starts_inside_a_frame = False
        for item in result.traffic():
            self._follow(item)
        self.summary, self.description = result.summary, result.description
        self.chip, *self.rivals = chips_that_fit(self.setup, self.summary)
        self.errors = [each for each in causes_first(result.findings) if each.severity == "error"]
        if len(self._runs) == 1:
            raise MbitoolError(f"{self.setup.source}: holds no frame to learn from; capture while the panel is lit")
        self.style = learned_style(self.setup, self.summary)
        self.lane_names = self.style.pins.get("sdi", [])
        self.lanes = len(self.lane_names) or 1
        self.panel_lanes = self.lanes if self.chip.has_colour_outputs else lanes_of_whole_bands(self.lane_names) or 1
        """With the colours that the names show to have had no probe."""
        if self.summary.signals.get("lacks_low_row_line"):
            self._forget_the_rows()
        self.from_table: list[str] = []
        """What the capture did not show."""

    def _forget_the_rows(self) -> None:
        """PWM chips say how many rows there are. On a plain panel, only the row lines could."""
        if self.chip.is_on_off:
            raise MbitoolError(
                f"{self.setup.source}: lacks a low row line, so the rows and their bit planes cannot be told apart; "
                "capture again with all row lines from A up"
            )
        self.style = without_pins(self.style, "rows")

    @property
    def is_grey(self) -> bool:
        """Whether a band of the picture has one lane, and not three."""
        return self.panel_lanes % COLOURS != 0 or all(map(is_grey_lane, self.lane_names or [""]))

    def places(self, request: Request, lanes: int) -> list[int] | None:
        """The number of each captured lane among those that are sent, if more are sent and the names tell."""
        if lanes <= self.lanes or request.chip.has_colour_outputs:
            return None
        return places_of_lanes(self.lane_names, lanes, 1 if request.layout.is_grey else COLOURS)

    def _models(self, request: Request, lanes: int) -> list[int]:
        """For each lane that is sent, the captured one whose words it takes: itself, or else one of its colour."""
        places = self.places(request, lanes) or list(range(self.lanes))
        colours = 1 if request.layout.is_grey or request.chip.has_colour_outputs else COLOURS
        models = []
        for lane in range(lanes):
            alike = [at for at, place in enumerate(places) if place % colours == lane % colours] or [0]
            models.append(places.index(lane) if lane in places else alike[lane // colours % len(alike)])
        return models

    def _follow(self, item: Command | Frame | FrameRun) -> None:
        if isinstance(item, Command):
            is_whole = (
                not item.truncated and item.name != "data_latch" and (item.name, item.le_clocks or 0) != ("unknown", 0)
            )
            if is_whole and len(self._runs[-1]) < _MOST_COMMANDS and len(self._runs) <= _MOST_FRAMES:
                self._runs[-1].append(item)
            return
        if isinstance(item, Frame):
            self.peak = max(self.peak, int(item.values.max()))
            self._starts_inside_a_frame |= len(self._runs) == 1 and item.first_latch > 0
            if item.complete or self.last_frame is None:
                self.last_frame = item
        if len(self._runs) <= (1 if self.chip.is_on_off else _MOST_FRAMES):
            self._runs.append([])

    @property
    def scans_rows(self) -> bool:
        return self.chip.is_on_off and bool(self.style.pins.get("rows"))

    def lines(self) -> int:
        lines = self.lines_shown()
        if lines is None and self.chip.is_scanned:
            raise MbitoolError(
                f"{self.setup.source}: shows no whole frame, so its size is unknown; give --set scan_lines=N"
            )
        return lines or 1

    def lines_shown(self) -> int | None:
        if self.scans_rows:
            is_binary = self.style.row_scheme in (None, "binary")
            seen = self.summary.signals.get("rows") or (() if is_binary else self.style.row_order)
            return max(seen) + 1 if seen else 1 << len(self.style.pins["rows"])
        if self.last_frame and self.last_frame.complete:
            return int(self.last_frame.values.shape[1])
        return self.description.scan_lines

    def size(self, chain: int, lines: int) -> tuple[int, int]:
        """Of the picture that the chips see."""
        bands = self.panel_lanes if self.is_grey or self.chip.has_colour_outputs else self.panel_lanes // COLOURS
        return chain * self.chip.pixels, bands * lines

    def adapt(self, request: Request) -> Request:
        """With what the capture shows, wherever the user has said nothing."""
        chip, scheme = request.chip, request.style.row_scheme
        panels = request.layout._folding()[1]
        chain = request.chain or self.setup.chain * panels.columns * panels.rows
        style = self.style._replace(row_scheme=scheme or self.style.row_scheme)
        spare = max(style.latch_clocks - self.setup.chain * chip.shift_bits, 0)
        style = style._replace(latch_clocks=chain * chip.shift_bits + spare)
        if scheme not in (None, self.style.row_scheme):
            style = without_pins(style, "rows")
        if any(request.settings.mention(chip, name) for name in chip.shared_fields if name != "scan_lines") or (
            request.bits and not chip.wider_scales
        ):
            style = style._replace(gclks_per_line=None)
        layout = request.layout
        if chip.packets and self.last_frame:
            request = request._replace(bits=request.bits or self.last_frame.bits)
        if layout.order is None and not chip.has_colour_outputs:
            layout = replace(layout, order="grey" if self.is_grey else "rgb")
        lines = request.requested_lines() or self.lines()
        return request._replace(chain=chain, style=style, layout=layout, lines=lines, captured_peak=self.peak)

    # ----- The commands

    def script(self, request: Request, shape: Shape, warnings: list[str]) -> Script:
        lanes, lines, width = shape
        chip, chain = request.chip, width // request.chip.channels
        opening, first, rotation = self._parts(chip)
        models = self._models(request, lanes)
        parts = [[_fitted(each, request, models, chain) for each in part] for part in (opening, *first, *rotation)]
        written = _registers([each for part in parts for each in part])
        scan_lines = lines if chip.is_scanned else 0
        usual = configure_lanes(request, lanes, scan_lines, chain, warnings) if chip.registers else {}
        missing = {
            name: words for name, words in usual.items() if name not in written and self._may_lack(request, name)
        }
        if not request.send_configuration:
            missing, parts[0] = {}, []
        if missing:
            bits = request.word_bits if chip.packets else None
            parts[0] = [*configuration_commands(chip, missing, bits), *parts[0]]
            names = in_words(list(missing)) if len(missing) < 6 else f"{len(missing)} registers"
            self.from_table.append(f"the start-up, with the words of {names}")
        if chip.table_writes and missing and not any(each.name in FRAME_ENDS for each in parts[-1]):
            parts[-1] = table_word_commands(chip, *next(iter(missing.items())))
        once = 1 + len(first)
        return Script(parts[0], parts[once:], missing | written, parts[1:once], turns_fully=True)

    def _may_lack(self, request: Request, name: str) -> bool:
        """Whether to send a register that the capture never writes. A whole start-up is taken at its word."""
        chip, own = request.chip, request.settings.of_lane(0, self.lanes)
        is_asked_for = name in own.registers or any(
            request.settings.mention(chip, each) for each in chip.register(name).fields
        )
        if is_asked_for or ("gain_code" in chip.register(name).fields and own.fields.keys() & {"gain", "current"}):
            return True
        if chip.table_writes:
            return not self.summary.table_repeats
        return self._starts_inside_a_frame or not _registers(self._runs[0])

    def _parts(self, chip: Chip) -> tuple[Commands, Sequence[Commands], Sequence[Commands]]:
        """The opening, what follows the first frames, and what then follows the frames in rotation."""
        opening, *between, last = self._runs
        if chip.is_on_off:
            return opening or last, [], [[]]
        if between:
            start, turn = _rotation([tuple(map(_key, run)) for run in between])
            first = list({tuple(map(_key, run)): run for run in between[:start]}.values())[:_MOST_FIRST_FRAMES]
            return opening, first, between[start : start + turn]
        ends = [at for at, each in enumerate(opening) if each.name in FRAME_ENDS]
        if ends and (chip.each_frame or chip.is_catch_all):  # there, each frame begins with its VSYNC
            return opening, [], [opening[ends[-1] :]]
        shows = [each for each in [*last, *opening] if each.name in FRAME_ENDS][:1]
        if not shows and (usual := chip.command(*FRAME_ENDS)):
            shows = [Command(usual.name)]
            self.from_table.append("the command that shows a frame")
        return opening, [], [last if shows and shows[0] in last else shows]


def controller_of(capture: Readable | Generated | InMemory, chip: ChipName | None) -> Controller:
    from mbitool.pipeline.opening import open_result  # most encodings never need the decoder

    return Controller(open_result(capture, {"chip": chip}))


def _key(command: Command) -> Hashable:
    return command.name, command.le_clocks, str(command.words)


def _rotation(runs: Sequence[Hashable]) -> tuple[int, int]:
    """Where the runs begin to repeat, and after how many. If they never do, all are one turn."""
    found = []
    for turn in range(1, len(runs)):
        start = len(runs) - turn
        while start and runs[start - 1] == runs[start - 1 + turn]:
            start -= 1
        if start < len(runs) - turn:
            found.append((start + turn, turn, start))
    _, turn, start = min(found, default=(0, len(runs), 0))
    return start, turn


def _fitted(command: Command, request: Request, models: Sequence[int], chain: int) -> Command:
    """With the words of each of these captured lanes for this many chips, and with the user's settings."""
    if not command.words or command.name in READS_BACK:
        return command
    per_chip = request.chip.channels if command.name == "dot_correction" else 1
    theirs = command.words
    words = [[theirs[lane % len(theirs)][at % len(theirs[0])] for at in range(chain * per_chip)] for lane in models]
    if command.name == "write_config" and command.register:
        words = with_settings(request, command.register, words)
    return replace(command, words=words)


def _registers(commands: Commands) -> dict[str, Words]:
    writes = (each for each in commands if each.name == "write_config" and not each.ignored)
    return {each.register: each.words for each in writes if each.register and each.words}
