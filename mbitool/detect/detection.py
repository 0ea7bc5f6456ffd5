"""The way in: detecting a capture's bus, at its beginning or where the user says that it starts."""

from contextlib import suppress

from mbitool.detect.channels.nets import nets_of
from mbitool.detect.channels.window import Lookahead
from mbitool.detect.clock.latched_bus import CLEAN
from mbitool.detect.clock.packet_bus import PacketBus
from mbitool.detect.clock.search import bus_by_names, search
from mbitool.detect.given import Detection, Given
from mbitool.detect.reading import read_as_latches, read_as_packets
from mbitool.errors import MbitoolError
from mbitool.wire.channels import Catalog
from mbitool.wire.waveform import Waveform


def detect_bus(waveform: Waveform, given: Given, source: str, start: int | None) -> Detection:
    """Look at the first activity, or from `start` on if that is noise. The waveform's blocks are not used up."""
    try:
        detection = _detect(waveform, given, source, None)
    except MbitoolError:
        if start is None:
            raise
        return _detect(waveform, given, source, start)
    if start is not None and (detection.confidence == "doubtful" or detection.sensible_share < CLEAN):
        with suppress(MbitoolError):
            later = _detect(waveform, given, source, start)
            if later.sensible_share >= CLEAN and later.confidence != "doubtful":
                return later._replace(bus=later.bus.previewing(quiet_start=False))
    return detection


def _detect(waveform: Waveform, given: Given, source: str, start: int | None) -> Detection:
    catalog = waveform.catalog or Catalog(waveform.names)
    all_nets, lookahead = nets_of(catalog.paths(), catalog.idle_roots), Lookahead(waveform.blocks)
    try:
        if start is not None:
            lookahead.skip_to(start)
        window, bus = search(lookahead, waveform, [all_nets[position] for position in catalog.loaded], given)
    except MbitoolError as damage:
        waveform.blocks = lookahead.replay(damage)
        raise
    waveform.blocks = lookahead.replay()
    bus = bus or bus_by_names(window, given, source)
    if isinstance(bus, PacketBus):
        return read_as_packets(window, bus, given)
    return read_as_latches(window, bus, given, source)
