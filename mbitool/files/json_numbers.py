"""JSON files, and the nested lists of whole numbers in them."""

import json
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import quoted
from mbitool.files.digits import eight_digits
from mbitool.files.number_tables import whole_number
from mbitool.files.source import Source
from mbitool.files.text import decode_name


def parse_json(data: bytes, source: Source) -> Any:
    """The value in a JSON file, or the list of the values in a file of JSON Lines."""
    text, decoder, values, position = decode_name(data), json.JSONDecoder(), [], 0
    try:
        while start := re.compile(r"\S").search(text, position):
            value, position = decoder.raw_decode(text, start.start())
            values.append(value)
    except json.JSONDecodeError as problem:
        cause, remedy = problem.msg, "mend it there"
        if text.startswith(("//", "/*", "#"), problem.pos):
            cause, remedy = "a comment", "take it out, since JSON has none"
        raise source.error(f"not valid JSON ({cause}, column {problem.colno}); {remedy}", line=problem.lineno) from None
    except (RecursionError, ValueError):
        raise source.error(
            "not valid JSON (nested too deeply, or a number too long: the limits are about 1,000 levels and 4,300 "
            "digits); write it again"
        ) from None
    return values[0] if len(values) == 1 else values


def plain_json_array(data: bytes) -> NDArray[np.int64] | None:
    """The array in evenly nested lists of short unsigned numbers, read faster than by `json`. None for other JSON."""
    skeletons, numbers, start = [], [], 0
    while start < len(data):  # in pieces that stay in the processor's cache
        stop = data.find(b",", start + (1 << 17)) + 1 or len(data)
        if (piece := _numbers_in(data[start:stop])) is None:
            return None
        skeletons.append(piece[0])
        numbers.append(piece[1])
        start = stop
    skeleton = b"".join(skeletons)
    depth, expected = skeleton.find(b"N"), b"N"
    shape: list[int] = []
    for level in range(1, min(depth, 4) + 1):
        shape.insert(0, (skeleton.find(b"]" * level) + 2 * level - depth - 1) // (len(expected) + 1))
        expected = b"[" + b",".join([expected] * shape[0]) + b"]"
    return np.concatenate(numbers).reshape(shape) if shape and skeleton == expected else None


def _numbers_in(data: bytes) -> tuple[bytes, NDArray[np.int64]] | None:
    """The outline of JSON text, with N for each number, and those numbers. None if one has over eight digits."""
    text = np.frombuffer(b" " + data + b" " * 8, np.uint8).copy()
    is_digit = text - ord("0") < 10
    borders = np.flatnonzero(is_digit[:-1] != is_digit[1:])
    starts, lengths = borders[0::2] + 1, borders[1::2] - borders[0::2]
    if b"N" in data or lengths.max(initial=0) > 8:
        return None
    words = np.ndarray(len(text) - 7, "<u8", text, strides=(1,))[starts]
    words <<= (64 - 8 * lengths).view(np.uint64)
    words &= np.uint64(0x0F0F0F0F0F0F0F0F)
    text[starts] = ord("N")
    return text.tobytes().translate(None, b"0123456789 \t\n"), eight_digits(words)


def number_array(nested: Any, source: Source, what: str) -> NDArray[np.int64]:
    """Nested JSON lists as an array of up to four dimensions."""
    try:
        array = np.array(nested)
        if array.dtype.kind in "ib" and array.size and 0 < array.ndim <= 4:
            return array.astype(np.int64, copy=False)
    except (ValueError, OverflowError):
        pass

    def convert(item: Any, path: str, depth: int) -> Any:
        if isinstance(item, list) and item and depth < 4:
            parts = [convert(part, f"{path}[{index}]", depth + 1) for index, part in enumerate(item)]
            for index, part in enumerate(parts):
                if np.shape(part) != np.shape(parts[0]):
                    raise source.error(f"{path}[{index}] is not as long as {path}[0]; make all lists of a level alike")
            return np.array(parts, np.int64)
        if not depth or (number := whole_number(item)) is None:
            wanted = "a whole number" if depth else "a list of values for each scan line"
            raise source.error(f"{path} is {quoted(json.dumps(item))}; it must be {wanted}")
        return number

    converted: NDArray[np.int64] = convert(nested, what, 0)
    return converted
