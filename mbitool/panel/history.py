"""What has happened to a panel over a capture, as far as the verdict on it needs that."""

from collections import deque

import numpy as np

from mbitool.chips.model import FRAME_ENDS
from mbitool.events import BulkTraffic, Command, CommandRun, Frame, FrameRun, is_packet, span_of
from mbitool.panel.model import Blanking, Panel
from mbitool.wire.waveform import MAX_TICKS

FRAMES_REMEMBERED = 64


class History:
    """Times are ticks."""

    def __init__(self) -> None:
        self.frames = self.whole_frames = self.first_frame = 0
        self.last_frame = 0
        """When its last latch or bit came."""
        self.peak = 0
        """The highest value of all frames that have the chip's usual word width."""
        self.is_black = True
        self.black_since = MAX_TICKS
        """From when on all frames have been black."""
        self.dropped_packets = self.vsyncs = self.resets_after_frames = 0
        self.first_shown: int | None = None
        self.longest_wait = 0
        """From a frame's last latch to its VSYNC."""
        self.last_event: int | None = None
        self.longest_silence = 0
        self.shown_time = 0
        """From VSYNCs to the resets that followed them."""
        self._shown_since: int | None = None
        self._latest_frames: deque[int] = deque(maxlen=FRAMES_REMEMBERED)

    def follow(self, item: BulkTraffic, panel: Panel) -> None:
        """To be called before the panel itself follows the item."""
        start, end = span_of(item)
        if self.last_event is not None:
            self.longest_silence = max(self.longest_silence, start - self.last_event)
        self.last_event = max(end, self.last_event or end)
        if isinstance(item, Command):
            self._command(item, panel)
        elif isinstance(item, CommandRun):
            self.longest_silence = int((item.rises[1:] - item.ticks[:-1]).max(initial=self.longest_silence))
        else:
            self._frames(item, start, end, panel)

    def _frames(self, item: Frame | FrameRun, start: int, end: int, panel: Panel) -> None:
        if not self.frames:
            self.first_frame = start
        self.frames += 1 if isinstance(item, Frame) else len(item.values)
        self.whole_frames += int(np.count_nonzero(item.complete))
        self.last_frame = end
        self._latest_frames.extend(item.ticks[-FRAMES_REMEMBERED:].tolist() if isinstance(item, FrameRun) else [start])
        if isinstance(item, FrameRun):
            self._follow_blackness(item)
        else:
            peak = int(item.values.max())
            self.black_since = MAX_TICKS if peak else min(self.black_since, end)
            self.is_black &= peak == 0
            self.peak = max(self.peak, peak if item.bits in (None, panel.chip.word_bits) else 1 << panel.chip.word_bits)

    def _follow_blackness(self, run: FrameRun) -> None:
        if run.values[-1].any():  # the usual case, which spares a look at all the others
            self.is_black, self.black_since = False, MAX_TICKS
        elif len(lit := np.flatnonzero(run.values.reshape(len(run.values), -1).any(axis=1))):
            self.is_black, self.black_since = False, int(run.ticks[lit[-1] + 1])
        else:
            self.black_since = min(self.black_since, int(run.ticks[0]))

    def _command(self, command: Command, panel: Panel) -> None:
        tick = command._ticks[1]
        if command.ignored:
            if is_packet(command):
                self.dropped_packets += 1
        elif command.name in FRAME_ENDS:
            self.vsyncs += 1
            if panel.waiting:
                self.longest_wait = max(self.longest_wait, tick - self.last_frame)
                self.first_shown = tick if self.first_shown is None else self.first_shown
            if self._shown_since is None and self.first_shown is not None:
                self._shown_since = tick
        elif command.name == "reset" and self.frames and (panel.waiting or Blanking.RESET not in panel.blanked):
            self.resets_after_frames += 1
            if self._shown_since is not None:
                self.shown_time, self._shown_since = self.shown_time + tick - self._shown_since, None

    def frames_since(self, tick: int) -> int:
        return sum(start > tick for start in self._latest_frames)

    def time_shown(self, end: int) -> int:
        return self.shown_time + (0 if self._shown_since is None else end - self._shown_since)
