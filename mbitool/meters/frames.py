"""The rhythm of frames: when they were latched and shown, and the settings that they met."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mbitool.chips.model import FRAME_ENDS
from mbitool.chips.register_file import Registers
from mbitool.chips.registers import Value
from mbitool.chips.reserved import fields_with_reserved_codes
from mbitool.display.model import Blanking, Panel
from mbitool.events import BulkTraffic, Command, CommandRun, Frame, FrameRun, is_packet, span_of
from mbitool.wire.waveform import MAX_TICKS

FRAMES_REMEMBERED = 64


class FrameHistory(NamedTuple):
    """What has happened to a panel's frames over a capture, and what its chips hold at the end. Times are ticks."""

    frames: int = 0
    whole_frames: int = 0
    first_frame: int = 0
    last_frame: int = 0
    """When the last frame's last latch or bit came."""
    latest_frames: tuple[int, ...] = ()
    """When each of the last `FRAMES_REMEMBERED` began."""
    peak: int = 0
    """The highest value of all frames. A packet of another width than the chip's usual counts as full scale."""
    is_black: bool = True
    black_since: int = MAX_TICKS
    """The tick from which on all frames have been black."""
    any_whole_command: bool = False
    dropped_packets: int = 0
    vsyncs: int = 0
    resets_after_frames: int = 0
    first_shown: int | None = None
    longest_wait: int = 0
    """The longest time from a frame's last latch to its VSYNC."""
    time_shown: int = 0
    """The time from VSYNCs to the resets that followed them, or to the end."""
    last_event: int | None = None
    longest_silence: int = 0
    disagreements: Mapping[str, tuple[int, list[list[Value]]]] = {}
    """For each setting that the chips must share and did not: since when, and its values as `[lane][chip]`."""
    reserved_modes: Mapping[str, tuple[int, int]] = {}
    """For each setting that had a reserved code when a frame came: when that was, and the register's word."""
    waiting: Frame | None = None
    shown: Frame | None = None
    blanked: Mapping[Blanking, int] = {}

    def frames_since(self, tick: int) -> int:
        return sum(start > tick for start in self.latest_frames)


class FrameMeter:
    """The meter that builds a `FrameHistory`, and applies each decoded event to the model of the panel."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._history = FrameHistory()
        self._shown_since: int | None = None
        self._settings_met: Registers | None = None

    def follow(self, item: BulkTraffic) -> None:
        history, (start, end) = self._history, span_of(item)
        silence = 0 if history.last_event is None else start - history.last_event
        if isinstance(item, CommandRun):
            silence = int((item.rises[1:] - item.ticks[:-1]).max(initial=silence))
            history = history._replace(any_whole_command=history.any_whole_command or _is_whole(item.command_at(0)))
        else:
            history = self._with_command(item) if isinstance(item, Command) else self._with_frames(item, start, end)
            self._panel.follow(item)
        self._history = history._replace(
            last_event=max(end, history.last_event or end), longest_silence=max(history.longest_silence, silence)
        )
        if isinstance(item, Frame):
            self._note_settings(start)

    def finish(self, end: int) -> FrameHistory:
        self._note_settings(None)
        panel, shown_since = self._panel, end if self._shown_since is None else self._shown_since
        time_shown = self._history.time_shown + end - shown_since
        return self._history._replace(
            time_shown=time_shown, waiting=panel.waiting, shown=panel.shown, blanked=dict(panel.blanked)
        )

    def _with_frames(self, item: Frame | FrameRun, start: int, end: int) -> FrameHistory:
        history, word_bits = self._history, self._panel.chip.word_bits
        if isinstance(item, FrameRun):
            starts, peak, black_since = item.ticks[-FRAMES_REMEMBERED:].tolist(), 0, _black_since(item, history)
            is_black = black_since <= start
        else:
            starts, peak = [start], int(item.values.max())
            black_since, is_black = MAX_TICKS if peak else min(history.black_since, end), not peak
            peak = peak if item.bits in (None, word_bits) else 1 << word_bits
        return history._replace(
            frames=history.frames + np.size(item.complete),
            whole_frames=history.whole_frames + int(np.count_nonzero(item.complete)),
            first_frame=history.first_frame if history.frames else start,
            last_frame=end,
            latest_frames=(*history.latest_frames, *starts)[-FRAMES_REMEMBERED:],
            peak=max(history.peak, peak),
            is_black=history.is_black and is_black,
            black_since=black_since,
        )

    def _with_command(self, command: Command) -> FrameHistory:
        history, panel, tick = self._history, self._panel, command._ticks[1]
        if not history.any_whole_command:
            history = history._replace(any_whole_command=_is_whole(command))
        if command.ignored:
            return history._replace(dropped_packets=history.dropped_packets + is_packet(command))
        if command.name in FRAME_ENDS:
            if panel.waiting:
                history = history._replace(
                    longest_wait=max(history.longest_wait, tick - history.last_frame),
                    first_shown=tick if history.first_shown is None else history.first_shown,
                )
            if self._shown_since is None and history.first_shown is not None:
                self._shown_since = tick
            return history._replace(vsyncs=history.vsyncs + 1)
        if command.name == "reset" and history.frames and (panel.waiting or Blanking.RESET not in panel.blanked):
            shown_for, self._shown_since = 0 if self._shown_since is None else tick - self._shown_since, None
            resets = history.resets_after_frames + 1
            return history._replace(resets_after_frames=resets, time_shown=history.time_shown + shown_for)
        return history

    def _note_settings(self, frame: int | None) -> None:
        """Record settings that differ between chips or have reserved values.

        This is done only at a frame or at the capture's end, since the chips may be set one after another.
        """
        registers, chip = self._panel.registers, self._panel.chip
        if registers is self._settings_met:
            return
        self._settings_met, disagreements, reserved = registers, {}, {}
        for name in chip.shared_fields:
            values = registers.setting(name) or []
            if len({value for lane in values for value in lane}) > 1:
                disagreements[name] = (registers.changed_at, values)
        for name in fields_with_reserved_codes(chip):
            register, field = chip.fields[name]
            words = (word for lane in registers.known.get(register.name, ()) for word in lane if word)
            word = next((each for each in words if field.values_in([each])[0] not in field.setting.allowed), None)
            if word and frame is not None:
                reserved[name] = (frame, word)
        self._history = self._history._replace(
            disagreements={**disagreements, **self._history.disagreements},
            reserved_modes={**reserved, **self._history.reserved_modes},
        )


def _is_whole(command: Command) -> bool:
    return not command.truncated and command.le_clocks != 0


def _black_since(run: FrameRun, earlier: FrameHistory) -> int:
    if run.values[-1].any():  # the usual case, which spares a look at all the others
        return MAX_TICKS
    lit = np.flatnonzero(run.values.reshape(len(run.values), -1).any(axis=1))
    return int(run.ticks[lit[-1] + 1]) if len(lit) else min(earlier.black_since, int(run.ticks[0]))
