"""Spreading loads from particles to the grid, and gathering velocities back."""

import math
from functools import cache, lru_cache

import numpy as np
from scipy.interpolate import BSpline

from ...._numerics.arrays import Floats, Ints
from ...._numerics.jit import compiled, inlined
from ...._numerics.lanes.arithmetic import filled, lane_count
from ...._numerics.lanes.memory import clear, load, store
from ...._numerics.lanes.sixes import ZERO, load_six, six, store_six, two_triples
from ...._numerics.threads.sharing import share
from ...._numerics.threads.threaded import threaded
from ..sites import Sites
from .mesh import Mesh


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
        self._rows = _split_rows(self._first, chunks, mesh.shape[0], mesh.order)
        self._scratch = np.zeros((chunks, mesh.channels + 64), mesh.dtype)  # a cache line apart
        self.used_rows = int(self._rows[-1])

    def spread(self, loads: Floats, grid: Floats) -> None:
        """Overwrite the grid, which has the `used_rows` of the mesh, with the loads."""
        _spread(self._chunks, self._rows, *self._arrays, *self._weights, loads, grid, self._scratch)

    def gather(self, grid: Floats, velocities: Floats) -> None:
        """Add the grid's values to the velocities."""
        _gather(self._chunks, *self._arrays, *self._weights, grid, velocities, self._scratch)


@cache
def _spline_pieces(order: int) -> Floats:
    """The polynomials, highest power first, of the B-splines that cover a cell: (power, spline)."""
    spline, knots = BSpline.basis_element(np.arange(order + 1)), np.arange(order)[::-1]
    return np.array([spline(knots, nu=power) / math.factorial(power) for power in knots])


@lru_cache(maxsize=64)
def _lagrange_basis(mesh: Mesh) -> tuple[Floats, Floats]:
    """The nodes, and the leading coefficients of their Lagrange polynomials."""
    nodes = mesh.nodes
    return nodes, 1 / np.prod(nodes[:, None] - nodes + np.eye(mesh.levels), axis=1)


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
            lagrange = leading[level]
            for other in range(len(nodes)):
                if other != level:
                    lagrange *= positions[i, 2] - nodes[other]
            vertical[i, level] = lagrange


@compiled
def _split_rows(first: Ints, chunks: int, rows: int, order: int) -> Ints:
    """Bounds on the used rows that give each thread about as many particles."""
    counts, used = np.zeros(rows, np.int64), 0
    for i in range(len(first)):
        counts[_wrap(first[i, 0] + order // 2, rows)] += 1
        used = max(used, min(first[i, 0] + order, rows))
    bounds, seen = np.zeros(chunks + 1, np.int64), 0
    for row in range(used):
        seen += counts[row]
        for chunk in range((seen - 1) * chunks // len(first) + 1, chunks + 1):
            bounds[chunk] = row + 1
    bounds[0] = 0
    return bounds


@inlined
def _wrap(index: int, length: int) -> int:
    return index - length if index >= length else index


@threaded
def _spread(
    chunk: int,
    chunks: int,
    bounds: Ints,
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
    """Each thread owns some rows, and adds what every particle puts on those."""
    rows, columns, channels = grid.shape
    order, width = planar.shape[2], lane_count(grid)
    low, high, values = bounds[chunk], bounds[chunk + 1], scratch[chunk]
    clear(grid, low * columns * channels, high * columns * channels)
    clear(values, 0, channels)
    for i in range(len(first)):
        top = first[i, 0]
        if (top >= high or top + order <= low) and top + order - rows <= low:
            continue
        weighted = two_triples(weights, i) * load_six(loads, 6 * i)
        for level in range(vertical.shape[1]):
            part = vertical[i, level] * weighted
            # Where three are stored, three zeros follow, which the next store overwrites.
            store_six(values, components * level, part)
            if smallness is not None:
                store_six(values, components * (level + 1) - 3, two_triples(smallness, i) * part)
        for c in range(0, channels, 2 * width):
            one, two = load(values, c), load(values, c + width)
            for a in range(order):
                row = _wrap(top + a, rows)
                if not low <= row < high:
                    continue
                row_one, row_two = one * planar[i, 0, a], two * planar[i, 0, a]
                for b in range(order):
                    at = (row * columns + _wrap(first[i, 1] + b, columns)) * channels + c
                    weight = planar[i, 1, b]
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
    rows, columns, channels = grid.shape
    order, width = planar.shape[2], lane_count(grid)
    start, stop = share(chunk, chunks, len(first))
    values = scratch[chunk]
    for i in range(start, stop):
        for c in range(0, channels, 2 * width):
            one = two = filled(0.0, grid)
            for b in range(order):
                column = _wrap(first[i, 1] + b, columns)
                column_one = column_two = filled(0.0, grid)
                for a in range(order):
                    at = (_wrap(first[i, 0] + a, rows) * columns + column) * channels + c
                    column_one += planar[i, 0, a] * load(grid, at)
                    column_two += planar[i, 0, a] * load(grid, at + width)
                one += planar[i, 1, b] * column_one
                two += planar[i, 1, b] * column_two
            store(values, c, one)
            store(values, c + width, two)
        total = six(ZERO)
        for level in range(vertical.shape[1]):
            part = load_six(values, components * level)
            if smallness is not None:
                part += two_triples(smallness, i) * load_six(values, components * (level + 1) - 3)
            total += vertical[i, level] * part
        store_six(velocities, 6 * i, load_six(velocities, 6 * i) + two_triples(weights, i) * total)
