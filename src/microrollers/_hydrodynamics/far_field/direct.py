"""The direct back end: the exact sum over all pairs, at quadratic cost."""

import math

import numpy as np
from scipy.linalg.blas import dsymv

from ..._numerics.arrays import Floats, Precision
from ..._numerics.clusters import CLUSTER, shortest
from ..._numerics.jit import kernel
from ..._numerics.lanes.sixes import six_from, store_six
from ..._numerics.threads import chunks_for
from .blocks import blank_geometry, padded_blocks
from .images import Images
from .pair_sum import Tiles

_PAIRS_PER_PARTICLE = 40  # as costly as a particle's share of a grid product


class DirectSum:
    """Leaves out the pairs among the first `skipped` particles, a multiple of the cluster size."""

    def __init__(self, positions: Floats, images: Images, skipped: int = 0) -> None:
        count = len(positions)
        pairs = (count**2 - skipped**2) / 2 * len(images.shifts)
        chunks = chunks_for(pairs / _PAIRS_PER_PARTICLE)
        self._tiles, self._images = Tiles(positions, np.float64, chunks), images
        # Row i has i + 1 tiles, so equal shares are equal steps in i².
        first, last = skipped // CLUSTER, len(self._tiles.places)
        squares = (first**2 + (last**2 - first**2) * k / chunks for k in range(chunks + 1))
        self._rows = np.array([round(square**0.5) for square in squares])

    def __call__(self, loads: Floats) -> Floats:
        self._tiles.set_loads(loads)
        self._tiles.sum_all(self._rows, self._images)
        return self._tiles.total_velocities()


class StoredSum:
    """The direct sum kept as a matrix, for a few particles with many images."""

    def __init__(self, positions: Floats, images: Images, dtype: Precision) -> None:
        self._lower = assemble(positions, images, dtype, mirrored=False)

    def __call__(self, loads: Floats) -> Floats:
        return dsymv(1.0, self._lower.T, loads.ravel()).reshape(-1, 6)


def assemble(positions: Floats, images: Images, dtype: Precision, mirrored: bool) -> Floats:
    """The matrix M, with its blocks summed at this precision: all of it, or its lower half."""
    count = len(positions)
    geometry, matrix = blank_geometry(count * (count + 1) // 2, dtype), np.empty((6 * count,) * 2)
    _pair_geometry(positions, images.lattice.period_x, images.lattice.period_y, geometry)
    _assemble(positions, padded_blocks(geometry, images), mirrored, matrix)
    return matrix


@kernel
def _pair_geometry(positions: Floats, period_x: float, period_y: float, geometry: Floats) -> None:
    for i in range(len(positions)):
        for j in range(i + 1):
            pair = i * (i + 1) // 2 + j
            geometry[0, pair] = shortest(positions[i, 0] - positions[j, 0], period_x or math.inf)
            geometry[1, pair] = shortest(positions[i, 1] - positions[j, 1], period_y or math.inf)
            geometry[2, pair] = max(positions[i, 2], 1.0)
            geometry[3, pair] = max(positions[j, 2], 1.0)


@kernel
def _assemble(positions: Floats, blocks: Floats, mirrored: bool, matrix: Floats) -> None:
    for i in range(len(positions)):
        for j in range(i + 1):
            damping = min(positions[i, 2], 1.0) * min(positions[j, 2], 1.0)
            for row in range(6):
                values = damping * six_from(blocks[row, :, i * (i + 1) // 2 + j])
                store_six(matrix, (6 * i + row) * len(matrix) + 6 * j, values)
    for row in range(len(matrix) * mirrored):
        for column in range(row):
            matrix[column, row] = matrix[row, column]
