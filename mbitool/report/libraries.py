"""Captured registers in the forms that two panel libraries take: rpi-rgb-led-matrix and DMD_STM32."""

from collections.abc import Iterable, Sequence

from mbitool.c_text import c_comment
from mbitool.chips.model import COLOURS, Chip
from mbitool.chips.registers import Words, address_of, name_at
from mbitool.errors import MbitoolError, in_words, listed
from mbitool.events import Setup, Summary, scan_lines_seen
from mbitool.units import counted

_ROW_ADDRESS_TYPES = {"binary": 0, "reload-low": 1, "one-hot": 2, "reload": 3, "banked": 4, "token": 5}

Colours = tuple[int, ...]
"""A register's word for red, green and blue."""


def rgbmatrix_flags(chip: Chip, setup: Setup, summary: Summary, warnings: list[str]) -> str:
    """For PWM chips these are the flags of kingdo9's fork, since the library itself has none."""
    panel_type = chip.libraries.rgbmatrix_type
    flags = [f"--led-panel-type={panel_type}"] if panel_type else []
    if chip.is_on_off:
        if panel_type and any(
            _colours(words) != (chip.defaults[name],) * COLOURS for name, words in summary.registers.items()
        ):
            warnings.append(
                "rpi-rgb-led-matrix has no flag for these registers, and sends other words than were captured"
            )
        return " ".join([*flags, f"--led-row-addr-type={_ROW_ADDRESS_TYPES.get(setup.row_scheme or '', 0)}"]) + "\n"
    if panel_type is None:
        raise _no_driver("rpi-rgb-led-matrix", chip, setup)
    if lines := scan_lines_seen(chip, summary):
        flags.append(f"--led-spwm-scan={lines}")
    if setup.row_scheme == "binary":
        flags.append("--led-spwm-row-addr-type=0")
    elif setup.row_scheme:
        warnings.append(f"the rows are selected by the {setup.row_scheme} scheme; try --led-spwm-row-addr-type=1 and 2")
    if chip.table_writes:
        flags.append(f"--led-spwm-force-register={_by_colour(_table(setup, summary, warnings))}")
    else:
        written = _written(chip.libraries.rgbmatrix_order, setup, summary, warnings, "keeps the library's own words")
        for number, name in enumerate(chip.libraries.rgbmatrix_order, 1):
            if words := written.get(name):
                value = f"0x{words[0]:04x}" if len(set(words)) == 1 else _by_colour([words])
                flags.append(f"--led-spwm-force-register{number}={value}")
    return " ".join(flags) + "\n"


def dmd_array(chip: Chip, setup: Setup, summary: Summary, warnings: list[str]) -> str:
    libraries = chip.libraries
    if libraries.dmd_scan_index is not None and chip.has_field("scan_lines"):
        table = _with_scan_word(_table(setup, summary, warnings), libraries.dmd_scan_index, chip, warnings)
    elif libraries.dmd_order:
        written = _written(libraries.dmd_order, setup, summary, warnings, f"is filled in from the {chip.title}'s table")
        table = [written.get(name, (chip.defaults[name],)) for name in libraries.dmd_order]
    else:
        raise _no_driver("DMD_STM32", chip, setup)
    if any(len(set(words)) > 1 for words in table):
        warnings.append("DMD_STM32 takes one table for all colours, and the capture's differ; these are red's words")
    name = f"conf_{chip.name}"
    words = ", ".join(f"0x{words[0]:04x}" for words in table)
    comment = c_comment(f"{chip.title} registers for DMD_STM32")
    return f"{comment}\nuint16_t {name}[] = {{{words}}};\nADD_CONFIG_REGS({name});\n"


def _no_driver(library: str, chip: Chip, setup: Setup) -> MbitoolError:
    remedy = "name the chip with --chip" if chip.is_catch_all else "--format c gives the words for a driver of your own"
    return MbitoolError(f"{setup.source}: {library} takes no registers for the {chip.title}; {remedy}")


def _nothing_written(setup: Setup) -> MbitoolError:
    return MbitoolError(f"{setup.source}: holds no register write; capture from power-on, or for more frames")


def _colours(words: Words) -> Colours:
    """Of the nearest chip. Where the lanes are not red, green and blue, the first serves for all."""
    return tuple(words[lane if len(words) % COLOURS == 0 else 0][0] for lane in range(COLOURS))


def _by_colour(table: Sequence[Colours]) -> str:
    lists = (",".join(f"0x{words[at]:04x}" for words in table) for at in range(COLOURS))
    return '"' + ";".join(f"{colour}:{words}" for colour, words in zip("RGB", lists, strict=True)) + '"'


def _written(
    names: Iterable[str], setup: Setup, summary: Summary, warnings: list[str], outcome: str
) -> dict[str, Colours]:
    if not summary.registers:
        raise _nothing_written(setup)
    if missing := [name for name in names if name not in summary.registers]:
        warnings.append(f"the capture does not write {in_words(missing)}; what is missing {outcome}")
    return {name: _colours(words) for name, words in summary.registers.items()}


def _table(setup: Setup, summary: Summary, warnings: list[str]) -> list[Colours]:
    """In the order of sending, with the last word of each address."""
    writes = (_colours(words) for history in summary.word_history.values() for words in history)
    addresses = dict.fromkeys(address_of(max(words)) for words in writes)
    table = [_colours(summary.registers[name]) for each in addresses if (name := name_at(each)) in summary.registers]
    if not table:
        raise _nothing_written(setup)
    if not summary.table_repeats or _overwritten(summary):
        warnings.append(table_state(summary))
    return table


def _overwritten(summary: Summary) -> list[str]:
    """Words that a later one with the same address replaced."""
    writes = [words for history in summary.word_history.values() for words in history]
    return [f"0x{words[0][0]:04X}" for words in writes if words not in summary.registers.values()]


def table_state(summary: Summary) -> str:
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


def _with_scan_word(table: list[Colours], index: int, chip: Chip, warnings: list[str]) -> list[Colours]:
    """The library overwrites the word at `index`. The table goes round and round, so it may begin anywhere."""
    addresses = [address_of(words[0]) for words in table]
    scan_word = chip.defaults[chip.registers_of("scan_lines")[0].name]
    if (address := address_of(scan_word)) not in addresses:
        warnings.append(f"the scan word, at address 0x{address:02X}, was not captured; the library fills it in")
        table, addresses = [(scan_word,), *table], [address, *addresses]
    if len(table) <= index:
        table = table * (index + 1)
    first = addresses.index(address) - index
    return table[first:] + table[:first]
