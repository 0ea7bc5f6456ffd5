"""A report as HTML, which is what a notebook shows."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

from mbitool.errors import printable
from mbitool.report.document import Line, Part, Picture, Table, Verbatim

_MOST_PARTS = 200
_PICTURE_SIZE = 384


def html_of(parts: Iterable[Part]) -> str:
    shown = list(islice(parts, _MOST_PARTS + 1))
    if len(shown) > _MOST_PARTS:
        shown[-1] = "... (`write` gives all of it)"
    return "<div>" + "\n".join(map(_element, shown)) + "</div>"


def _text(text: object) -> str:
    return escape(printable(str(text)))


def _row(cells: Sequence[object], tag: str) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align:left">{_text(cell)}</{tag}>' for cell in cells) + "</tr>"


def _element(part: Part) -> str:
    match part:
        case Line(lead, text):
            return _element(lead + text)
        case Verbatim(text) | str(text):
            return f'<div style="white-space:pre-wrap;font-family:monospace">{_text(text) or " "}</div>'
        case Table(header, rows):
            return f"<table>{_row(header, 'th') if header else ''}{''.join(_row(row, 'td') for row in rows)}</table>"
        case Picture(tones):
            from mbitool.report.document.pictures import picture_bytes

            data = picture_bytes([tones], ".png", max(_PICTURE_SIZE // max(tones.shape[:2]), 1), 0)
            return f'<img alt="The panel" src="data:image/png;base64,{b64encode(data).decode()}">'
