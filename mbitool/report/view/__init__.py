"""The page of `view`: one self-contained HTML file, made of the JavaScript in this folder and a capture's data."""

import json
import re
import zlib
from base64 import b64encode
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_LONGEST_SHORT_STEP = 0xFFFE

Packed = dict[str, Any]


def packed(numbers: NDArray[Any], kind: DTypeLike) -> Packed:
    """An array of integers for the HTML page: split into byte planes, which compress better, then zlib and base64."""
    dtype = np.dtype(kind).newbyteorder("<")
    planes = np.ascontiguousarray(numbers, dtype).reshape(-1).view(np.uint8).reshape(-1, dtype.itemsize).T
    return {"packed": dtype.name, "bytes": b64encode(zlib.compress(planes.tobytes(), 4)).decode()}


def packed_times(ticks: NDArray[np.int64]) -> Packed:
    """Rising ticks for the HTML page, packed as the first one and the differences, in their greatest common unit."""
    steps = np.diff(ticks, prepend=ticks[:1])
    unit = int(np.gcd.reduce(steps)) if len(steps) else 0
    steps //= unit or 1
    is_long = (steps > _LONGEST_SHORT_STEP) | (steps < 0)
    return {
        "packed": "times",
        "first": int(ticks[0]) if len(ticks) else 0,
        "unit": unit,
        "steps": packed(np.where(is_long, _LONGEST_SHORT_STEP + 1, steps), np.uint16),
        "longSteps": steps[is_long].tolist(),
    }


def in_parts(parts: list[Packed]) -> Packed:
    """One array for the HTML page, made of one or more packed arrays end to end."""
    return {"packed": "parts", "parts": parts}


def html_page(data: Mapping[str, Any]) -> str:
    folder = files(__name__)
    modules = {}
    for file in sorted(folder.iterdir(), key=lambda each: each.name):
        if file.name.endswith(".js"):
            # A module in a data URL has no folder, so the modules find each other by an import map.
            source = re.sub(r'from "\./', 'from "view/', file.read_text("utf-8"))
            modules[f"view/{file.name}"] = f"data:text/javascript;base64,{b64encode(source.encode()).decode()}"
    parts = {
        "title": escape(data["title"]),
        "style": (folder / "style.css").read_text("utf-8"),
        "modules": json.dumps({"imports": modules}),
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], (folder / "page.html").read_text("utf-8"))
