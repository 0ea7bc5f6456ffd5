"""`driver`, and the C files that it makes for a microcontroller."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from mbitool.api.arguments import entry_point
from mbitool.api.encoding import encode
from mbitool.api.results import Result
from mbitool.chips import ChipName
from mbitool.chips.registers import Value
from mbitool.description.layout import Layout
from mbitool.description.panel import Described
from mbitool.display.tones import USUAL_GAMMA
from mbitool.encoding.inputs import Input
from mbitool.errors import MbitoolError, printable, wrong_type
from mbitool.files.output import replace_file
from mbitool.files.source import Path, Readable
from mbitool.pipeline.capture import Generated
from mbitool.pipeline.stored import InMemory
from mbitool.units import Quantity

if TYPE_CHECKING:
    from mbitool.firmware.c_source import DriverSource


class Driver(Result):
    """A driver in C, as `driver` returns it."""

    def __init__(self, source: "DriverSource") -> None:
        self._source, plan = source, source.plan
        self.size: tuple[int, int] = (source.width, source.height)
        self.pins: dict[str, int] = dict(zip(plan.pin_names, source.bits.values(), strict=True))
        """The bit of each pin in a word."""
        self.rate: float = float(plan.driver.rate)
        """The words to play in a second."""
        self.ram_bytes: int = source.ram_bytes
        self.constant_bytes: int = source.constant_bytes
        self.warnings: list[str] = plan.warnings
        self.notes: list[str] = [*plan.notes, source.playback_note(), source.size_note()]
        """The notes of `encode`, then how to play the words, and what would make the driver smaller."""

    def __repr__(self) -> str:
        return f"<Driver for {self.size[0]}×{self.size[1]} pixels, {self.ram_bytes + self.constant_bytes:,} bytes>"

    @entry_point
    def write(self, output: Path) -> None:
        """Write the source to the path `output`, which ends in .c or .cpp, and the header beside it."""
        if not isinstance(output, str | os.PathLike):
            raise wrong_type("the output", output, "a path, since a driver is two files")
        stem, suffix = os.path.splitext(output)
        header = f"{os.path.basename(stem)}.h"
        if suffix.lower() not in (".c", ".cpp") or re.search(r'["\\?\x00-\x1f\ud800-\udfff]', header):
            raise MbitoolError(f"{printable(os.fspath(output))}: cannot be a driver's source; give a name like panel.c")
        with replace_file(output) as source_file, replace_file(f"{stem}.h") as header_file:
            source_file.write(self._source.text("driver.c", header).encode())
            source_file.flush()  # so that a full disk shows before either file is replaced
            header_file.write(self._source.text("driver.h").encode())


@entry_point
def driver(
    *,
    chip: ChipName | None = None,
    panel: Readable | Described | None = None,
    entry: int | None = None,
    like: Readable | Generated | InMemory | None = None,
    chain: int | None = None,
    size: tuple[int, int] | None = None,
    pad: bool = False,
    layout: Layout | None = None,
    gamma: float = USUAL_GAMMA,
    bits: int | None = None,
    settings: Mapping[str, Value] | None = None,
    registers: Mapping[str, int | str] | None = None,
    rext: Quantity | None = None,
    dot_correction: "Input | None" = None,
    vdd: Quantity | None = None,
    clock: Quantity | None = None,
    gclk: Quantity | None = None,
    hold: Quantity | None = None,
    rows: str | None = None,
    invert: str | Sequence[str] | None = None,
    port_clock: bool = False,
    pin_bits: Mapping[str, int] | None = None,
    word_bits: int | None = None,
    name: str = "panel",
) -> Driver:
    """Generate C that lights a panel, with a picture that can be changed at run time.

    Args:
        chip: The chip's name, or the path of a table of your own.
        panel: A panel file, a `.rcfgx`, a catalogue, or what `panel` returns. Any other argument wins over it.
        entry: The entry of that catalogue, from 1.
        like: A capture or a decoding whose controller is to be imitated.
        chain: The number of chips on each lane.
        size: The width and height of the panel. By default it is one band of the chain.
        pad: Keep the outputs black that a panel of this size leaves unused.
        layout: How a picture lies on the panel.
        gamma: Between a pixel's tones and the light. 1 is linear.
        bits: The grey-scale depth, or the bit planes of a scanned plain panel.
        settings: Fields to set, such as `{"scan_lines": 16}`.
        registers: Words to start from in place of the defaults.
        rext: The current-setting resistor, which the setting `current` needs.
        dot_correction: A value for each output of one chip or of all, or the path of a file that has them.
        vdd: The supply voltage whose limits the waveform keeps.
        clock: The rate of the data clock.
        gclk: The rate of GCLK.
        hold: How long each picture is shown at least.
        rows: The row scheme, such as `"binary"`. It makes plain chips scan rows.
        invert: The roles whose pins have the opposite sense, such as `"oe,sdi"`.
        port_clock: The port makes the data clock, so that one word stands for one whole clock.
        pin_bits: The bit of some pins in a word. The others take the lowest free bits.
        word_bits: The width of a word: 8, 16, 32 or 64. By default it is the least that fits.
        name: The prefix of the names in C.

    Example:
        >>> made = mbitool.driver(chip="mbi5155", size=(64, 32), settings={"scan_lines": 16})
        >>> made.pins["GCLK"], made.ram_bytes + made.constant_bytes < 128_000
        (8, True)
        >>> made.write("panel.c")
    """
    from mbitool.firmware.c_source import DriverSource, lit_plan

    try:
        encoding = encode(
            pattern="solid", chip=chip, panel=panel, entry=entry, like=like, chain=chain, size=size, pad=pad,
            layout=layout, gamma=gamma, bits=bits, settings=settings, registers=registers, rext=rext,
            dot_correction=dot_correction, vdd=vdd, clock=clock, gclk=gclk, hold=hold, rows=rows, invert=invert,
        )  # fmt: skip
    except MbitoolError as problem:  # the pattern only stands in for the panel
        raise MbitoolError(str(problem).replace("the pattern: ", "the panel's size: ")) from None
    return Driver(DriverSource(lit_plan(encoding._plan, port_clock=port_clock), name, pin_bits, word_bits))
