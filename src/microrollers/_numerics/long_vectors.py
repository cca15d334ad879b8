"""Sums and norms of whole arrays. NumPy would do them on one core, with all the others waiting."""

import math

import numpy as np

from .._errors import SimulationError
from .arrays import Floats, Mask
from .lanes.arithmetic import lane_count
from .lanes.memory import load, store
from .threads.sharing import chunks_for, share
from .threads.threaded import threaded

PER_PARTICLE = 6  # elements
LINE = 8  # elements between two threads' sums, so that they share no cache line


def norm(array: Floats) -> float:
    flat = array.ravel()
    if (chunks := chunks_for(len(flat) / PER_PARTICLE)) == 1:
        length = math.sqrt(flat @ flat)
    else:
        sums = np.empty((chunks, LINE))
        _squares(chunks, flat, sums)
        length = math.sqrt(sum(sums[:, 0].tolist()))
    return checked_finite(length)


def checked_finite(number: float) -> float:
    if not math.isfinite(number):
        raise SimulationError(
            "A solve met a number that is not finite. Check that the forces have sensible sizes."
        )
    return number


def plus(x: Floats, factor: float, y: Floats, out: Floats | None = None) -> Floats:
    """x + factor·y, for contiguous arrays of one shape."""
    out = np.empty(x.shape) if out is None else out
    _plus(chunks_for(x.size / PER_PARTICLE), x.ravel(), float(factor), y.ravel(), out.ravel())
    return out


def copy_where(mask: Mask, source: Floats, target: Floats) -> None:
    _copy_where(chunks_for(mask.size / PER_PARTICLE), mask.ravel(), source.ravel(), target.ravel())


@threaded
def _squares(chunk: int, chunks: int, x: Floats, sums: Floats) -> None:
    first, last = share(chunk, chunks, len(x))
    part, total = x[first:last], 0.0
    for i in range(len(part)):
        total += part[i] * part[i]
    sums[chunk, 0] = total


@threaded
def _plus(chunk: int, chunks: int, x: Floats, factor: float, y: Floats, out: Floats) -> None:
    first, last = share(chunk, chunks, len(x))
    whole = last - (last - first) % lane_count(x)
    for i in range(first, whole, lane_count(x)):
        store(out, i, load(x, i) + factor * load(y, i))
    for i in range(whole, last):
        out[i] = x[i] + factor * y[i]


@threaded
def _copy_where(chunk: int, chunks: int, mask: Mask, source: Floats, target: Floats) -> None:
    first, last = share(chunk, chunks, len(mask))
    mask, source, target = mask[first:last], source[first:last], target[first:last]
    for i in range(len(mask)):
        target[i] = source[i] if mask[i] else target[i]
