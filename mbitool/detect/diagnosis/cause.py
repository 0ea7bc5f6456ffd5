"""The reading that the user's word gives, and the one fault of a wire that explains why it fails."""

from contextlib import suppress
from dataclasses import replace

from mbitool.chips import plain_chips
from mbitool.detect.channels.connectors import Connector
from mbitool.detect.diagnosis.faults import Suspect, joined_pins, suspects
from mbitool.detect.diagnosis.protocol import for_another_kind
from mbitool.detect.given import Detection
from mbitool.detect.reading import Reading
from mbitool.errors import MbitoolError


def diagnosed(seen: Reading, connector: Connector) -> Detection:
    """How the capture is to be decoded, with the fault that was confirmed, if any."""
    if joined := next(joined_pins(seen, connector), None):
        bus = seen.detection.bus
        if {bus.pins.dclk, bus.pins.le} & {*(joined[1].pins or ())} and not (seen.is_sound or seen.given.chip):
            bus = bus.previewing(chip_is_a_guess=True)
            bus = bus.inferring(chip=plain_chips()[0]) if bus.pins.le is not None else bus  # which reads any pulse
        return seen.detection._replace(bus=bus, reports=[joined, *seen.detection.reports])
    for suspect in suspects(seen, connector):
        with suppress(MbitoolError):  # a repair that leaves no bus at all explains nothing
            if suspect.explains(seen, suspect.repaired):
                return _with_cause(seen, suspect)
    return for_another_kind(seen.window, seen.given, seen.source, seen) or seen.detection


def _with_cause(seen: Reading, suspect: Suspect) -> Detection:
    """The detection with this fault. Its chip and pins are the repaired reading's, which the fault cannot mislead."""
    detection = suspect.repaired.detection
    if not suspect.is_undone:
        is_at_another_edge = suspect.repaired.given.edge != seen.given.edge
        panel = replace(detection.bus.panel, edge=seen.given.edge) if is_at_another_edge else detection.bus.panel
        detection = detection._replace(bus=detection.bus._replace(panel=panel, inverted=seen.inverted))
    return detection._replace(reports=[(suspect.rule, suspect.fault), *detection.reports])
