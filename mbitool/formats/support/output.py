"""Writing a file so that a failure leaves the old one as it was."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from mbitool.errors import MbitoolError, printable


@contextmanager
def replace_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    name = os.fspath(path)
    try:
        if name == "-":
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif os.path.exists(name) and not os.path.isfile(name):  # a device or a pipe cannot be replaced
            with open(name, "wb") as stream:
                yield stream
        else:
            with _through_temporary(os.path.realpath(name)) as stream:
                yield stream
    except BrokenPipeError:
        raise
    except OSError as problem:
        reason = problem.strerror or problem
        raise MbitoolError(f"{printable(name)}: cannot be written ({reason}); check the folder and its space") from None


@contextmanager
def _through_temporary(target: str) -> Iterator[BinaryIO]:
    temporary = os.path.join(os.path.dirname(target), f".mbitool-{os.urandom(6).hex()}.part")
    try:
        with open(temporary, "xb") as stream:
            yield stream
        if os.path.exists(target):
            os.chmod(temporary, os.stat(target).st_mode)
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            os.remove(temporary)
