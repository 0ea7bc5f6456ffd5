"""The input of a command, opened as a capture to decode or as a decoding that was stored."""

from collections.abc import Callable, Iterable, Iterator
from heapq import merge

from mbitool.errors import MbitoolError, printable
from mbitool.events import Event, Finding, Frame, Traffic, faults_among, single_events
from mbitool.files.source import Readable, Source
from mbitool.files.text import read_text, starts_like_json
from mbitool.outcome import chip_of
from mbitool.pipeline.capture import CaptureOptions, Generated, Packets, check_keywords, source_of
from mbitool.pipeline.run import Pipeline
from mbitool.pipeline.stored import InMemory, Stored, stored_result
from mbitool.report.decoding.verdict import Verdict
from mbitool.rules import rules_for


def open_result(
    capture: "Readable | Generated | Packets | InMemory | Source", options: CaptureOptions, all_latches: bool = False
) -> Pipeline | Stored:
    """The pipeline that will decode a capture, or the stored result if the input is already decoded."""
    check_keywords(options, CaptureOptions)
    if isinstance(capture, InMemory):
        return Stored(capture.setup, capture.events, capture.summary)
    source = capture if isinstance(capture, Source) else source_of(capture)
    if isinstance(source, Source) and not options.get("pin_bits") and _is_decoded(source):
        return _stored_decoding(source)
    return Pipeline(source, options, all_latches=all_latches)


def about_unused_range(result: Pipeline | Stored, options: CaptureOptions) -> list[str]:
    if isinstance(result, Pipeline) or (options.get("start") is None and options.get("end") is None):
        return []
    return [f"{result.setup.source} is already decoded, so --start and --end have no effect on it"]


def _is_decoded(source: Source) -> bool:
    """Whether a file is JSON from `decode`, and not one of the formats of captures that begin like JSON."""
    if not starts_like_json(source):
        return False
    from mbitool.formats import byte_lists, pico_lac

    return not (pico_lac.recognises(source) or byte_lists.recognises(source))


def _stored_decoding(source: Source) -> Stored:
    from mbitool.files.json_numbers import parse_json

    stored = stored_result(parse_json(read_text(source), source), source)
    if not (stored.setup.chip and stored.setup.chain):
        raise source.error("names no chip and chain, as JSON Lines do not; store it with `decode --format json`")
    channels = chip_of(stored.setup).channels
    for at, event in enumerate(stored.events):
        if isinstance(event, Frame) and event.values.shape[2] % channels:
            raise source.error(f"in events[{at}], a line is no multiple of {channels} values; mend it")
    return stored


def with_waveform(result: Pipeline | Stored, purpose: str) -> Pipeline:
    if isinstance(result, Stored):
        raise MbitoolError(
            f"{result.setup.source}: is already decoded, and has no waveform to {purpose}; name the capture"
        )
    return result


def checkable(result: Pipeline | Stored) -> Pipeline:
    """The pipeline of an input that `check` can judge. One that is decoded or that fits no chip is refused."""
    pipeline = with_waveform(result, "check")
    if pipeline.no_table_fits:
        raise MbitoolError(
            f"{result.setup.source}: no chip table fits, so there is no datasheet to check against; "
            "name the chip with --chip (`mbitool decode` shows what was sent)"
        )
    return pipeline


def verdict_of(pipeline: Pipeline, strict: bool) -> Verdict:
    """The verdict on a fully read capture. If it would pass but may be no LED bus at all, an error is raised."""
    setup, passed = pipeline.setup, not faults_among(pipeline.findings, strict)
    if passed and setup.confidence == "doubtful":
        raise MbitoolError(
            f"{setup.source}: may not be an LED driver's bus, so it cannot pass "
            f"(for and against: {'; '.join(setup.evidence)}); "
            f"if it is one, say so with {printable(setup.flags)}"
        )
    rules = [rule.name for rule in rules_for(pipeline.bus.chip) if rule.name not in pipeline.ignored]
    return Verdict(setup, pipeline.findings, pipeline.summary, passed, rules, strict)


def all_events(traffic: Iterable[Traffic], findings: Callable[[], list[Finding]]) -> list[Event]:
    """The traffic and the findings in order of time. The findings are known only once the traffic has been read."""
    items = list(single_events(traffic))
    events: Iterator[Event] = merge(items, findings(), key=lambda event: event.time or 0)
    return list(events)
