"""The stretch of a capture that detection looks at."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from copy import copy
from itertools import chain

import numpy as np

from mbitool.buffers import Spool
from mbitool.detect.channels.names import is_unnamed
from mbitool.detect.channels.nets import Net
from mbitool.wire.edges import Edge
from mbitool.wire.sampling import Pins, rows_changing
from mbitool.wire.waveform import BLOCK_ROWS, Block, Levels, Ticks, Timebase, changes_in, join


class Lookahead:
    """A reader that takes rows of samples from a stream of blocks and can then replay it all, even from a pipe."""

    def __init__(self, blocks: Iterator[Block]) -> None:
        self._blocks = blocks
        self._taken: Spool[Block] = Spool()
        self._rest: list[Block] = []
        self._again: list[Block] = []
        self.exhausted = False

    def take(self, rows: int) -> list[Block]:
        parts, self._again = self._again, []
        while rows or not self._rest:
            block = self._rest.pop() if self._rest else next(self._blocks, None)
            if block is None:
                self.exhausted = True
                break
            if rows < len(block.times):
                self._rest.append(block.rows(slice(rows, None)))
            if rows:
                parts.append(block.rows(slice(rows)))
                self._taken.append(parts[-1])
                rows -= len(parts[-1].times)
        return parts

    def skip_to(self, tick: int) -> None:
        """Read on, so that the next `take` begins with the last row before this tick."""
        last: list[Block] = []
        while not self.exhausted and not (last and last[-1].times[-1] >= tick):
            last = self.take(BLOCK_ROWS) or last
        if last:
            block = join(last)
            self._again = [block.rows(slice(max(int(np.searchsorted(block.times, tick)) - 1, 0), None))]

    def replay(self, damage: Exception | None = None) -> Iterator[Block]:
        """The whole stream from its start. If the error `damage` ended it, that is raised again at the end."""
        yield from chain(self._taken, self._rest, self._blocks)
        if damage:
            raise damage


class Window:
    """A stretch of a capture that detection examines, with the number of edges on each channel."""

    def __init__(
        self, blocks: list[Block], names: tuple[str, ...], nets: Sequence[Net], timebase: Timebase, absent: int = 0
    ) -> None:
        """Make a window of these blocks. The mask `absent` has another connector's channels, which are left out."""
        self.block, self.absent = join(blocks), absent
        self.names, self.timebase = names, timebase
        self.nets = [net.nameless() if absent >> channel & 1 else net for channel, net in enumerate(nets)]
        self.channels = [channel for channel in range(len(names)) if not absent >> channel & 1]
        self.is_design = timebase.exact or len({net.name.scope for net in nets}) > 1
        """Whether the capture is of a whole design, and so may hold nets that are no pins."""
        self.changed = changes_in(self.block.levels, None)
        busy = int(np.bitwise_or.reduce(self.changed))
        self.active = [channel for channel in self.channels if busy >> channel & 1]
        self.counts = [0] * len(names)
        for channel in self.active:
            self.counts[channel] = int(np.count_nonzero(self.changed & (1 << channel)))
        self._rows: dict[int, Ticks] = {}

    def with_block(self, block: Block) -> "Window":
        return Window([block], self.names, self.nets, self.timebase, self.absent)

    def without(self, channels: int) -> "Window":
        return Window([self.block], self.names, self.nets, self.timebase, self.absent | channels)

    def rows_until(self, tick: int) -> Block:
        return self.block.rows(slice(np.searchsorted(self.block.times, tick, "right")))

    def with_nets(self, nets: Sequence[Net]) -> "Window":
        """The same levels, with other names to hint at the channels' roles."""
        window = copy(self)
        window.nets = list(nets)
        return window

    def hints(self, channel: int | None, role: str) -> bool:
        return channel is not None and role in self.nets[channel].name.roles

    def is_probe(self, channel: int) -> bool:
        """Whether a channel has a logic analyzer's default name, such as D4."""
        name = self.nets[channel].name
        return is_unnamed(name) and (not self.is_design or (name.bit is None and name.stem[:1].isupper()))

    def grouped(self, channels: Iterable[int], key: Callable[[Net], Hashable]) -> list[list[int]]:
        """These channels in groups, each of those whose nets have the same key."""
        groups: dict[Hashable, list[int]] = {}
        for channel in channels:
            groups.setdefault(key(self.nets[channel]), []).append(channel)
        return list(groups.values())

    def is_busiest(self, channel: int) -> bool:
        return self.counts[channel] == max(self.counts)

    def named(self, role: str) -> list[int]:
        return [channel for channel in self.channels if self.hints(channel, role)]

    def quiet_beside(self, pins: Pins) -> list[int]:
        """The channels that never change, and are none of these pins."""
        return sorted(set(self.channels) - set(self.active) - pins.channels())

    def ends_high(self, channel: int) -> bool:
        return bool(self.block.levels[-1] & (1 << channel))

    def rests_high(self, channel: int) -> bool:
        """Whether a channel that moves spends the longest rest between its edges high."""
        longest_rest = int(np.diff(self.edges(channel), append=self.block.times[-1]).argmax())
        return (longest_rest % 2 == 0) != self.starts_high(channel)

    def are_alike(self, one: int, other: int, skew: float) -> bool:
        """Whether two changing channels carry the same signal, to within `skew` ticks or one sample."""
        if min(self.counts[one], self.counts[other]) <= 2 or self.counts[one] != self.counts[other]:
            return False
        skew = max(skew, 0 if self.timebase.exact else float(self.timebase.step()))
        is_apart = abs(self.edges(one) - self.edges(other))
        return (
            self.starts_high(one) == self.starts_high(other) and is_apart.max() <= skew and is_apart.mean() <= skew / 2
        )

    def starts_high(self, channel: int) -> bool:
        return bool(self.block.levels[0] & (1 << channel))

    def edge_rows(self, channel: int, edge: Edge) -> Ticks:
        if channel not in self._rows:
            self._rows[channel] = rows_changing(self.changed, 1 << channel)
        rows = self._rows[channel]
        if edge == "both":
            return rows
        first_edge = "falling" if self.starts_high(channel) else "rising"
        return rows[0::2] if edge == first_edge else rows[1::2]

    def edges(self, channel: int, edge: Edge = "both", most: int | None = None) -> Ticks:
        return self.block.times[self.edge_rows(channel, edge)[:most]]

    def levels_at(self, channel: int, edge: Edge) -> Levels:
        return self.block.levels[self.edge_rows(channel, edge)]

    def pulses(self, channel: int, most: int | None = None) -> tuple[Ticks, Ticks]:
        """The times of the rises and of the falls of a channel's whole high pulses, up to `most` of them."""
        edges = self.edges(channel, most=most and 2 * most)[1 if self.starts_high(channel) else 0 :]
        return edges[: len(edges) // 2 * 2 : 2], edges[1::2]
