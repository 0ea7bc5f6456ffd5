"""One command or frame, in the words of the listing."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mbitool.chips.model import Chip
from mbitool.chips.places import name_places
from mbitool.errors import listed, printable
from mbitool.events import Command, Frame, Setup, is_packet
from mbitool.report.registers import describe_word, grouped_lanes
from mbitool.report.wording import Place, place_of, runs_of_words
from mbitool.units import counted


class Entry(NamedTuple):
    place: Place
    label: str
    details: list[str]


def command_label(command: Command) -> str:
    if command.name == "unknown" and is_packet(command):
        return "dropped packet"
    return _label(command.name, command.register)


@lru_cache(maxsize=512)
def _label(name: str, register: str | None) -> str:
    verb = name.removesuffix("_config").replace("pre_active", "pre-active").replace("_", " ")
    return f"{verb} {register or ''}".strip()


def lane_names(setup: Setup) -> list[str]:
    return [printable(str(name)) for name in setup.pins.get("sdi", [])]


def command_details(command: Command, chip: Chip, lanes: list[str]) -> list[str]:
    lead = f"{command.bits}-bit " if is_packet(command) else f"LE×{command.le_clocks}".ljust(7)
    details = []
    if command.open_leds is not None:
        where = listed((f"chip {led.chip} OUT{led.channel}" for led in command.open_leds), 16)
        details.append(f"open: {where}" if where else "no LED is open")
    elif command.words and command.name == "dot_correction":
        details += [f"{name} {listed(lane, 12)}".strip() for name, lane in grouped_lanes(command.words, lanes)]
    elif command.words:
        for name, lane in grouped_lanes(command.words, lanes):
            meaning = describe_word(chip, command.register, lane[0]) if command.register and len(set(lane)) == 1 else ""
            details.append(f"{name + ': ' if name else ''}{runs_of_words(lane)}  {meaning}".strip())
    if command.ignored_by:
        details[:1] = [f"{''.join(details[:1])} (ignored by {_chips_that_ignore(command, lanes)})"]
    if command.ignored or command.truncated:
        remark = "ignored by the chip" if command.ignored else "cut short"
        details[:1] = [f"{details[0]} ({remark})" if details else f"({remark})"]
    return [(" " * 7 if at else lead) + text for at, text in enumerate(details or [""])]


def _chips_that_ignore(command: Command, lanes: list[str]) -> str:
    places = command.ignored_by or []
    names = (
        lanes if all(lane < len(lanes) for lane, _ in places) else [f"lane {at}" for at in range(max(places)[0] + 1)]
    )
    return name_places(places, names, 0)


def frame_entry(frame: Frame, number: int, chip: Chip) -> Entry:
    lanes, lines, width = frame.values.shape
    sides = [counted(lanes, "lane")] if lanes > 1 else []
    if chip.is_scanned:
        sides.append(counted(lines, "line"))
    content = f"{' × '.join([*sides, f'{width} channels'])}, {np.count_nonzero(frame.values):,} lit"
    if chip.is_on_off:
        text = f"{counted(frame.clocks or 0, 'clock')}, {content}"
        if lanes == 1:
            words = np.packbits(frame.values[0, 0, ::-1].astype(bool)).view(">u2")[::-1].tolist()
            text += f": {runs_of_words(words, 4)}"
    elif frame.bits:
        text = f"{frame.bits}-bit, {content}, peak 0x{frame.values.max():04X}"
    else:
        relation = "=" if frame.complete else "of"
        text = f"{counted(frame.latches or 0, 'latch')} {relation} {content}, peak 0x{frame.values.max():04X}"
    return Entry(place_of(frame), f"frame {number}", [text if frame.complete else f"{text} (partial)"])
