"""How work is shared between threads."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numba
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import LibController, ThreadpoolController

from .jit import inlined

# With fewer particles each, threads cost more to start than they save.
_PARTICLES_PER_THREAD = 128


def chunks_for(particles: float) -> int:
    """How many threads should share a loop that costs as much as this many particles."""
    most = int(particles // _PARTICLES_PER_THREAD)
    return 1 if most < 2 else min(most, numba.get_num_threads())


@inlined
def share(chunk: int, chunks: int, total: int) -> tuple[int, int]:
    """The start and stop of one chunk's part of range(total)."""
    return total * chunk // chunks, total * (chunk + 1) // chunks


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
    try:
        yield
    finally:
        for blas, count in busy:
            blas.set_num_threads(count)
