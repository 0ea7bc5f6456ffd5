"""The entry to detection, which finds the buses of a capture from its beginning, or from `--start` on."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from operator import or_

from mbitool.chips.model import MAX_CHAIN
from mbitool.detect.channels.connectors import other_connectors
from mbitool.detect.channels.nets import Net, nets_of
from mbitool.detect.channels.window import Lookahead, Window
from mbitool.detect.clock.latched_bus import CLEAN, LatchedBus, latched_bus
from mbitool.detect.clock.search import Bus, find_bus, no_bus_found, search, stated_bus
from mbitool.detect.diagnosis.cause import diagnosed, for_another_kind
from mbitool.detect.given import Detection, Given
from mbitool.detect.packets import PacketBus
from mbitool.detect.reading import Reading
from mbitool.errors import MbitoolError
from mbitool.wire.channels import Catalog
from mbitool.wire.waveform import Block, Waveform, mask_of


def detect_buses(waveform: Waveform, given: Given, source: str, start: int | None) -> list[Detection]:
    """Detect the bus of each connector in use, without using up the waveform's blocks.

    Detection begins at the first activity, or at the tick `start` if what comes earlier is noise.
    """
    given = given._replace(source=source)
    try:
        detections = _detect(waveform, given, None)
    except MbitoolError:
        if start is None:
            raise
        return _detect(waveform, given, start)
    if start is not None and not _is_clean(detections[0]):
        with suppress(MbitoolError):
            if _is_clean((later := _detect(waveform, given, start))[0]):
                return [each._replace(bus=each.bus.previewing(quiet_start=False)) for each in later]
    return detections


def _is_clean(detection: Detection) -> bool:
    return detection.confidence != "doubtful" and detection.sensible_share >= CLEAN


def _detect(waveform: Waveform, given: Given, start: int | None) -> list[Detection]:
    catalog, lookahead = waveform.catalog or Catalog(waveform.names), Lookahead(waveform.blocks)
    all_nets = nets_of(catalog.paths(), catalog.idle_roots)
    nets = [all_nets[position] for position in catalog.loaded]
    hidden = other_connectors(nets)
    if chosen := mask_of(given.taken()) & reduce(or_, hidden):  # the flags pick one connector
        hidden = [mask for mask in hidden if not mask & chosen][:1] or [0]
    try:
        if start is not None:
            lookahead.skip_to(start)
        window, bus = search(lookahead, lambda blocks: _in_use(blocks, waveform, nets, hidden)[0], given)
    except MbitoolError as damage:
        waveform.blocks = lookahead.replay(damage)
        raise
    waveform.blocks = lookahead.replay()
    others = _in_use([window.block], waveform, nets, hidden)[1:] if len(hidden) > 1 else []
    buses = [(window, bus), *((each, find_bus(each, given)) for each in others)]
    return [_of_connector(each, found, given) for each, found in buses]


def _in_use(blocks: list[Block], waveform: Waveform, nets: Sequence[Net], hidden: Sequence[int]) -> list[Window]:
    """The blocks as one `Window` for each connector with activity on its own pins, or else for the first connector."""
    windows = [Window(blocks, waveform.names, nets, waveform.timebase, mask) for mask in hidden]
    return [each for each in windows if mask_of(each.active) & reduce(or_, hidden)] or windows[:1]


def _of_connector(window: Window, found: Bus | None, given: Given) -> Detection:
    if (bus := found or stated_bus(window, given)) is None:
        if detection := for_another_kind(window, given, None):
            return detection
        raise no_bus_found(window, given)
    reading = _at_the_edge_of_its_chip(Reading(window, bus, given))
    if given.panel.inverted:
        reading = _with_inverted_pins(reading)
    detection = diagnosed(_with_the_chain_of_its_size(reading))
    is_a_mere_try = (
        isinstance(bus, PacketBus) and found is None and not given.chip and detection.confidence == "doubtful"
    )
    if is_a_mere_try:
        raise no_bus_found(window, given)
    return detection


def _at_the_edge_of_its_chip(reading: Reading) -> Reading:
    """The capture read again at its chip's clock edge, if it was read at both edges but the chip uses only one."""
    bus, window = reading.bus, reading.window
    if not isinstance(bus, LatchedBus) or bus.edge != "both" or reading.given.edge:
        return reading
    chip = reading.detection.bus.chip
    if chip.edge == "both" or chip.is_catch_all:
        return reading
    return reading.of(window, latched_bus(window, bus.clock, bus.le, chip.edge))


def _with_inverted_pins(reading: Reading) -> Reading:
    """The capture read again with the channels inverted whose roles `--invert` lists."""
    roles = reading.given.panel.inverted
    are_stated = all(reading.connector[role] for role in roles)
    pins = (reading.detection if are_stated else diagnosed(reading)).bus.pins.by_role()
    return reading.inverting(mask_of(each for role in roles for each in pins[role]))


def _with_the_chain_of_its_size(reading: Reading) -> Reading:
    """The capture read again with the chain length that the panel's given size needs, if that overrules detection."""
    panel = reading.given.panel
    if panel.size is None or panel.chain:
        return reading
    bus = reading.detection.bus
    needed, lanes = panel.chain_for(bus.chip, len(bus.pins.sdi)), len(bus.pins.sdi)
    is_settled = panel.scan_lines and panel.scan_lines == panel.lines_for(bus.chip, lanes)
    if needed is None or (needed <= bus.chain and not is_settled):
        return reading
    return replace(reading, given=reading.given._replace(panel=replace(panel, chain=min(needed, MAX_CHAIN))))
