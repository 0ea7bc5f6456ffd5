"""Captures of the Pico LogicAnalyzer (.lac): JSON with the settings and every sample.

Newer versions keep a list of levels in each channel, as numbers or in base64. Older ones keep one list of words, whose
bit i is the i-th captured channel.
"""

import base64
import re
from fractions import Fraction
from typing import Any

import numpy as np

from mbitool.files.source import Source
from mbitool.files.text import read_text, text_head
from mbitool.formats.contract import Format, ReadOptions, check_channel_count, record_gaps
from mbitool.wire.driving import pack_lanes
from mbitool.wire.streams import from_samples
from mbitool.wire.waveform import Gap, Levels, Timebase, Waveform, level_type

_OPENING = re.compile(rb'\{\s*"Settings"\s*:\s*\{')


def recognises(source: Source) -> bool:
    head = text_head(source) or b""
    return bool(_OPENING.match(head)) or (head.startswith(b"{") and b'"CaptureChannels"' in head)


def _read(source: Source, options: ReadOptions) -> Waveform:
    from mbitool.files.json_numbers import parse_json  # every table is shown to this module first

    document = parse_json(read_text(source), source)
    try:
        settings = document["Settings"]
        channels = settings["CaptureChannels"]
        check_channel_count(source, len(channels))
        names = _names(channels, document.get("ChannelTexts") or [])
        words = document.get("Samples")
        levels = _from_words(words, len(names)) if words else _from_channels(channels)
        rate = Fraction(settings.get("Frequency") or 0)
        borders = _burst_borders(settings, len(levels))
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise source.damaged("its channels or samples are not as the LogicAnalyzer writes them") from None
    waveform = Waveform(names, Timebase(1 / rate if rate > 0 else None), from_samples([levels]))
    record_gaps(waveform, (Gap(border, border) for border in borders), source)
    return waveform


def _names(channels: list[Any], texts: list[Any]) -> tuple[str, ...]:
    """The channels' names. Unnamed ones count from 1, and the oldest files keep the names in a list of their own."""
    names = []
    for index, channel in enumerate(channels):
        if isinstance(channel, dict):
            number, name = channel.get("ChannelNumber", index), channel.get("ChannelName")
        else:
            number, name = channel, None
        listed_name = texts[index] if index < len(texts) else None
        names.append(str(name or listed_name or f"Channel {number + 1}"))
    return tuple(names)


def _from_words(words: list[Any], count: int) -> Levels:
    all_channels = (1 << count) - 1
    return np.array([int(word) & all_channels for word in words], level_type(count))


def _from_channels(channels: list[Any]) -> Levels:
    stored = (channel["Samples"] for channel in channels)
    columns = (base64.b64decode(each) if isinstance(each, str) else bytes(iter(each)) for each in stored)
    return pack_lanes(np.array([np.frombuffer(column, np.uint8) != 0 for column in columns]))


def _burst_borders(settings: dict[str, Any], samples: int) -> range:
    """The samples at which a new burst begins.

    In burst mode the analyzer stores one burst after each trigger. Version 6 files may have a LoopCount of 0 despite
    bursts, so a length of several whole bursts counts too.
    """
    before, length = settings.get("PreTriggerSamples") or 0, settings.get("PostTriggerSamples") or 0
    if length <= 0 or not (settings.get("LoopCount") or (samples - before) % length == 0):
        return range(0)
    return range(max(before + length, 1), samples, length)


FORMAT = Format("pico-lac", recognises, _read)
