"""The direct back end: the exact sum over all pairs, at quadratic cost."""

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.clusters import CLUSTER
from ..._numerics.jit import kernel
from ..._numerics.threads import chunks_for
from .blocks import pair_blocks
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

    def __init__(self, positions: Floats, images: Images) -> None:
        self.matrix = _assemble(positions, pair_blocks(_pair_geometry(positions), images))

    def __call__(self, loads: Floats) -> Floats:
        return (self.matrix @ loads.ravel()).reshape(-1, 6)


@kernel
def _pair_geometry(positions: Floats) -> Floats:
    count = len(positions)
    geometry = np.empty((4, count * (count + 1) // 2))
    for i in range(count):
        for j in range(i + 1):
            pair = i * (i + 1) // 2 + j
            geometry[0, pair] = positions[i, 0] - positions[j, 0]
            geometry[1, pair] = positions[i, 1] - positions[j, 1]
            geometry[2, pair] = max(positions[i, 2], 1.0)
            geometry[3, pair] = max(positions[j, 2], 1.0)
    return geometry


@kernel
def _assemble(positions: Floats, blocks: Floats) -> Floats:
    count = len(positions)
    matrix = np.empty((6 * count, 6 * count))
    for i in range(count):
        for row in range(6):
            for j in range(i + 1):
                damping = min(positions[i, 2], 1.0) * min(positions[j, 2], 1.0)
                for column in range(6):
                    value = damping * blocks[row, column, i * (i + 1) // 2 + j]
                    matrix[6 * i + row, 6 * j + column] = value
                    matrix[6 * j + column, 6 * i + row] = value
    return matrix
