"""The one place that chooses how kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import options
from numba.extending import overload, register_jitable

from .._notices import note_once

Function = TypeVar("Function", bound=Callable[..., Any])

# Every fast-math licence but "nnan" and "ninf", so that a NaN still reaches the checks for it.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz", "afn"},
    "no_cfunc_wrapper": True,
}
# A private option, which only saves time.
_COUNTING_IS_OPTIONAL = hasattr(getattr(options, "DefaultOptions", None), "_nrt")
_NO_COUNTING: dict[str, Any] = {"_nrt": False} if _COUNTING_IS_OPTIONAL else {}
KERNELS: dict[str, Any] = {}  # those of the modules imported so far


def compiled(function: Function) -> Function:
    """Compile a serial function on first use, and cache it on disk."""
    return _cached(function)


def compiled_bare(function: Function, **more: Any) -> Function:
    """A `compiled` function that cannot allocate arrays, and releases the interpreter's lock."""
    return _cached(function, nogil=True, **_NO_COUNTING, **more)


def subroutine(function: Function) -> Function:
    """Mark a part of a kernel. It cannot allocate arrays, and so counts no references."""
    return cast(Function, register_jitable(**_NO_COUNTING, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A `subroutine` that is always copied into its caller, so that vectors stay in registers."""
    return cast(Function, register_jitable(forceinline=True, **_NO_COUNTING, **_OPTIONS)(function))


def polymorphic(function: Function) -> Function:
    """In kernels, inline the method of this name of the first argument, which is a NamedTuple."""

    def method(holder: Any, *_: Any) -> Any:
        return getattr(holder.instance_class, function.__name__)

    options = {"forceinline": True, **_NO_COUNTING, **_OPTIONS}
    overload(function, jit_options=options, strict=False)(method)
    return function


def _cached(function: Function, **more: Any) -> Function:
    dispatcher = numba.njit(**more, **_OPTIONS)(function)
    KERNELS[f"{function.__module__}:{function.__name__}"] = dispatcher
    try:
        from .kernel_cache import SourceKeyedCache

        dispatcher._cache = SourceKeyedCache(function)  # as cache=True does with Numba's
    except (ImportError, AttributeError, TypeError):  # it is built on private parts of Numba
        note_once(
            f"Kernels cannot be cached with Numba {numba.__version__}, so every run will compile "
            "them again. To start faster, upgrade microrollers or install an older Numba."
        )
    return cast(Function, dispatcher)


def can_keep_kernels() -> bool:
    return all(getattr(kernel._cache, "writable", False) for kernel in KERNELS.values())
