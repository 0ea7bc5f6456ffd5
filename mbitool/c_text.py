"""Text from a user's file, made harmless for C source."""

import re


def c_identifier(text: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_]", "_", text)
    return name if name[:1].isalpha() else f"x{name}"


def c_comment(text: str) -> str:
    return "/* " + re.sub(r"[^ -~]|[*\\?]", "_", text) + " */"
