"""`encode`, and the waveform or bitstream that it makes of settings, frames and pictures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mbitool.api.arguments import entry_point
from mbitool.api.results import Result
from mbitool.chips import ChipName
from mbitool.chips.derived import RequestedSettings
from mbitool.chips.registers import Value, Words
from mbitool.description.layout import Layout
from mbitool.description.panel import Described
from mbitool.display.tones import USUAL_GAMMA
from mbitool.encoding.inputs import Input, load_input
from mbitool.encoding.like_controller import Controller
from mbitool.encoding.playback import Plan
from mbitool.encoding.request import Request
from mbitool.encoding.stages import chip_to_encode_for, plan_encoding
from mbitool.encoding.writer import write_encoding
from mbitool.errors import MbitoolError
from mbitool.files.output import Output, suffix_of
from mbitool.files.source import Readable
from mbitool.formats.contract import WriteOptions
from mbitool.pipeline.capture import CaptureOptions, Generated, Progress
from mbitool.pipeline.flags import described_by, given_panel
from mbitool.pipeline.stored import InMemory
from mbitool.report.waveform.bitstream import lane_bytes
from mbitool.units import Quantity, counted, parse_optional
from mbitool.wire.arrays import samples_of
from mbitool.wire.waveform import Waveform

if TYPE_CHECKING:
    from bitstring import Bits


class Encoding(Result):
    """The waveform that `encode` returns. It can be written any number of times, or decoded like a capture."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.chip: str = plan.target.chip.name
        self.chain: int = plan.program.chain
        self.pins: tuple[str, ...] = plan.pin_names
        self.registers: dict[str, Words] = plan.program.registers
        self.samplerate: float = float(plan.driver.rate)
        self.warnings: list[str] = plan.warnings
        self.notes: list[str] = list(plan.notes)
        """The notes on what `like` took from the capture or the chip's table, and on what `hold` was rounded to."""

    _name = "encoding"

    def __repr__(self) -> str:
        return f"<Encoding for {self.chip}, chain of {self.chain}, on {counted(len(self.pins), 'pin')}>"

    def samples(self) -> dict[str, NDArray[np.uint8]]:
        """Each pin's level in every sample, at `samplerate`. `Capture.from_samples` takes the same."""
        return samples_of(self._waveform())

    def _waveform(self) -> Waveform:
        return replace(self._plan.waveform(), format="encoding")

    @entry_point
    def bits(self, lane: int = 0) -> "list[Bits]":
        """The bits on the `lane` of this number, in the order sent: a bitstring for each shift or packet."""
        from bitstring import Bits

        if not 0 <= lane < self._plan.target.lanes:
            raise MbitoolError(f"there is no lane {lane}; give 0 to {self._plan.target.lanes - 1}")
        shifts = (shift for burst in self._plan.bursts() for shift in burst.bits)
        return [Bits.from_bytes(lane_bytes(shift, lane), length=len(shift)) for shift in shifts]

    @entry_point
    def write(
        self,
        output: Output,
        format: str | None = None,
        *,
        pin_bits: Mapping[str, int] | None = None,
        word_bits: int | None = None,
        name: str = "mbitool_waveform",
        progress: Progress | None = None,
        start: Quantity | None = None,
        end: Quantity | None = None,
    ) -> str | None:
        """Write it to a file. Returns how to play that file, where it needs saying.

        Args:
            output: The path, a stream, or `"-"` for standard output.
            format: The suffix of a format, such as `"vcd"` or `"svg"`, where the path does not give it.
            pin_bits: The bit of some pins in the words of .bin, .h and .mem. The others take the lowest free bits.
            word_bits: The width of those words: 8, 16, 32 or 64. By default it is the least that fits.
            name: The name of the array in a C header.
            progress: Called with None now and then, for as long as the writing goes on.
            start: The time at which an SVG begins.
            end: The time at which it stops, or a duration such as `"+20us"`.
        """
        if (format or suffix_of(output)).lower() == "svg":
            from mbitool.api.pictures import diagram

            chip, inverted = self._plan.target.chip.as_argument, self._plan.request.panel.inverted
            diagram(self, output, format="svg", chip=chip, chain=self.chain, invert=inverted, start=start, end=end)
            return "--bit and --word-bits have no effect on an .svg" if pin_bits or word_bits else None
        if start or end:
            raise MbitoolError("--start and --end go only with an .svg; leave them out")
        bits = self._plan.bit_of_each_pin(pin_bits) if pin_bits else None
        return write_encoding(self._plan, output, format, WriteOptions(bits, word_bits, name), progress)


@entry_point
def encode(
    *inputs: Input,
    chip: ChipName | None = None,
    chain: int | None = None,
    settings: Mapping[str, Value] | None = None,
    registers: Mapping[str, int | str] | None = None,
    rext: Quantity | None = None,
    bits: int | None = None,
    dot_correction: "Input | None" = None,
    commands: Sequence[str] = (),
    send_configuration: bool = True,
    pattern: str | None = None,
    size: tuple[int, int] | None = None,
    layout: Layout | None = None,
    gamma: float = USUAL_GAMMA,
    clock: Quantity | None = None,
    samplerate: Quantity | None = None,
    vdd: Quantity | None = None,
    light: bool = False,
    gclk: Quantity | None = None,
    hold: Quantity | None = None,
    rows: str | None = None,
    like: Readable | Generated | InMemory | None = None,
    pad: bool = False,
    panel: Readable | Described | None = None,
    entry: int | None = None,
    invert: str | Sequence[str] | None = None,
) -> Encoding:
    """Send the configuration, then each frame with whatever makes the chip show it, then any `commands`.

    Args:
        *inputs: Frames as `values[lane][line][output]`, Pillow images, or frame files and pictures. Or else one
            capture or decoding, to send again.
        chip: The chip's name, or the path of a table of your own. A decoding names its own.
        chain: The number of chips on each lane. By default it follows from the frames.
        settings: Fields to set, such as `{"gain": "50%"}`. A comma list gives a value for each lane, and repeats.
        registers: Words to start from in place of the defaults, such as `{"cfg1": 0x0F2B}`.
        rext: The current-setting resistor, which the setting `current` needs.
        bits: The grey-scale depth, on a chip that has more than one; or the bit planes of a scanned plain panel.
        dot_correction: A value for each output of one chip or of all, or the path of a file that has them.
        commands: Further commands to send at the end, such as `"reset"`, `"read"` or `"detect"`.
        send_configuration: False leaves the register writes out.
        pattern: A test picture to send: `"solid"`, `"gradient"` or `"walk"`, with a colour as in `"solid:red"`.
        size: The width and height of the pattern, or with `like` of the panel. By default it is one band of the chain.
        layout: How a picture lies on the panel.
        gamma: Between a picture's tones and the light. 1 is linear.
        clock: The rate of the data clock.
        samplerate: The rate of the waveform's samples. By default there are two to a clock.
        vdd: The supply voltage whose limits the waveform keeps.
        light: Add what lights the panel besides data: GCLK and the row lines, or OE.
        gclk: The rate of GCLK. It implies `light`.
        hold: How long each frame is shown at least; a note says where it is rounded up. It implies `light`.
        rows: The row scheme, such as `"binary"` or `"token"`. It implies `light`, and makes plain chips scan rows.
        like: A capture or a decoding whose controller is to be imitated. Any other argument overrides what it shows.
        pad: Add black at the right and the bottom of a picture that does not fill the chips.
        panel: A panel file, a `.rcfgx`, a catalogue, or what `panel` returns. Any other argument wins over it.
        entry: The entry of that catalogue, from 1.
        invert: The roles whose pins are written, and read from `like`, with the opposite sense, such as `"oe,sdi"`.

    Example:
        >>> encoding = mbitool.encode("fixtures/rings.png", chip="mbi5155", settings={"scan_lines": 8}, light=True)
        >>> encoding.chain, encoding.pins[:5]
        (2, ('DCLK', 'LE', 'R1', 'G1', 'B1'))
        >>> encoding.write("panel.vcd")
    """
    file = described_by(CaptureOptions(chip=chip, panel=panel, entry=entry))
    given = given_panel(CaptureOptions(chip=chip, chain=chain, size=size, rows=rows, invert=invert, panel=file), layout)
    chip = given.chip.as_argument if given.chip and not chip else chip
    controller = None if like is None else Controller.of(like, CaptureOptions(chip=chip, invert=given.inverted))
    loaded = [load_input(each, chip=chip) for each in inputs]
    model = chip_to_encode_for(chip, loaded, pattern, controller)
    request = Request(
        panel=replace(given, chip=model),
        file=file,
        inputs=loaded,
        pattern=pattern,
        gamma=gamma,
        pads=pad,
        bits=bits,
        supply=model.supply(parse_optional(vdd, "V", "--vdd")),
        settings=RequestedSettings(settings or {}, registers or {}, parse_optional(rext, "Ω", "--rext")),
        send_configuration=send_configuration,
        dot_correction=dot_correction,
        commands=commands,
        clock=parse_optional(clock, "Hz", "--clock"),
        samplerate=parse_optional(samplerate, "Hz", "--samplerate"),
        lit=light or any(each is not None for each in (gclk, hold, rows)),
        gclk=parse_optional(gclk, "Hz", "--gclk"),
        hold=parse_optional(hold, "s", "--hold"),
    )
    return Encoding(plan_encoding(request, controller))
