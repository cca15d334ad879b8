"""The one place that chooses how kernels are compiled.

Numba's disk cache watches only the file that defines a kernel. After editing a function that
kernels in other files call, run `make clean`.
"""

import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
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

prange: Callable[[int], range] = numba.prange


def kernel(function: Function) -> Function:
    """Compile a serial function on first use, and cache it on disk."""
    return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Mark a part of a kernel. It cannot allocate arrays, and so counts no references."""
    return cast(Function, register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function))


def threaded(function: Function) -> Function:
    """Compile a kernel whose first argument is the number of chunks that its `prange` runs over.

    One chunk runs a serial twin, so that small systems never wait for a thread.
    """
    twin = types.FunctionType(function.__code__, function.__globals__)
    twin.__qualname__ = function.__qualname__ + "_threaded"  # names its cache file
    # Only explicit loops are split: array expressions would each start threads of their own.
    explicit_loops = numba.core.cpu.ParallelOptions(False)
    explicit_loops.enabled = explicit_loops.prange = True
    parallel = numba.njit(cache=True, parallel=explicit_loops, **_OPTIONS)(twin)
    serial = kernel(function)

    @wraps(function)
    def dispatch(chunks: int, *arguments: Any) -> Any:
        return (serial if chunks == 1 else parallel)(chunks, *arguments)

    return cast(Function, dispatch)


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
