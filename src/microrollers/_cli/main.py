"""The command's entry. It imports nothing slow until Ctrl-C can end it without a traceback."""

import gc
import io
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 on success, 2 for bad input and 1 for a failed run."""
    # Without arguments, the process is ours. A shell's background jobs must go on ignoring Ctrl-C.
    ours = argv is None and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        # A library that is interrupted while it loads may raise anything, or crash.
        signal.signal(signal.SIGINT, _end_at_once)
        sys.unraisablehook = _end_if_interrupted
    if argv is None and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a pipe's code page may lack a letter
    from .commands import parse

    with _lasting_objects() if argv is None else nullcontext():
        arguments = parse(sys.argv[1:] if argv is None else argv)
        from .execution import execute
    if ours:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    status = execute(arguments)
    if argv is None:
        gc.freeze()
    if ours:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # only the interpreter's own end is left
    return status


@contextmanager
def _lasting_objects() -> Iterator[None]:
    """Libraries leave no garbage, and searching their objects for it is a fifth of the start-up."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _end_at_once(*_: Any) -> None:
    os.write(2, b"Interrupted.\n")
    os._exit(128 + signal.SIGINT)


def _end_if_interrupted(unraisable: Any) -> None:
    """Python would print and then ignore a Ctrl-C that comes inside a call back from LLVM."""
    if issubclass(unraisable.exc_type, KeyboardInterrupt):
        _end_at_once()
    sys.__unraisablehook__(unraisable)
