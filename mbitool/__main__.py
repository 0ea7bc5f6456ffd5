"""The process around the command line, set up to start and end quickly."""

import gc
import os


def run() -> None:
    gc.set_threshold(200_000)  # collecting during the imports only costs time
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its thread pool slows numpy's import and is never needed
    bytes(30 << 20)  # freeing this makes glibc keep and reuse large blocks, instead of faulting each array in anew
    try:
        from mbitool.cli import main, terminal
    except KeyboardInterrupt:
        os._exit(130)
    terminal.prepare_streams()
    status = main.main()
    # The reader thread may be waiting on a pipe, and tearing the interpreter down would only cost time.
    terminal.flush_streams()
    os._exit(status)


if __name__ == "__main__":
    run()
