"""The far field among the parts of one body on its own.

It is in the scaled units of `Geometry`, in which it is the same for any size of the body.
"""

import math
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg.lapack import dlauum, dpotrf, dtrtri

from ..._core.bodies import Body
from ..._core.domain import FLOOR, Domain, Walls, held_off
from ..._errors import InputError
from ..._numerics.arrays import Floats
from ..._numerics.box import OPEN
from ..._numerics.krylov import Operator
from ..._numerics.quaternions import to_matrices
from ..sums.blocks import blank_geometry, pair_blocks
from ..sums.cell import cell_for
from ..sums.images import NEAREST
from .products import product_with

_FAR = 1e8  # of the largest part's radius, from the wall
_ERROR = 1e-5  # of the kernel between two walls, where it only preconditions


class LoneBody:
    """Matrices have `width` rows for each part: 3 for a blob, and 6 for a bead.

    Attributes:
        whitening: The lower triangular W for which W M Wᵀ = I.
    """

    def __init__(self, body: Body, places: Floats, damping: Floats, walls: Walls) -> None:
        """`places` are those of the parts."""
        self.width, self._unit = 3 if body.blobs else 6, float(body.radii.max())
        self._offsets, self._radii = places / self._unit, body.radii / self._unit
        levers = self._radii[:, None] ** np.repeat([0.5, 1.5], 3)[: self.width]
        self._levers = damping[:, None] * levers
        factor, failed = dpotrf(self._mobility(walls).T, lower=True, overwrite_a=True)
        if failed:
            raise InputError("Some parts of a shape all but coincide. Remove those, or part them.")
        self.whitening: Floats = dtrtri(factor, lower=True, overwrite_c=True)[0]

    @cached_property
    def resisted(self) -> Operator:
        """M⁻¹ times each row."""
        lower = dlauum(self.whitening, lower=True)[0]
        for row in range(len(lower)):
            lower[row, row:] = lower[row:, row]
        return product_with(lower)

    @cached_property
    def whitened(self) -> Operator:
        """W times each row."""
        return product_with(self.whitening.T)

    @cached_property
    def loads_of(self) -> Operator:
        """Wᵀ times each row."""
        return product_with(self.whitening)

    def hydrodynamic_radius(self) -> float:
        """That of a sphere that diffuses as fast as the body's centroid, without lubrication."""
        rigid = np.tile(np.eye(6), (len(self._radii), 1, 1))
        rigid[:, :3, 3:] = np.cross(
            (self._offsets - self._offsets.mean(axis=0))[:, None], np.eye(3)
        )
        white = self.whitening @ (rigid[:, : self.width] * self._levers[..., None]).reshape(-1, 6)
        mobility = np.linalg.pinv(white.T @ white, 1e-11, hermitian=True)
        return 4 * self._unit / float(np.trace(mobility[:3, :3]))

    def _mobility(self, walls: Walls) -> Floats:
        count, width = len(self._radii), self.width
        kernel = cell_for(Domain(OPEN, walls).in_units_of(self._unit), math.inf, _ERROR).kernel
        matrix, pairs = np.empty((count, width, count, width)), blank_geometry(count, np.float64)
        radii = np.ones((2, pairs.shape[1]))
        pairs[3, :count], radii[1, :count] = self._offsets[:, 2], self._radii
        for i, place in enumerate(self._offsets):
            pairs[:2, :count], pairs[2] = (place - self._offsets).T[:2], place[2]
            radii[0] = self._radii[i]
            blocks = pair_blocks(kernel, pairs, radii, NEAREST)[:width, :width, :count]
            matrix[i] = blocks.swapaxes(1, 2) * self._levers * self._levers[i, :, None, None]
        return matrix.reshape(count * width, -1)


_KNOWN: WeakKeyDictionary[Body, LoneBody] = WeakKeyDictionary()


def lone(body: Body) -> LoneBody:
    """In unbounded fluid, in the body's frame."""
    if body not in _KNOWN:
        lifted = body.offsets + [0, 0, _FAR * body.radii.max()]
        _KNOWN[body] = LoneBody(body, lifted, np.ones(len(lifted)), (FLOOR,))
    return _KNOWN[body]


def standing(body: Body, height: float, orientation: Floats, walls: Walls) -> LoneBody:
    """By the walls, in the lab's frame."""
    places = body.offsets @ to_matrices(orientation[None])[0].T + [0, 0, height]
    lifted = [held_off(walls, z, a) for z, a in zip(places[:, 2], body.radii, strict=True)]
    places[:, 2], damping = np.transpose(lifted)
    return LoneBody(body, places, damping, walls)
