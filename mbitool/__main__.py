"""The process around the command line, set up to start and end quickly and to leave nothing behind."""

import gc
import os
import signal
import sys
from importlib import import_module
from types import FrameType, ModuleType

_INTERRUPTED = 130
_SELDOM_USED = ("pdb", "hashlib", "pathlib", "shutil")
"""Modules that construct and zipfile import for features that most commands never use, at a cost of 20 ms."""


class _Terminated(BaseException):
    """A request to end, as an exception, so that half-written files are removed on the way out."""

    def __init__(self, number: int) -> None:
        self.number = number


def _raise_terminated(number: int, frame: FrameType | None) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second one must not cut the clean-up short
    raise _Terminated(number)


def _catch_termination() -> None:
    for name in ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):  # no system has all of them
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) == signal.SIG_DFL:  # nohup has SIGHUP ignored
            signal.signal(number, _raise_terminated)


class _Deferred(ModuleType):
    """A stand-in for a module, which imports it once something of it is used."""

    def __getattr__(self, attribute: str) -> object:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), attribute)


def run() -> None:
    gc.set_threshold(200_000)  # collecting during the imports only costs time
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its thread pool slows numpy's import and is never needed
    bytes(30 << 20)  # freeing this makes glibc keep and reuse large blocks, instead of faulting each array in anew
    for name in _SELDOM_USED:
        sys.modules.setdefault(name, _Deferred(name))
    try:
        _catch_termination()
        from mbitool.cli import main, terminal

        terminal.prepare_streams()
        status = main.main()
        terminal.flush_streams()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except _Terminated as request:
        # End by the signal itself, so that whoever sent it sees that it worked.
        signal.signal(request.number, signal.SIG_DFL)
        signal.raise_signal(request.number)
        status = 128 + request.number
    # The reader thread may be waiting on a pipe, and tearing the interpreter down would only cost time.
    os._exit(status)


if __name__ == "__main__":
    run()
