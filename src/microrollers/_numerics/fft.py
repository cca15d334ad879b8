"""Fourier transforms of many channels at once, one channel in each lane.

Grids keep their channels last, which suits spreading and gathering; in that layout this is
several times faster than SciPy's transform. A complex element is two consecutive vectors: the
real parts, then the imaginary parts. Lengths are products of 2s and 3s, and at least 8.
"""

import math
from functools import cache

import numpy as np

from .arrays import Floats, Precision
from .jit import inlined, subroutine
from .lanes.arithmetic import Lanes, lane_count
from .lanes.memory import load, store

Complex = tuple[Lanes, Lanes]
Line = tuple[Floats, int, int, int]  # array, first index, stride, offset of the imaginary part

_SINE_60 = math.sqrt(3) / 2


def fast_length(least: float) -> int:
    """The smallest even length that `transform_line` takes, of at least `least`."""
    least = max(least, 8)
    return min(3**k * 2 ** max(1, math.ceil(math.log2(least / 3**k))) for k in range(6))


@cache
def twiddles(length: int, dtype: Precision) -> Floats:
    """exp(−2πik/length), as (length, 2)."""
    angle = -2 * np.pi * np.arange(length) / length
    return np.stack([np.cos(angle), np.sin(angle)], axis=1).astype(dtype)


@inlined
def _get(line: Line, k: int) -> Complex:
    array, first, stride, imaginary = line
    return load(array, first + k * stride), load(array, first + k * stride + imaginary)


@inlined
def _put(line: Line, k: int, re: Lanes, im: Lanes, roots: Floats, power: int) -> None:
    array, first, stride, imaginary = line
    cosine, sine = roots[power, 0], roots[power, 1]
    store(array, first + k * stride, re * cosine - im * sine)
    store(array, first + k * stride + imaginary, re * sine + im * cosine)


@inlined
def _stockham_pass(source: Line, target: Line, radix: int, done: int, roots: Floats) -> None:
    """One self-sorting pass; `done` is the product of the radices before it."""
    part = len(roots) // radix
    for p in range(0, part, done):
        for q in range(done):
            i, o = p + q, radix * p + q
            ar, ai = _get(source, i)
            br, bi = _get(source, i + part)
            if radix == 2:
                _put(target, o, ar + br, ai + bi, roots, 0)
                _put(target, o + done, ar - br, ai - bi, roots, p)
                continue
            cr, ci = _get(source, i + 2 * part)
            if radix == 3:
                mr, mi = ar - 0.5 * (br + cr), ai - 0.5 * (bi + ci)
                nr, ni = _SINE_60 * (bi - ci), _SINE_60 * (cr - br)
                _put(target, o, ar + br + cr, ai + bi + ci, roots, 0)
                _put(target, o + done, mr + nr, mi + ni, roots, p)
                _put(target, o + 2 * done, mr - nr, mi - ni, roots, 2 * p)
                continue
            dr, di = _get(source, i + 3 * part)
            er, ei, fr, fi = ar + cr, ai + ci, br + dr, bi + di
            mr, mi, nr, ni = ar - cr, ai - ci, bi - di, dr - br
            _put(target, o, er + fr, ei + fi, roots, 0)
            _put(target, o + done, mr + nr, mi + ni, roots, p)
            _put(target, o + 2 * done, er - fr, ei - fi, roots, 2 * p)
            _put(target, o + 3 * done, mr - nr, mi - ni, roots, 3 * p)


@subroutine
def transform_line(
    values: Floats, first: int, stride: int, roots: Floats, inverse: bool, scratch: Floats
) -> None:
    """Transform in place, unnormalised, the complex elements of flat `values` at first + k·stride.

    `roots` are the length's `twiddles`, and flat `scratch` holds twice that many elements.
    """
    width, length = lane_count(values), len(roots)
    # The inverse is the forward transform with real and imaginary parts exchanged.
    line = (values, first + width, stride, -width) if inverse else (values, first, stride, width)
    source, half, done = line, 0, 1
    while done < length:
        left = length // done
        radix = 4 if left % 4 == 0 else 3 if left % 3 == 0 else 2
        target = line if left == radix else (scratch, half * 2 * width * length, 2 * width, width)
        _stockham_pass(source, target, radix, done, roots)
        source, half, done = target, 1 - half, done * radix
