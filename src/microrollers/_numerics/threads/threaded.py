"""Kernels whose work is shared between threads.

Each is compiled once, for one chunk of its work, and the team calls it through a pointer. A
`prange` would compile it three times over, and small systems would have to wait for threads.
"""

import threading
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

import numba
import numpy as np

from ..._notices import note_once
from ..arrays import Ints
from ..jit import compiled_bare
from .team import Job, Team, packets_of

try:
    from .packets import PackingCompiler

    _PACKING: dict[str, Any] = {"pipeline_class": PackingCompiler}
except (ImportError, AttributeError, TypeError):  # `working_team` will find that out
    _PACKING = {}

TEAM = Team()
RECORDING: dict[int, list[Job]] = {}  # for each of Python's threads that is making a `Tape`


def _packing(function: Callable[..., None]) -> Callable[..., None]:
    return compiled_bare(function, **_PACKING)


def threaded(function: Callable[..., None]) -> Callable[..., None]:
    """Turn `function(chunk, chunks, *arguments)` into `run(chunks, *arguments)`.

    The function writes into its arguments. It cannot allocate arrays, return a value or raise.
    """
    loop = _packing(function)

    @wraps(function)
    def run(chunks: int, *arguments: Any) -> None:
        if RECORDING and (jobs := RECORDING.get(threading.get_ident())) is not None:
            jobs.append((loop, chunks, arguments))
        elif chunks == 1:
            loop(0, 1, *arguments)
        else:
            TEAM.call(loop, chunks, arguments)

    return run


@cache
def working_team() -> bool:
    """False, with a note, if this Numba lacks the private parts that packets are built on."""
    marks = np.zeros(2, np.int64)
    try:
        TEAM.play(packets_of([(_mark, 2, (marks, 0.5))]), 1)
    except Exception as error:  # a missing part can fail in any way, in Python or in compiling
        cause = type(error).__name__
    else:
        if marks.tolist() == [1, 2]:
            return True
        cause = "a wrong result"
    note_once(
        f"Threads do not work with Numba {numba.__version__} ({cause}), so microrollers uses one. "
        "The results are right. For more speed, upgrade microrollers or install an older Numba."
    )
    return False


@_packing
def _mark(chunk: int, chunks: int, marks: Ints, half: float) -> None:
    marks[chunk % 2] = chunk + chunks * half
