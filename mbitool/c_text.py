"""Text from a user's file, made harmless for C source."""

import re


def c_identifier(text: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_]", "_", text)
    return name if name[:1].isalpha() else f"x{name}"


def c_comment(text: str) -> str:
    """A C comment that holds this text, with every character replaced that could end it or continue its line."""
    return "/* " + re.sub(r"[^ -~]|[*\\?]", "_", text) + " */"
