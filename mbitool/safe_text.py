"""Text from a user's file, made harmless for C source and for spreadsheets."""

import re

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def c_identifier(text: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_]", "_", text)
    return name if name[:1].isalpha() else f"x{name}"


def c_comment(text: str) -> str:
    """A C comment that holds this text, with every character replaced that could end it or continue its line."""
    return "/* " + re.sub(r"[^ -~]|[*\\?]", "_", text) + " */"


def spreadsheet_safe(text: str) -> str:
    """A cell's text, quoted where a spreadsheet would otherwise run it as a formula."""
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def undo_spreadsheet_safe(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text
