"""The one place that chooses how kernels are compiled.

Numba's disk cache watches only the file that defines a kernel. After editing a function that
kernels in other files call, run `make clean`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Every fast-math licence but "nnan" and "ninf", so that a NaN still reaches the checks for it.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz", "afn"},
}


def kernel(function: Function) -> Function:
    """Compile a serial function on first use, and cache it on disk."""
    return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))


def bare_kernel(function: Function) -> Function:
    """A `kernel` that cannot allocate arrays, and that releases the interpreter's lock."""
    return cast(Function, numba.njit(cache=True, nogil=True, _nrt=False, **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Mark a part of a kernel. It cannot allocate arrays, and so counts no references."""
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A `subroutine` that is always copied into its caller, so that vectors stay in registers."""
    return cast(Function, register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function))


class _FirstCompilation(event.Listener):
    def __init__(self, callback: Callable[[], object]) -> None:
        self._pending = [callback]

    def on_start(self, _: event.Event) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def announce_compilation(callback: Callable[[], object]) -> Iterator[None]:
    """Call back once if, inside the block, a kernel has to be compiled rather than loaded."""
    with event.install_listener("numba:compile", _FirstCompilation(callback)):
        yield
