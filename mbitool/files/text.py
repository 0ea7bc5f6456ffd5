"""Text as people save it: any Unicode form, legacy code pages, any line ending, and cells and comments."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator

from mbitool.files.source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MAX_TEXT_BYTES = 1 << 30
_LEADING_COMMENTS = re.compile(rb"\A(?:(?://[^\r\n]*|#[^\r\n]*|/\*.*?\*/)\s*)*+", re.DOTALL)

# In order of preference: a comma may be a decimal sign, and a space may be padding.
SEPARATORS = ("\t", ";", "|", ",", " ")

_DAMAGED_ROW = re.compile(r"#N/A|#[A-Z/0]+[!?]|#{3,}[^#]*\d$|;[^A-Za-z]*\d[^A-Za-z]*$")
"""A row that starts with a spreadsheet's error or an empty cell, and so looks like a comment."""


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:512]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > 0.4 * len(sample) and min(even, odd) < 0.02 * len(sample):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def text_head(source: Source) -> bytes | None:
    """The first characters of a text file, without leading space. None for a binary file."""
    head = source.head[:4096]
    if encoding := _wide_encoding(head):
        head = head.decode(encoding, "ignore").encode()
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]", head))
    return None if source.is_folder or controls > len(head) / 50 else head.lstrip(codecs.BOM_UTF8).lstrip()


def below_comments(head: bytes) -> bytes:
    return _LEADING_COMMENTS.sub(b"", head)


def starts_like_json(source: Source) -> bool:
    """Whether the file opens like JSON. Comments are passed over, so that the JSON reader can name that fault."""
    head = below_comments(text_head(source) or b"")
    return head.startswith(b"{") or (head.startswith(b"[") and not head[1:].lstrip()[:1].isalpha())


def text_chunks(source: Source, size: int = 1 << 20) -> Iterator[bytes]:
    """The file in an ASCII-compatible encoding, with no byte-order mark and with LF line ends."""
    encoding = _wide_encoding(source.head)
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    at_start, after_return = True, False
    while data := source.read(size):
        if decoder:
            data = decoder.decode(data).encode(errors="replace")
        while at_start and data.startswith(codecs.BOM_UTF8):
            data = data[3:]
        if after_return:
            data = data.removeprefix(b"\n")
        at_start, after_return = False, data.endswith(b"\r")
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield data.removesuffix(b"\x1a")  # the end mark of DOS editors


def read_text(source: Source) -> bytes:
    parts, total = [], 0
    with source.damage_reported():
        for chunk in text_chunks(source):
            parts.append(chunk)
            total += len(chunk)
            if total > _MAX_TEXT_BYTES:
                raise source.error(f"is over the limit of {_MAX_TEXT_BYTES >> 20} MiB; split it")
    return b"".join(parts)


def decode_name(data: bytes) -> str:
    """The text in some bytes, read as UTF-8 or else as the legacy code page that they look like."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        in_pairs = not re.search(rb"[\x80-\xff]", re.sub(rb"[\xa1-\xf7][\xa1-\xfe]", b"", data))
        return data.decode("gbk" if in_pairs else "cp1252", "replace")


def split_cells(line: str, separator: str) -> list[str]:
    """The trimmed cells of a line, without the empty ones at its end."""
    parts: Iterable[str]
    if '"' in line:
        try:
            parts = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            parts = [line]
    else:
        parts = line.split(None if separator == " " else separator)
    cells = [part.strip() for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_comment(line: str) -> bool:
    text = line.lstrip(' "')
    return text.startswith(("#", ";", "//")) and not _DAMAGED_ROW.match(text)


def holds_cells(line: str) -> bool:
    """Whether a line of a table has anything in it besides separators, quotes and a comment."""
    return bool(line.strip(' \t,;|"')) and not is_comment(line)
