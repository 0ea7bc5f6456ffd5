"""The files that describe a panel: our own in TOML, and those of vendors and libraries. Each loads as a `Description`.

Their readers are imported only when they are needed.
"""

import os
import re
from typing import cast

from mbitool.description.panel import Described, Description
from mbitool.errors import MbitoolError, quoted
from mbitool.files.archive import member_names
from mbitool.files.source import Readable, Source
from mbitool.files.text import below_comments, text_head
from mbitool.panel_files.profiles import is_catalogue, read_entry

_OUR_OPENING = re.compile(rb'(version|chip|size|scan_lines) *=|\{\s*"version"')


def load_panel(file: Readable | Described, entry: int | None, *, needs_chip: bool) -> Description:
    """The panel description in the argument of `--panel`: a file, or a `Panel` that `panel()` returned."""
    if hasattr(file, "_description"):
        return cast(Described, file)._description
    if isinstance(file, str) and re.fullmatch(r"(?i)\d+[x×]\d+(:\w+)?", file) and not os.path.exists(file):
        raise MbitoolError(
            f"--panel takes a file, not {quoted(file)}; give chained panels with --panels, or the pixels with --size"
        )
    return read_panel(Source(file), entry, needs_chip=needs_chip)


def is_panel_file(source: Source) -> bool:
    """Whether a file describes a panel, rather than being a capture or its decoding."""
    head = below_comments(text_head(source) or b"")
    is_ours = _OUR_OPENING.match(head) is not None
    return is_ours or source.path.lower().endswith((".toml", ".rcvbp")) or is_catalogue(source) or _is_novastar(source)


def read_panel(source: Source, entry: int | None, *, needs_chip: bool) -> Description:
    if source.path.lower().endswith(".rcvbp"):
        raise source.error(
            "is a Colorlight receiver card's file, which cannot be read yet; ask the seller for NovaStar's .rcfgx, "
            "or capture the card's output"
        )
    if is_catalogue(source):
        return read_entry(source, entry)
    if entry is not None:
        raise source.error("is no .profiles catalogue; leave --entry out")
    if _is_novastar(source):
        from mbitool.panel_files.novastar import read_rcfgx

        return read_rcfgx(source)
    head = below_comments(text_head(source) or b"")
    if not (is_panel_file(source) or re.match(rb"\w+ *=", head)):
        raise source.error("is no panel file, .rcfgx or catalogue; `mbitool panel CAPTURE -o panel.toml` makes one")
    from mbitool.panel_files.reader import read_panel_file

    return read_panel_file(source, needs_chip=needs_chip)


def _is_novastar(source: Source) -> bool:
    if source.path.lower().endswith((".rcfgx", ".rcfg")) or b"<ScanBoardProperty" in (text_head(source) or b""):
        return True
    names = [name.lower() for name in member_names(source)]
    return len(names) <= 2 and any(name.endswith(".xml") for name in names)
