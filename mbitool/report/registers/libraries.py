"""A panel's registers in the forms that two panel libraries take: rpi-rgb-led-matrix and DMD_STM32."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from mbitool.chips.model import COLOURS, Chip
from mbitool.chips.registers import Words, address_of, name_at
from mbitool.chips.relatives import writes_in_order
from mbitool.description.panel import Description
from mbitool.description.record import described, stored_drive, stored_signals
from mbitool.errors import MbitoolError, in_words, listed
from mbitool.outcome import Setup, Summary, chips_that_fit
from mbitool.safe_text import c_comment
from mbitool.units import counted
from mbitool.wire.rows import RowScheme

_ROW_ADDRESS_TYPES: tuple[RowScheme, ...] = ("binary", "reload-low", "one-hot", "reload", "banked", "token")
"""The row scheme that each value of rpi-rgb-led-matrix's `--led-row-addr-type` stands for."""
_MOST_LINES = {"binary": 32, "one-hot": 4}
"""The scan lines that rpi-rgb-led-matrix has pins for in these schemes."""
_FORK = (
    "rpi-rgb-led-matrix itself drives no PWM chips; the --led-spwm-* flags need the fork "
    "github.com/kingdo9/rpi-rgb-led-matrix_pwm_experiment"
)
_SCAN_ADDRESS = 0x02
"""The address of the word that DMD_STM32 overwrites with its scan lines."""

Colours = tuple[int, ...]
"""A register's word for red, green and blue."""


class Export(NamedTuple):
    """A panel whose registers are to be given to a library, and what is in doubt about it."""

    chip: Chip
    panel: Description
    source: str
    warnings: list[str]
    """What the user must know of the export. Writing it for a library adds to them."""
    table_doubts: Sequence[str] = ()
    """The warnings that matter only for a table of addressed words."""
    is_captured: bool = False

    @classmethod
    def captured(cls, setup: Setup, summary: Summary) -> "Export":
        """The export of a captured panel as its likeliest chip, with a doubt if chips that are driven otherwise fit."""
        (chip, *others), doubts = chips_that_fit(setup, summary), []
        if chip.name != setup.chip:
            doubts.append(f"the chip is taken to be the {chip.title}, by the register words of the whole capture")
        if rivals := [f"the {other.title}" for other in others if chip.registers or other.libraries != chip.libraries]:
            doubts.append(
                f"the {chip.title} is a guess, since the capture also fits {in_words(rivals)}; "
                "read the marking on the chips, and give --chip"
            )
        if setup.confidence == "doubtful":
            doubts.append("the capture may not be of an LED panel at all; `mbitool decode` says why")
        panel = replace(
            described(setup, summary, stored_signals(summary), Description()),
            registers=dict(writes_in_order(summary.registers, summary.word_history)),
            drive=stored_drive(summary, setup.source),
        )
        is_whole = summary.table_repeats and not _overwritten(summary)
        return cls(chip, panel, setup.source, doubts, [] if is_whole else [table_state(summary)], is_captured=True)

    def warn(self, *warnings: str) -> None:
        self.warnings.extend(warnings)

    @property
    def noun(self) -> str:
        return "the capture" if self.is_captured else "the file"

    @property
    def c_flags(self) -> str:
        return "--format c" if self.is_captured else "`mbitool config --panel FILE --format c`"


def rgbmatrix_flags(export: Export) -> str:
    """The flags of rpi-rgb-led-matrix for a panel's chip, registers and rows, without its size and pixel order."""
    chip, panel_type = export.chip, export.chip.libraries.rgbmatrix_type
    flags = [f"--led-panel-type={panel_type}"] if panel_type else []
    if chip.rgbmatrix_driver == "library":
        flags.append(f"--led-row-addr-type={_ROW_ADDRESS_TYPES.index(export.panel.row_scheme or 'binary')}")
        export.warn(*_about_fixed_words(export))
    elif chip.rgbmatrix_driver == "fork":
        flags += _spwm_flags(export)
        export.warn(_FORK, *_about_uneven_words(export))
        if panel_type != chip.name:
            export.warn(f"the fork has no panel type for the {chip.title}, so that of a relative is given")
    else:
        raise _no_driver("rpi-rgb-led-matrix", export)
    export.warn(*_about_the_rows(export), *_about_the_clocks(export))
    return " ".join(flags) + "\n"


def _spwm_flags(export: Export) -> Iterator[str]:
    chip, scheme = export.chip, export.panel.row_scheme
    if lines := export.panel.scan_lines:
        yield f"--led-spwm-scan={lines}"
    if scheme == "binary":
        yield "--led-spwm-row-addr-type=0"
    elif scheme == "one-hot":
        export.warn("the rows are selected by the one-hot scheme, which the fork does not have for PWM chips")
    elif scheme:
        export.warn(f"the rows are selected by the {scheme} scheme; try --led-spwm-row-addr-type=1 and 2")
    if not (export.panel.registers or export.is_captured):
        export.warn("the file has no register words, so the fork sends its own")
        return
    if chip.table_writes:
        yield f"--led-spwm-force-register={_by_colour(_table(export))}"
        return
    order = chip.libraries.rgbmatrix_order
    written = _written(export, order, "keeps the library's own words")
    for number, length in enumerate(order, 1):
        if words := written.get(length):
            value = f"0x{words[0]:04x}" if len(set(words)) == 1 else _by_colour([words])
            yield f"--led-spwm-force-register{number}={value}"


def dmd_array(export: Export) -> str:
    """The C array of register words that DMD_STM32 takes for a panel."""
    chip, libraries = export.chip, export.chip.libraries
    if libraries.dmd_scan_index is not None:
        table = _with_scan_word(_table(export), libraries.dmd_scan_index, export)
    elif order := libraries.dmd_order:
        written = _written(export, order, f"is filled in from the {chip.title}'s table")
        table = [written.get(length) or (_default_word(export, length),) for length in order]
    else:
        raise _no_driver("DMD_STM32", export)
    if any(len(set(words)) > 1 for words in table):
        export.warn(f"DMD_STM32 takes one table for all colours, and {export.noun}'s differ; these are red's words")
    export.warn(*_about_uneven_words(export), *_about_the_clocks(export))
    name = f"conf_{chip.name}"
    words = ", ".join(f"0x{words[0]:04x}" for words in table)
    comment = c_comment(f"{chip.title} registers for DMD_STM32")
    return f"{comment}\nuint16_t {name}[] = {{{words}}};\nADD_CONFIG_REGS({name});\n"


# ----- What the user must know of an export


def _about_fixed_words(export: Export) -> Iterator[str]:
    """The warning for an on/off chip that was sent other words than the library has built in."""
    chip = export.chip
    fixed = {_register_at(chip, length): word for length, word in chip.libraries.rgbmatrix_words.items()}
    others = [name for name, words in export.panel.registers.items() if set(chain(*words)) != {fixed.get(name)}]
    if chip.registers and not fixed:
        yield f"rpi-rgb-led-matrix does not write the registers of the {chip.title}; {export.c_flags} gives their words"
    elif others:
        wanted = "were captured" if export.is_captured else "the file has"
        yield f"rpi-rgb-led-matrix has no flag for {in_words(others)}, and sends other words than {wanted}"


def _about_uneven_words(export: Export) -> Iterator[str]:
    """The warning for registers whose words differ between chips of one colour."""
    uneven = [
        name
        for name, words in export.panel.registers.items()
        if any(set(lane) != {_colours(words)[at % COLOURS]} for at, lane in enumerate(words))
    ]
    if uneven:
        yield (
            f"the library gives all chips of a colour one word, but in {export.noun} they differ in "
            f"{listed(uneven, 6)}; "
            f"these are the words of the first lanes' nearest chip, and {export.c_flags} gives all"
        )


def _about_the_rows(export: Export) -> Iterator[str]:
    scheme = export.panel.row_scheme
    lines, most = export.panel.scan_lines or 0, _MOST_LINES.get(scheme or "")
    if not (scheme or export.panel.pins.get("rows")):
        yield f"{export.noun} has no row lines, so the row address type may need another value"
    elif most and lines > most:
        yield f"{export.noun} has {lines} scan lines, but with {scheme} rows the library selects only {most}"


def _about_the_clocks(export: Export) -> Iterator[str]:
    chip, captured = export.chip, export.panel.drive.gclks_per_line
    edge = export.panel.edge or chip.edge
    if edge != "rising":
        edges = "both edges" if edge == "both" else "the falling edge"
        yield f"{export.noun} is clocked at {edges}, but the library uses the rising one"
    if captured and (usual := chip.libraries.gclks_per_line) and captured != usual:
        yield (
            f"{export.noun} has {captured:g} GCLKs a line, but the library sends {usual}, which may not suit the words"
        )


def _no_driver(library: str, export: Export) -> MbitoolError:
    chip, remedy = export.chip, f"{export.c_flags} gives the words for a driver of your own"
    remedy = "name the chip with --chip" if chip.is_catch_all else remedy
    return MbitoolError(f"{export.source}: {library} takes no registers for the {chip.title}; {remedy}")


# ----- The words


def _colours(words: Words) -> Colours:
    """A register's word for red, green and blue, from each lane's nearest chip. Without three colours, lane 0's."""
    return tuple(words[lane if len(words) % COLOURS == 0 else 0][0] for lane in range(COLOURS))


def _registers_of(export: Export) -> dict[str, Colours]:
    """The words of each of a panel's registers, in the order of sending. A panel with none is refused."""
    if not export.panel.registers:
        remedy = "capture from power-on, or for more frames" if export.is_captured else "add the words as [registers]"
        raise MbitoolError(f"{export.source}: holds no register write; {remedy}")
    return {name: _colours(words) for name, words in export.panel.registers.items()}


def _by_colour(table: Sequence[Colours]) -> str:
    lists = (",".join(f"0x{words[at]:04x}" for words in table) for at in range(COLOURS))
    return '"' + ";".join(f"{colour}:{words}" for colour, words in zip("RGB", lists, strict=True)) + '"'


def _register_at(chip: Chip, length: int) -> str | None:
    """The register that an LE pulse of this length writes, if any."""
    command = chip.commands.get(length)
    return command.register if command and command.name == "write_config" else None


def _written(export: Export, lengths: Sequence[int], outcome: str) -> dict[int, Colours]:
    """The captured words of each register that the library writes, by the LE length of that write."""
    registers = _registers_of(export)
    names = {length: _register_at(export.chip, length) or f"a register with LE {length}" for length in lengths}
    if missing := [name for name in names.values() if name not in registers]:
        export.warn(f"{export.noun} does not write {in_words(missing)}; what is missing {outcome}")
    if left_out := [name for name in registers if name not in names.values()]:
        export.warn(f"the library writes only with LE {listed(sorted(lengths))}, which leaves out {in_words(left_out)}")
    return {length: registers[name] for length, name in names.items() if name in registers}


def _default_word(export: Export, length: int) -> int:
    chip = export.chip
    if (name := _register_at(chip, length)) in chip.defaults:
        return chip.defaults[name]
    raise MbitoolError(
        f"{export.source}: DMD_STM32 needs a word for LE {length}, and neither {export.noun} nor the "
        f"{chip.title}'s table has one; give the table that write and a default word, or use --format c"
    )


def _table(export: Export) -> list[Colours]:
    """The last word for each register address of a panel, in the order of sending."""
    table = list(_registers_of(export).values())
    export.warn(*export.table_doubts)
    return table


def _overwritten(summary: Summary) -> list[str]:
    """The captured register words that a later word for the same address replaced."""
    writes = [words for history in summary.word_history.values() for words in history]
    return [f"0x{words[0][0]:04X}" for words in writes if words not in summary.registers.values()]


def table_state(summary: Summary) -> str:
    """A sentence on whether a capture has shown the whole table of a chip with addressed registers."""
    words = counted(len(summary.registers), "word")
    if summary.table_repeats and (lost := _overwritten(summary)):
        return (
            f"the table was seen to repeat, but each address has only its last word here, which leaves out "
            f"{listed(lost, 8)}; `decode --all` lists every write"
        )
    if summary.table_repeats:
        return f"the table was seen to repeat, so it is complete with these {words}"
    return (
        f"the table is probably incomplete: the capture ends after {words}, before it repeats; "
        "capture 50 frames or more"
    )


def _with_scan_word(table: list[Colours], index: int, export: Export) -> list[Colours]:
    """A table of words, rotated so that its scan word is at `index`, where DMD_STM32 overwrites it."""
    addresses = [address_of(words[0]) for words in table]
    scan_word = export.chip.defaults.get(name_at(_SCAN_ADDRESS), _SCAN_ADDRESS << 8)
    if _SCAN_ADDRESS not in addresses:
        export.warn(f"the scan word, at address 0x{_SCAN_ADDRESS:02X}, was not captured; the library fills it in")
        table, addresses = [(scan_word,), *table], [_SCAN_ADDRESS, *addresses]
    if len(table) <= index:
        table = table * (index + 1)
    first = addresses.index(_SCAN_ADDRESS) - index
    return table[first:] + table[:first]
