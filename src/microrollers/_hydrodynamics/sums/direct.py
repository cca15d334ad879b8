"""The direct sum: exact, over all pairs, at quadratic cost."""

from typing import Any

import numpy as np
from scipy.linalg.blas import dsymv

from ..._numerics.arrays import Floats, Precision
from ..._numerics.box import Periods
from ..._numerics.clusters import CLUSTER
from ..._numerics.jit import compiled
from ..._numerics.lanes.sixes import six_from, store_six, two_triples
from ..._numerics.neighbours import separation
from ..._numerics.threads.sharing import chunks_for
from ..kernels.form import Kernel
from .blocks import blank_geometry, pair_blocks
from .images import Images
from .sites import Sites
from .tiles import Tiles

_PAIRS_PER_PARTICLE = 40  # as costly as a particle's share of a grid product


class DirectSum:
    """Leaves out the pairs among the first `skipped` particles, a multiple of the cluster size."""

    def __init__(self, kernel: Kernel, sites: Sites, images: Images, skipped: int = 0) -> None:
        count = len(sites.positions)
        pairs = (count**2 - skipped**2) / 2 * len(images.shifts)
        chunks = chunks_for(pairs / _PAIRS_PER_PARTICLE)
        self._tiles, self._images = Tiles(kernel, sites, np.float64, chunks), images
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

    def __init__(self, kernel: Kernel, sites: Sites, images: Images, dtype: Precision) -> None:
        self._lower = assemble(kernel, sites, images, dtype, mirrored=False)

    def __call__(self, loads: Floats) -> Floats:
        return dsymv(1.0, self._lower.T, loads.ravel()).reshape(-1, 6)


def assemble(
    kernel: Kernel, sites: Sites, images: Images, dtype: Precision, mirrored: bool
) -> Floats:
    """The matrix M, with its blocks summed at this precision: all of it, or its lower half."""
    count = len(sites.positions)
    geometry, matrix = blank_geometry(count * (count + 1) // 2, dtype), np.empty((6 * count,) * 2)
    radii = None if sites.radii is None else geometry[:2].copy()
    _pair_geometry(sites.positions, sites.radii, images.box, geometry, radii)
    _assemble(sites.weights, pair_blocks(kernel, geometry, radii, images), mirrored, matrix)
    return matrix


@compiled
def _pair_geometry(
    positions: Floats, radii: Floats | None, box: Periods, geometry: Floats, sizes: Any
) -> None:
    for i in range(len(positions)):
        for j in range(i + 1):
            pair = i * (i + 1) // 2 + j
            geometry[0, pair], geometry[1, pair], _ = separation(positions, box, j, i)
            geometry[2, pair], geometry[3, pair] = positions[i, 2], positions[j, 2]
            if radii is not None:
                sizes[0, pair], sizes[1, pair] = radii[i], radii[j]


@compiled
def _assemble(weights: Floats, blocks: Floats, mirrored: bool, matrix: Floats) -> None:
    for i in range(len(weights)):
        for j in range(i + 1):
            for row in range(6):
                values = six_from(blocks[row, :, i * (i + 1) // 2 + j]) * two_triples(weights, j)
                at = (6 * i + row) * len(matrix) + 6 * j
                store_six(matrix, at, weights[i, row // 3] * values)
    for row in range(len(matrix) * mirrored):
        for column in range(row):
            matrix[column, row] = matrix[row, column]
