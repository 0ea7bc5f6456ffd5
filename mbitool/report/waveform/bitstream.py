"""An encoding as bits and hex to read, and as SPI bytes to send."""

from collections.abc import Iterable, Iterator

import numpy as np

from mbitool.safe_text import c_comment, c_identifier
from mbitool.wire.driving import Burst
from mbitool.wire.waveform import Levels


def lane_bytes(bits: Levels, lane: int) -> bytes:
    """The bits of one lane, padded with zeros to whole bytes."""
    return np.packbits((bits >> lane) & 1 != 0).tobytes()


def bit_listing(bursts: Iterable[Burst], lanes: list[str]) -> Iterator[str]:
    """An encoding's bits and hex, with a line per shift and lane, in the order of the wire."""
    for burst in bursts:
        le = f"LE x{burst.le_clocks}" if burst.le_clocks else ""
        if burst.le_after:
            le = "LE after"
        for shift in burst.bits:
            for lane, name in enumerate(lanes):
                bits = (((shift >> lane) & 1).astype(np.uint8) + ord("0")).tobytes().decode()
                words = [bits[at : at + burst.word_bits] for at in range(0, len(bits), burst.word_bits)]
                hexes = " ".join(f"{int(word, 2):0{-(-burst.word_bits // 4)}X}" for word in words)
                lead = " " * 30 if lane else f"{burst.label:<21}{le:<9}"
                yield f"{lead}{name.ljust(6) if len(lanes) > 1 else ''}{hexes}  {' '.join(words)}"


def spi_listing(bursts: Iterable[Burst], note: str) -> Iterator[str]:
    yield f"# {note}"
    for burst in bursts:
        yield from (f"# {burst.label}", lane_bytes(burst.bits[0], 0).hex(" ").upper())


def spi_c_header(bursts: Iterable[Burst], note: str, symbol: str) -> Iterator[str]:
    symbol = c_identifier(symbol)
    yield from (c_comment(note), "#include <stddef.h>", "#include <stdint.h>", "")
    count = 0
    for count, burst in enumerate(bursts, 1):
        data = lane_bytes(burst.bits[0], 0)
        yield f"static const uint8_t {symbol}_{count - 1}[] = {{  {c_comment(burst.label)}"
        yield from ("   " + "".join(f" 0x{byte:02X}," for byte in data[at : at + 12]) for at in range(0, len(data), 12))
        yield "};"
    yield from ("", f"static const struct {{ const uint8_t *bytes; size_t length; }} {symbol}[{count}] = {{")
    yield from (f"    {{{symbol}_{index}, sizeof {symbol}_{index}}}," for index in range(count))
    yield "};"
