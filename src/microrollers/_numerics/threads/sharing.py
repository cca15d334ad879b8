"""How work is shared between threads."""

from collections.abc import Iterator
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
from .threaded import threaded, working_team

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


def joined(room: NDArray[Any], used: Ints) -> NDArray[Any]:
    """The rows that the chunks have written. `used` (2, chunks) has their first, and how many."""
    counts = used.tolist()[1]
    if len(counts) == 1:
        return room[: counts[0]]
    whole = np.empty((sum(counts), *room.shape[1:]), room.dtype)
    words = room.ravel().view(np.int32), whole.ravel().view(np.int32)
    _join(len(counts), used, room.strides[0] // 4, *words)
    return whole


@threaded
def _join(chunk: int, _: int, used: Ints, width: int, room: Ints, whole: Ints) -> None:
    before = 0
    for other in range(chunk):
        before += used[1, other]
    source, target = room[width * used[0, chunk] :], whole[width * before :]
    for i in range(width * used[1, chunk]):
        target[i] = source[i]


@cache
def _blas_libraries() -> list[LibController]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def own_threads(limit: int = 0) -> Iterator[None]:
    """Inside, the thread limit is fixed, and BLAS has one thread, as more would spin idly."""
    # threadpoolctl's own context manager takes as long as a solve for a dozen particles.
    busy = [(blas, count) for blas in _blas_libraries() if (count := blas.num_threads) != 1]
    for blas, _ in busy:
        blas.set_num_threads(1)
    outer = _LIMIT.set(limit or thread_limit())
    try:
        yield
    finally:
        _LIMIT.reset(outer)
        for blas, count in busy:
            blas.set_num_threads(count)
