"""Decodings that `decode` stored as JSON or JSON Lines, read back."""

from collections.abc import Iterator
from typing import Any, Protocol, runtime_checkable

from mbitool.chips.register_file import Registers
from mbitool.chips.registers import Words
from mbitool.description.drive import Signals
from mbitool.description.panel import Description
from mbitool.description.record import described, stored_drive, stored_signals
from mbitool.display.model import Panel
from mbitool.events import Command, Event, Finding, Frame
from mbitool.files.source import Source
from mbitool.outcome import Setup, Summary, chip_of, count_findings
from mbitool.report.decoding.records import SCHEMA, BadRecord, event_from_record, setup_from_record, summary_from_record


@runtime_checkable
class InMemory(Protocol):
    """A `Decoded`, which can stand in for a capture."""

    setup: Setup
    events: list[Event]
    summary: Summary


class Stored:
    """A decoding whose events are all in memory, with the same `traffic`, `findings` and `summary` as a `Pipeline`."""

    panel: Panel
    """The model of what the chips hold, which is there once the traffic is being read."""

    def __init__(self, setup: Setup, events: list[Event], summary: Summary) -> None:
        self.setup, self.events, self.summary = setup, events, summary
        self.findings = [event for event in events if isinstance(event, Finding)]

    def traffic(self) -> Iterator[Command | Frame]:
        chip, earlier = chip_of(self.setup), self.written_before_the_start()
        panel = self.panel = Panel(chip, Registers(chip, earlier, earlier))
        for event in self.events:
            if isinstance(event, Command):  # its words may have been edited since it was decoded
                event._registers = _after(event, panel.registers)
            if not isinstance(event, Finding):
                panel.follow(event)
                yield event

    @property
    def signals(self) -> Signals:
        return stored_signals(self.summary)

    @property
    def description(self) -> Description:
        panel = described(self.setup, self.summary, self.signals, Description())
        return panel.filled_in(drive=stored_drive(self.summary, self.setup.source))

    def written_before_the_start(self) -> dict[str, Words]:
        """The registers in the summary that no event writes, as after `--start`. Empty if writes were edited out."""
        writes = [each for each in self.events if isinstance(each, Command) and each.name == "write_config"]
        if len(writes) < self.summary.commands.get("write_config", 0):
            return {}
        chip, again = chip_of(self.setup), {each.register for each in writes if not each.ignored}
        return {
            name: words
            for name, words in self.summary.registers.items()
            if name not in again and chip.has_register(name)
        }

    def bulk_traffic(self) -> Iterator[Command | Frame]:
        return self.traffic()


def _after(command: Command, registers: Registers) -> Registers | None:
    if command.name != "write_config" or not (command.words and registers.chip.has_register(command.register or "")):
        return None
    return registers.after_write(command.register or "", command.words, 0, command.ignored_by)


def holds_events(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and ("events" in first or "type" in first)


def stored_result(document: Any, source: Source) -> Stored:
    """The decoding in a stored document. JSON Lines have no heading, so their chip is empty and their chain 0."""
    if not holds_events(document):
        raise source.error("is JSON, but no capture and not what `decode --format json` writes; name one of those")
    if not (isinstance(document, dict) and "events" in document):
        document = {"events": document if isinstance(document, list) else [document]}
    if document.get("schema", SCHEMA) != SCHEMA:
        raise source.error(f"its schema is not {SCHEMA}, the one that this release reads; upgrade mbitool")
    if not isinstance(document["events"], list):
        raise source.error('"events" is no list; decode the capture again')
    events, place = [], "the heading"
    try:
        setup, summary = setup_from_record(document, source.name), summary_from_record(document)
        for index, record in enumerate(document["events"]):
            place = f"events[{index}]"
            if event := event_from_record(record):
                events.append(event)
    except BadRecord as problem:
        raise source.error(f"in {place}, {problem}; mend it, or decode the capture again") from None
    frames = [event for event in events if isinstance(event, Frame)]
    summary.frames, summary.complete_frames = len(frames), sum(frame.complete for frame in frames)
    stored = Stored(setup, events, summary)
    count_findings(summary, stored.findings)
    return stored
