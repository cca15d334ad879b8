"""What happens while kernels are compiled: the wait is explained, and shortened."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from .._notices import note_once
from .head_start import is_usual, start_helpers
from .jit import KERNELS

_NOTICEABLE = 2.0  # seconds
_WAIT = (
    "Compiling kernels for this kind of run, which can take half a minute. They are kept for "
    "later runs, and `microrollers compile` does those of all kinds at once."
)


class _Watch(event.Listener):
    """Numba compiles under a lock, and the parts of a kernel within the kernel."""

    def __init__(self) -> None:
        self.blocks: list[bool] = []  # of `compilation_notice`, and whether each is helped
        self._depth = 0
        self._began = self._waited = 0.0
        self._ours = self._collecting = False

    def on_start(self, begun: event.Event) -> None:
        if not self._depth:
            names = [name for name, kernel in KERNELS.items() if kernel is begun.data["dispatcher"]]
            self._began, self._ours = time.monotonic(), bool(names and self.blocks)
            self._collecting = self._ours and gc.isenabled()
            if self._collecting:
                gc.disable()  # the compiler's many objects would be searched again and again
            if self._ours and any(self.blocks) and is_usual(names[0], begun.data["args"]):
                start_helpers()
        self._depth += 1
        if self._ours and self._waited + time.monotonic() - self._began > _NOTICEABLE:
            note_once(_WAIT)

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if not self._depth:
            self._waited += self._ours * (time.monotonic() - self._began)
            if self._collecting:
                gc.enable()


_WATCH = _Watch()
event.register("numba:compile", _WATCH)


@contextmanager
def compilation_notice(helped: bool = False) -> Iterator[None]:
    """Explain the wait if, inside the block, compiling takes long.

    If `helped`, other cores compile the usual kernels of a simulation meanwhile.
    """
    _WATCH.blocks.append(helped)
    try:
        yield
    finally:
        _WATCH.blocks.remove(helped)
