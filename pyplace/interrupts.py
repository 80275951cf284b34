"""Lets Ctrl-C end the command without a traceback, even while libraries are being imported."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

INTERRUPTED = 130  # The exit status that shells give to a command that Ctrl-C ended.


def exit_quietly_if_command() -> None:
    """Until the command starts its work, Ctrl-C just ends it. A user's script is left alone."""
    arguments = sys.orig_argv
    is_module = "-m" in arguments and arguments[arguments.index("-m") + 1 :][:1] == ["pyplace"]
    if (is_module or Path(sys.argv[0]).name == "pyplace") and _is_ours_to_handle():
        signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C raises `KeyboardInterrupt` here, so that a half-written file is removed.

    A library that is being imported may turn that into another error, which is then not shown.
    """
    if not _is_ours_to_handle():
        yield
        return
    was_interrupted = False

    def interrupt(*_: object) -> NoReturn:
        nonlocal was_interrupted
        was_interrupted = True
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except BaseException:
        if was_interrupted:
            sys.exit(INTERRUPTED)
        raise
    finally:
        signal.signal(signal.SIGINT, before)


def _is_ours_to_handle() -> bool:
    """Only the main thread may set a handler, and a job in the background ignores Ctrl-C."""
    is_main = threading.current_thread() is threading.main_thread()
    return is_main and signal.getsignal(signal.SIGINT) != signal.SIG_IGN
