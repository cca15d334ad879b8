"""Kernels that insert hard spheres at random and shake them, at a cost linear in their number."""

import math
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Floats, Ints
from .._numerics.box import shortest
from .._numerics.jit import compiled, inlined
from .regions import Region


class Cells(NamedTuple):
    """Linked lists of the spheres in each cell of a periodic grid round the origin.

    Two centres keep apart by `diameter`, less the `slack` of each: how much smaller it is.
    """

    positions: Floats
    slack: Floats
    head: Ints
    following: Ints
    periods: tuple[float, float]
    diameter: float


def empty_cells(
    positions: Floats, slack: Floats, periods: tuple[float, float], diameter: float
) -> Cells:
    size = max(diameter, math.sqrt(periods[0] * periods[1] / len(positions) / 2))
    shape = [min(max(int(period / size), 1), 2 * len(positions)) for period in periods]
    head, following = np.full(shape, -1, np.int32), np.full(len(positions), -1, np.int32)
    return Cells(positions, slack, head, following, periods, diameter)


@compiled
def enter(cells: Cells, first: int, stop: int) -> None:
    """List spheres where they stand."""
    for i in range(first, stop):
        column, row = _cell(cells, cells.positions[i, 0], cells.positions[i, 1])
        cells.following[i] = cells.head[column, row]
        cells.head[column, row] = i


@compiled
def insert(
    cells: Cells, region: Region, first: int, lift: float, tries: int, rng: np.random.Generator
) -> bool:
    """Find room for the spheres from `first` on, raising one by `lift` at each failed try."""
    positions = cells.positions
    for i in range(first, len(positions)):
        x, y, z = 0.0, 0.0, positions[i, 2]
        for attempt in range(tries + 1):
            if attempt == tries:
                return False
            # Searching nearby keeps to cells that the processor has at hand.
            x, y = _nudged(cells, x, y, 2 * cells.diameter, rng.random(), rng.random())
            if attempt % 64 == 0:
                x = math.inf
            while not _inside(region, x, y):
                x, y = (rng.random() - 0.5) * region.width, (rng.random() - 0.5) * region.length
            if _is_free(cells, i, x, y, z):
                break
            z += lift
        positions[i, 0], positions[i, 1], positions[i, 2] = x, y, z
        enter(cells, i, i + 1)
    return True


@compiled
def shake_sideways(
    cells: Cells, region: Region, first: int, step: float, rng: np.random.Generator
) -> float:
    """One Monte Carlo sweep in the plane. Returns the share of moves that were taken."""
    positions = cells.positions
    taken = 0
    for i in range(first, len(positions)):
        x, y = _nudged(cells, positions[i, 0], positions[i, 1], step, rng.random(), rng.random())
        if _inside(region, x, y) and _is_free(cells, i, x, y, positions[i, 2]):
            _leave(cells, i)
            positions[i, 0], positions[i, 1] = x, y
            enter(cells, i, i + 1)
            taken += 1
    return taken / (len(positions) - first)


@compiled
def shake_upwards(cells: Cells, members: Ints, heights: Floats) -> None:
    """Move each member to its new height if there is room."""
    for k in range(len(members)):
        i = members[k]
        if _is_free(cells, i, cells.positions[i, 0], cells.positions[i, 1], heights[k]):
            cells.positions[i, 2] = heights[k]


@inlined
def _cell(cells: Cells, x: float, y: float) -> tuple[int, int]:
    columns, rows = cells.head.shape
    column = int((x / cells.periods[0] + 0.5) * columns)
    row = int((y / cells.periods[1] + 0.5) * rows)
    return min(max(column, 0), columns - 1), min(max(row, 0), rows - 1)


@inlined
def _leave(cells: Cells, i: int) -> None:
    column, row = _cell(cells, cells.positions[i, 0], cells.positions[i, 1])
    j = cells.head[column, row]
    if j == i:
        cells.head[column, row] = cells.following[i]
        return
    while cells.following[j] != i:
        j = cells.following[j]
    cells.following[j] = cells.following[i]


@inlined
def _is_free(cells: Cells, i: int, x: float, y: float, z: float) -> bool:
    positions, slack, head, following, periods, diameter = cells
    columns, rows = head.shape
    column, row = _cell(cells, x, y)
    # A sphere's own cell comes first, as the likeliest to block it. Index -1 wraps by itself.
    for near_column in (column, column - 1, column + 1 if column + 1 < columns else 0):
        for near_row in (row, row - 1, row + 1 if row + 1 < rows else 0):
            j = head[near_column, near_row]
            while j >= 0:
                dx = shortest(positions[j, 0] - x, periods[0])
                dy = shortest(positions[j, 1] - y, periods[1])
                least = diameter - slack[i] - slack[j]
                if dx * dx + dy * dy + (positions[j, 2] - z) ** 2 < least**2 and j != i:
                    return False
                j = following[j]
    return True


@inlined
def _nudged(
    cells: Cells, x: float, y: float, step: float, u: float, v: float
) -> tuple[float, float]:
    """A point moved by up to `step` each way, given two uniform random numbers."""
    width, length = cells.periods
    return shortest(x + step * (2 * u - 1), width), shortest(y + step * (2 * v - 1), length)


@inlined
def _inside(region: Region, x: float, y: float) -> bool:
    if region.is_disc:
        return 4 * (x * x + y * y) <= region.width**2
    return 2 * abs(x) <= region.width and 2 * abs(y) <= region.length
