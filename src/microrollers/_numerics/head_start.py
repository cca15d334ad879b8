"""Other processes fill the cache while a first run compiles, as Numba can use only one core.

They take those kernels of the paper's run first that it needs late, until they meet the run. Should
they fail, the run compiles all itself. `scripts/usual_kernels.py` writes their list.
"""

import atexit
import gc
import importlib
import json
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from .jit import KERNELS, can_keep_kernels
from .threads.sharing import thread_limit

USUAL_KERNELS = Path(__file__).with_name("usual_kernels.json")
_MOST_HELPERS = 5


def is_usual(name: str, signature: tuple[Any, ...]) -> bool:
    return any(name == usual and signature == _signature(kinds) for usual, kinds in _usual())


@cache
def start_helpers() -> None:
    helpers = min(thread_limit() - 1, _MOST_HELPERS)
    if not sys.executable or getattr(sys, "frozen", False) or not can_keep_kernels():
        return
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    for helper in range(helpers):
        script = f"from {__name__} import compile_share; compile_share({helper}, {helpers})"
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", script], env=environment, **quiet
            )
            atexit.register(_stop, process, os.getpid())


def _stop(process: subprocess.Popen[bytes], parent: int) -> None:
    if os.getpid() == parent:
        process.kill()
        process.wait()


def compile_share(helper: int, helpers: int) -> None:
    gc.disable()
    for name, arguments in _usual()[helper::helpers]:
        importlib.import_module(name.partition(":")[0])
        KERNELS[name].compile(_signature(arguments))


@cache
def _usual() -> list[tuple[str, list[Any]]]:
    return json.loads(USUAL_KERNELS.read_bytes())


def _signature(kinds: list[Any]) -> tuple[Any, ...]:
    return tuple(numba.typeof(_example(kind)) for kind in kinds)


def _example(kind: Any) -> Any:
    """A value of a kind such as "float64[2]", or of a list: a tuple's class and its items."""
    if kind is None:
        return None
    if isinstance(kind, str):
        dtype, _, dimensions = kind.rstrip("]").partition("[")
        return np.zeros((2,) * int(dimensions), dtype) if dimensions else np.dtype(dtype).type()
    name, *items = kind
    if name == "tuple":
        return tuple(map(_example, items))
    module, _, name = name.partition(":")
    return getattr(importlib.import_module(module), name)(*map(_example, items))
