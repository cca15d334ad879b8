"""Spreading loads from particles to the grid, and gathering velocities back."""

import math
from functools import cache, lru_cache

import numpy as np
import scipy

from ...._numerics.arrays import Floats, Ints
from ...._numerics.chebyshev import lagrange, leading_coefficients
from ...._numerics.jit import compiled_bare, inlined
from ...._numerics.lanes.arithmetic import filled, lane_count, lanes_of
from ...._numerics.lanes.memory import aligned_zeros, clear, load, store
from ...._numerics.lanes.sixes import ZERO, load_six, six, store_six, two_triples
from ...._numerics.threads.sharing import balanced, share
from ...._numerics.threads.threaded import threaded
from ..sites import Sites
from .mesh import Mesh

# Particles are taken a few at a time, as a vector is slow to read just after its parts are stored.
_BATCH = 16
_USUAL_ORDER = 4  # its loops are unrolled


class Stencils:
    """Each site's stencil on a mesh whose first point lies at `corner`."""

    def __init__(self, chunks: int, sites: Sites, corner: Floats, mesh: Mesh) -> None:
        positions, smallness = sites.positions, None
        if sites.radii is not None and not mesh.equal:
            smallness = np.outer(1 - (sites.radii / mesh.radius) ** 2, [1.0, 0.0])
        self._weights = sites.weights, smallness, mesh.components
        self._chunks, count = chunks, len(positions)
        self._first = np.empty((count, 2), np.int32)
        self._planar = np.empty((count, 2, mesh.order), mesh.dtype)
        self._vertical = np.empty((count, mesh.levels), mesh.dtype)
        self._arrays = self._first, self._planar, self._vertical
        bases = _spline_pieces(mesh.order), *_lagrange_basis(mesh)
        _weigh(chunks, positions, corner, mesh.spacing, mesh.shape, *bases, *self._arrays)
        crowds = np.zeros(mesh.shape[0] + 1, np.int64)
        extents = np.empty((-(-count // _BATCH), 2), np.int32)
        self.used_rows = _survey_rows(self._first, mesh.order, extents, crowds)
        self._rows = balanced(crowds[: self.used_rows + 1].cumsum(), chunks), extents
        room = chunks, _BATCH, mesh.channels + lanes_of(mesh.dtype)
        self._scratch = aligned_zeros(room, mesh.dtype)

    def spread(self, loads: Floats, grid: Floats) -> None:
        """Overwrite the grid, which has the `used_rows` of the mesh, with the loads."""
        _spread(
            self._chunks, *self._rows, *self._arrays, *self._weights, loads, grid, self._scratch
        )

    def gather(self, grid: Floats, velocities: Floats) -> None:
        """Overwrite the velocities with the grid's values."""
        _gather(self._chunks, *self._arrays, *self._weights, grid, velocities, self._scratch)


@cache
def _spline_pieces(order: int) -> Floats:
    """The polynomials, highest power first, of the B-splines that cover a cell: (power, spline)."""
    spline, knots = (
        scipy.interpolate.BSpline.basis_element(np.arange(order + 1)),
        np.arange(order)[::-1],
    )
    return np.array([spline(knots, nu=power) / math.factorial(power) for power in knots])


@lru_cache(maxsize=64)
def _lagrange_basis(mesh: Mesh) -> tuple[Floats, Floats]:
    return mesh.nodes, leading_coefficients(mesh.nodes)


@threaded
def _weigh(
    chunk: int,
    chunks: int,
    positions: Floats,
    corner: Floats,
    spacing: tuple[float, float],
    shape: tuple[int, int],
    pieces: Floats,
    nodes: Floats,
    leading: Floats,
    first: Ints,
    planar: Floats,
    vertical: Floats,
) -> None:
    start, stop = share(chunk, chunks, len(positions))
    for i in range(start, stop):
        for axis in range(2):
            place = (positions[i, axis] - corner[axis]) / spacing[axis]
            cell = math.floor(place)
            first[i, axis] = _wrap(cell, shape[axis])
            for spline in range(len(pieces)):
                weight = 0.0
                for power in range(len(pieces)):
                    weight = weight * (place - cell) + pieces[power, spline]
                planar[i, axis, spline] = weight
        for level in range(len(nodes)):
            vertical[i, level] = lagrange(nodes, leading, level, positions[i, 2])


@compiled_bare
def _survey_rows(first: Ints, order: int, extents: Ints, crowds: Ints) -> int:
    """Find each batch's least and greatest first row, and the particles centred before each row.

    Returns how many rows are used.
    """
    rows, used = len(crowds) - 1, 0
    for batch in range(len(extents)):
        least, most = rows, 0
        for i in range(_BATCH * batch, min(_BATCH * (batch + 1), len(first))):
            least, most = min(least, first[i, 0]), max(most, first[i, 0])
            crowds[_wrap(first[i, 0] + order // 2, rows) + 1] += 1
        extents[batch, 0], extents[batch, 1], used = least, most, max(used, most + order)
    return min(used, rows)


@inlined
def _wrap(index: int, length: int) -> int:
    return index - length if index >= length else index


@threaded
def _spread(
    chunk: int,
    chunks: int,
    bounds: Ints,
    extents: Ints,
    first: Ints,
    planar: Floats,
    vertical: Floats,
    weights: Floats,
    smallness: Floats | None,
    components: int,
    loads: Floats,
    grid: Floats,
    scratch: Floats,
) -> None:
    """Each thread owns some rows, and adds what the particles put on those."""
    rows, columns, channels = grid.shape
    order, low, high, values = planar.shape[2], bounds[chunk], bounds[chunk + 1], scratch[chunk]
    clear(grid, low * columns * channels, high * columns * channels)
    clear(values, 0, values.size)
    for batch in range(len(extents)):
        least, most = extents[batch, 0], extents[batch, 1] + order
        if (least >= high or most <= low) and most - rows <= low:
            continue
        start, stop = _BATCH * batch, min(_BATCH * (batch + 1), len(first))
        for i in range(start, stop):
            weighted = two_triples(weights, i) * load_six(loads, 6 * i)
            for level in range(vertical.shape[1]):
                part, at = (
                    vertical[i, level] * weighted,
                    (i - start) * values.shape[1] + components * level,
                )
                # Where three are stored, three zeros follow, which the next store overwrites.
                store_six(values, at, part)
                if smallness is not None:
                    store_six(values, at + components - 3, two_triples(smallness, i) * part)
        for i in range(start, stop):
            top, left = first[i, 0], first[i, 1]
            if order == _USUAL_ORDER:
                _add_stencil(_USUAL_ORDER, top, left, planar[i], values[i - start], low, high, grid)
            else:
                _add_stencil(order, top, left, planar[i], values[i - start], low, high, grid)


@inlined
def _add_stencil(
    order: int,
    top: int,
    left: int,
    planar: Floats,
    values: Floats,
    low: int,
    high: int,
    grid: Floats,
) -> None:
    (rows, columns, channels), width = grid.shape, lane_count(grid)
    for c in range(0, channels, 2 * width):
        one, two = load(values, c), load(values, c + width)
        for a in range(order):
            row = _wrap(top + a, rows)
            if low <= row < high:
                row_one, row_two = one * planar[0, a], two * planar[0, a]
                for b in range(order):
                    at = (row * columns + _wrap(left + b, columns)) * channels + c
                    weight = planar[1, b]
                    store(grid, at, load(grid, at) + weight * row_one)
                    store(grid, at + width, load(grid, at + width) + weight * row_two)


@threaded
def _gather(
    chunk: int,
    chunks: int,
    first: Ints,
    planar: Floats,
    vertical: Floats,
    weights: Floats,
    smallness: Floats | None,
    components: int,
    grid: Floats,
    velocities: Floats,
    scratch: Floats,
) -> None:
    order, values = planar.shape[2], scratch[chunk]
    low, high = share(chunk, chunks, len(first))
    for start in range(low, high, _BATCH):
        stop = min(start + _BATCH, high)
        for i in range(start, stop):
            top, left = first[i, 0], first[i, 1]
            if order == _USUAL_ORDER:
                _sum_stencil(_USUAL_ORDER, top, left, planar[i], grid, values[i - start])
            else:
                _sum_stencil(order, top, left, planar[i], grid, values[i - start])
        for i in range(start, stop):
            total = six(ZERO)
            for level in range(vertical.shape[1]):
                at = (i - start) * values.shape[1] + components * level
                part = load_six(values, at)
                if smallness is not None:
                    part += two_triples(smallness, i) * load_six(values, at + components - 3)
                total += vertical[i, level] * part
            store_six(velocities, 6 * i, two_triples(weights, i) * total)


@inlined
def _sum_stencil(
    order: int, top: int, left: int, planar: Floats, grid: Floats, values: Floats
) -> None:
    (rows, columns, channels), width = grid.shape, lane_count(grid)
    for c in range(0, channels, 2 * width):
        one = two = filled(0.0, grid)
        for a in range(order):
            row = _wrap(top + a, rows)
            row_one = row_two = filled(0.0, grid)
            for b in range(order):
                at = (row * columns + _wrap(left + b, columns)) * channels + c
                row_one += planar[1, b] * load(grid, at)
                row_two += planar[1, b] * load(grid, at + width)
            one += planar[0, a] * row_one
            two += planar[0, a] * row_two
        store(values, c, one)
        store(values, c + width, two)
