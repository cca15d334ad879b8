"""The turns and mirrors that map a cluster of spheres onto itself.

The image of a solved case under one of them is another solved case, at no cost.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from .._numerics.arrays import Floats, Ints

_TURNS = Rotation.from_rotvec(np.outer(np.arange(3), [0, 0, 2 * np.pi / 3])).as_matrix()
# Those that a shell of blobs shares with the wall.
_CANDIDATES = [*_TURNS, *(_TURNS * [1, -1, 1])]


class Symmetry(NamedTuple):
    matrix: Floats
    sources: Ints  # for each blob, the one that moves to its place

    def image(self, vectors: Floats) -> Floats:
        """Of blob forces or velocities, one case in each entry of the first axis."""
        by_blob = vectors.reshape(len(vectors), -1, 3)
        return (by_blob[:, self.sources] @ self.matrix.T).reshape(vectors.shape)


def symmetries_of(blobs: Floats, blob_radius: float) -> list[Symmetry]:
    """About the vertical through the centroid of the (n, 3) blobs. The identity comes first."""
    centred = blobs - blobs.mean(axis=0)
    tree, found = KDTree(centred), []
    for matrix in _CANDIDATES:
        distances, sources = tree.query(centred @ matrix)
        if distances.max() < 1e-9 * blob_radius:
            found.append(Symmetry(matrix, sources))
    return found
