"""Convolution of the loads on a grid with the tabulated kernel."""

from functools import cache

import numpy as np

from ...._numerics.arrays import Floats, Precision
from ...._numerics.fft import transform_line, twiddles
from ...._numerics.jit import inlined
from ...._numerics.lanes.arithmetic import Lanes, filled, lane_count, lanes_of
from ...._numerics.lanes.memory import aligned_empty, aligned_zeros, clear, load, read_ahead, store
from ...._numerics.threads.sharing import share
from ...._numerics.threads.threaded import threaded
from .mesh import Mesh
from .table import ODD_IN_Y, PHASE


class Convolution:
    def __init__(self, chunks: int, mesh: Mesh, table: Floats, used_rows: int) -> None:
        """The grid holds only the mesh's first `used_rows`; the others are padding."""
        (rows, columns), channels, dtype = mesh.shape, mesh.channels, mesh.dtype
        self.grid = aligned_empty((used_rows, columns, channels), dtype)
        line = aligned_empty((chunks, 4 * lanes_of(dtype) * max(rows, columns)), dtype)
        pair = aligned_zeros((chunks, (2 * rows + 8) * channels), dtype)
        self._along_y = chunks, self.grid.reshape(used_rows, -1), twiddles(columns, dtype), line
        self._along_x = chunks, self.grid, twiddles(rows, dtype), line, pair
        self._kernel = table, _phases(tuple(mesh.carried), channels, dtype)

    def __call__(self) -> None:
        """Turn the loads on the grid into velocities."""
        _transform_rows(*self._along_y, False)
        _filter_columns(*self._along_x, *self._kernel)
        _transform_rows(*self._along_y, True)


@cache
def _phases(carried: tuple[int, ...], channels: int, dtype: Precision) -> Floats:
    """Factors that make the table apply at (kx, ky) and at (kx, −ky): (2, re and im, channels)."""
    both = PHASE, np.where(ODD_IN_Y, -PHASE, PHASE)
    phases = [np.resize(phase.take(carried), channels) for phase in both]
    return np.array([(phase.real, phase.imag) for phase in phases], dtype)


@threaded
def _transform_rows(
    chunk: int, chunks: int, rows: Floats, roots: Floats, lines: Floats, inverse: bool
) -> None:
    first, last = share(chunk, chunks, len(rows))
    channels = rows.shape[1] // len(roots)
    for row in range(first, last):
        for channel in range(0, channels, 2 * lane_count(rows)):
            transform_line(rows[row], channel, channels, roots, inverse, lines[chunk])


@threaded
def _filter_columns(
    chunk: int,
    chunks: int,
    grid: Floats,
    roots: Floats,
    lines: Floats,
    pairs: Floats,
    table: Floats,
    phases: Floats,
) -> None:
    """Transform along x, multiply and transform back, the columns ±ky together while in cache."""
    rows, (used_rows, columns, channels) = len(roots), grid.shape
    pair, length, element = pairs[chunk], rows * channels, 2 * lane_count(grid)
    first, last = share(chunk, chunks, columns // 2 + 1)
    for ky in range(first, last):
        for side in range(2):
            column = (columns - ky) % columns if side else ky
            _copy(grid, column * channels, columns, pair, side * length, 1, used_rows, channels)
            clear(pair, side * length + used_rows * channels, (side + 1) * length)
            for start in range(side * length, side * length + channels, element):
                transform_line(pair, start, channels, roots, False, lines[chunk])
        for kx in range(rows // 2 + 1):
            here, opposite = kx * channels, (rows - kx) % rows * channels
            modes = (here, length + opposite), (length + here, opposite)
            _multiply(pair, modes, table[ky, kx], phases, pair[2 * length :])
        for side in range(2):
            for start in range(side * length, side * length + channels, element):
                transform_line(pair, start, channels, roots, True, lines[chunk])
            column = (columns - ky) % columns if side else ky
            _copy(pair, side * length, 1, grid, column * channels, columns, used_rows, channels)


@inlined
def _copy(
    source: Floats, start: int, step: int, target: Floats, to: int, by: int, count: int, size: int
) -> None:
    """Copy `count` points of `size` channels; `step` and `by` are strides in points."""
    for k in range(count):
        for channel in range(0, size, lane_count(source)):
            store(
                target,
                to + k * by * size + channel,
                load(source, start + k * step * size + channel),
            )


@inlined
def _turn(spectra: Floats, phases: Floats, at: int, re: Lanes, im: Lanes) -> None:
    channels = phases.shape[2]
    cosine, sine = load(phases, at), load(phases, at + channels)
    store(spectra, at, re * cosine - im * sine)
    store(spectra, at + channels, re * sine + im * cosine)


@inlined
def _turned_back(spectra: Floats, phases: Floats, at: int) -> tuple[Lanes, Lanes]:
    channels = phases.shape[2]
    cosine, sine = load(phases, at), load(phases, at + channels)
    re, im = load(spectra, at + 4 * channels), load(spectra, at + 5 * channels)
    return re * cosine + im * sine, im * cosine - re * sine


@inlined
def _multiply(
    values: Floats,
    modes: tuple[tuple[int, int], tuple[int, int]],
    matrix: Floats,
    phases: Floats,
    spectra: Floats,
) -> None:
    """Apply one matrix at the four wave vectors (±kx, ±ky), given as two pairs (k, −k).

    A complex element holds two real channels, which its values at k and −k tell apart.
    `spectra` is room for four real rows of channels going in, and four coming out.
    """
    width, channels = lane_count(values), phases.shape[2]
    for mode in range(2):
        plus, minus = modes[mode]
        for c in range(0, channels, 2 * width):
            ar, ai = 0.5 * load(values, plus + c), 0.5 * load(values, plus + c + width)
            br, bi = 0.5 * load(values, minus + c), 0.5 * load(values, minus + c + width)
            _turn(spectra, phases, 2 * mode * channels + c, ar + br, ai - bi)
            _turn(spectra, phases, 2 * mode * channels + c + width, ai + bi, br - ar)

    for c in range(0, matrix.shape[1], width):
        s0 = s1 = s2 = s3 = filled(0.0, values)
        for source in range(len(matrix)):
            column = load(matrix, source * matrix.shape[1] + c)
            read_ahead(matrix, source * matrix.shape[1] + c, 1)
            s0 += column * spectra[source]
            s1 += column * spectra[source + channels]
            s2 += column * spectra[source + 2 * channels]
            s3 += column * spectra[source + 3 * channels]
        store(spectra, 4 * channels + c, s0)
        store(spectra, 5 * channels + c, s1)
        store(spectra, 6 * channels + c, s2)
        store(spectra, 7 * channels + c, s3)

    for mode in range(2):
        plus, minus = modes[mode]
        for c in range(0, channels, 2 * width):
            ar, ai = _turned_back(spectra, phases, 2 * mode * channels + c)
            br, bi = _turned_back(spectra, phases, 2 * mode * channels + c + width)
            store(values, plus + c, ar - bi)
            store(values, plus + c + width, ai + br)
            store(values, minus + c, ar + bi)
            store(values, minus + c + width, br - ai)
