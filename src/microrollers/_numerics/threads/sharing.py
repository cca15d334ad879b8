"""How work is shared between threads."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import numba
import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from numpy.typing import NDArray
from threadpoolctl import LibController, ThreadpoolController

from ..._machine.cores import usable_cores
from ..arrays import Ints
from ..jit import inlined
from .threaded import working_team

# With fewer particles each, threads cost more to start than they save.
_PARTICLES_PER_THREAD = 128
_LIMIT = ContextVar("limit", default=0)  # kept within a calculation, as Numba is slow to tell it


def thread_limit() -> int:
    """The most threads that are ever used. Rounding depends on it, so it ignores the load."""
    return _LIMIT.get() or min(numba.get_num_threads(), usable_cores())


def chunks_for(particles: float) -> int:
    """Into how many parts to split a loop that costs as much as this many particles."""
    if (
        particles < 2 * _PARTICLES_PER_THREAD
        or (limit := thread_limit()) == 1
        or not working_team()
    ):
        return 1
    return min(int(particles // _PARTICLES_PER_THREAD), limit)


@inlined
def share(chunk: int, chunks: int, total: int) -> tuple[int, int]:
    """The start and stop of one chunk's part of range(total)."""
    return total * chunk // chunks, total * (chunk + 1) // chunks


def balanced(work: Ints, chunks: int) -> Ints:
    """Bounds on the items that give the chunks equal work, from the work before each item."""
    bounds = work.searchsorted(np.arange(chunks + 1) * work[-1] // chunks)
    bounds[-1] = len(work) - 1
    return bounds


def joined(rooms: Iterable[NDArray[Any]], counts: list[int]) -> NDArray[Any]:
    """What each chunk has written at the beginning of its room, in one array."""
    parts = [room[:count] for room, count in zip(rooms, counts, strict=True)]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


@cache
def _blas_libraries() -> list[LibController]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS to one thread inside the block: its idle threads spin on Numba's cores."""
    # threadpoolctl's own context manager takes as long as a solve for a dozen particles.
    busy = [(blas, count) for blas in _blas_libraries() if (count := blas.num_threads) != 1]
    for blas, _ in busy:
        blas.set_num_threads(1)
    outer = _LIMIT.set(thread_limit())
    try:
        yield
    finally:
        _LIMIT.reset(outer)
        for blas, count in busy:
            blas.set_num_threads(count)
