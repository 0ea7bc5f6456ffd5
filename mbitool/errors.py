"""The one exception that users see, and help with wording it."""

import errno
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager


class MbitoolError(Exception):
    """Unusable input or options. The message is one line with the cause, the place and the remedy."""


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that text from a file cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(text: object, longest: int = 40) -> str:
    shown = str(text)
    return "'" + printable(shown if len(shown) <= longest else shown[:longest] + "...") + "'"


def listed(items: Iterable[object], most: int = 24) -> str:
    names = [printable(str(item)) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def in_words(items: Sequence[str]) -> str:
    """A list as in a sentence: `a`, `a and b`, or `a, b and c`."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def unknown(kind: str, word: str, choices: Iterable[str]) -> MbitoolError:
    """The error for a mistyped name, with the nearest known one."""
    from difflib import get_close_matches

    known = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), known, n=1, cutoff=0.55)
    guess = f" did you mean {printable(known[nearest[0]])}?" if nearest else ""
    remedy = f"{'Choose' if guess else 'choose'} from {listed(known.values(), 30)}" if known else "there are none"
    return MbitoolError(f"unknown {kind} {quoted(word)};{guess} {remedy}")


def known_names(kind: str, comma_lists: Iterable[str], choices: Collection[str]) -> set[str]:
    """The names in repeated, comma-separated options, each of which must be one of `choices`."""
    names = {name.strip().lower() for text in comma_lists for name in text.split(",")}
    if strangers := names.difference(choices):
        raise unknown(kind, min(strangers), choices)
    return names


@contextmanager
def temporary_space_reported() -> Iterator[None]:
    """Report a failure to write a temporary file as such, so that neither input nor output is blamed."""
    try:
        yield
    except OSError as problem:
        raise MbitoolError(
            f"a temporary file cannot be written ({problem.strerror or problem}); "
            "free some space, or set TMPDIR to a folder that has more"
        ) from None


def is_closed_pipe(problem: OSError) -> bool:
    """Whether a write failed since its reader has gone. Windows calls that an invalid argument, and names no file."""
    on_windows = os.name == "nt" and problem.errno == errno.EINVAL and problem.filename is None
    return isinstance(problem, BrokenPipeError) or on_windows


def cannot_write(name: str, problem: OSError) -> MbitoolError:
    remedy = "check the folder and its space"
    if isinstance(problem, PermissionError):  # which is also what Windows says of a file that is open elsewhere
        remedy = "check its permissions, and close any program that has it open"
    elif problem.errno == errno.EBADF:
        remedy = "it is closed, so redirect it to a file or a pipe"
    return MbitoolError(f"{printable(name)}: cannot be written ({problem.strerror or problem}); {remedy}")


def wrong_type(what: str, value: object, wanted: str) -> MbitoolError:
    shown = "None" if value is None else f"of type {type(value).__name__}"
    return MbitoolError(f"{what} cannot be {shown}; give {wanted}")
