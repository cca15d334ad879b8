"""The far field among the parts of one body in unbounded fluid, in the body's frame.

It is in the scaled units of `Geometry`, in which it is the same for any size of the body.
"""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg.lapack import dlauum, dpotrf, dtrtri

from ..._core.bodies import Body
from ..._errors import InputError
from ..._numerics.arrays import Floats
from ..kernels.unbounded import unbounded


class LoneBody:
    """Matrices have `width` rows for each part: 3 for a blob, and 6 for a bead.

    Attributes:
        whitening: The lower triangular W for which W M Wᵀ = I.
    """

    def __init__(self, body: Body) -> None:
        self.width, self._unit = 3 if body.blobs else 6, float(body.radii.max())
        self._offsets, self._radii = body.offsets / self._unit, body.radii / self._unit
        self._levers = self._radii[:, None] ** np.repeat([0.5, 1.5], 3)[: self.width]
        factor, failed = dpotrf(self._mobility().T, lower=True, overwrite_a=True)
        if failed:
            raise InputError("Some parts of a shape all but coincide. Remove those, or part them.")
        self.whitening: Floats = dtrtri(factor, lower=True, overwrite_c=True)[0]

    @cached_property
    def resistance(self) -> Floats:
        """M⁻¹."""
        lower = dlauum(self.whitening, lower=True)[0]
        for row in range(len(lower)):
            lower[row, row:] = lower[row:, row]
        return lower

    def hydrodynamic_radius(self) -> float:
        """That of a sphere that diffuses as fast as the body's centroid, without lubrication."""
        rigid = np.tile(np.eye(6), (len(self._radii), 1, 1))
        rigid[:, :3, 3:] = -_cross_matrices(self._offsets - self._offsets.mean(axis=0))
        white = self.whitening @ (rigid[:, : self.width] * self._levers[..., None]).reshape(-1, 6)
        mobility = np.linalg.pinv(white.T @ white, 1e-11, hermitian=True)
        return 4 * self._unit / float(np.trace(mobility[:3, :3]))

    def _mobility(self) -> Floats:
        count, width = len(self._radii), self.width
        matrix, eye = np.empty((count, width, count, width)), np.eye(3)
        for i, (place, a) in enumerate(zip(self._offsets, self._radii, strict=True)):
            r = place - self._offsets
            scalars = unbounded((r * r).sum(axis=1), a, self._radii, True)
            a1, a2, b1, b2, c, c_x = np.array(scalars)[..., None, None]
            along, turn = r[:, :, None] * r[:, None], _cross_matrices(r)
            blocks = np.block(
                [[a1 * eye + a2 * along, -c * turn], [-c_x * turn, b1 * eye + b2 * along]]
            )
            matrix[i] = blocks[:, :width, :width].swapaxes(0, 1) * self._levers
            matrix[i] *= self._levers[i, :, None, None]
        return matrix.reshape(count * width, -1)


def _cross_matrices(vectors: Floats) -> Floats:
    return np.cross(np.eye(3), vectors[:, None])


_KNOWN: WeakKeyDictionary[Body, LoneBody] = WeakKeyDictionary()


def lone(body: Body) -> LoneBody:
    if body not in _KNOWN:
        _KNOWN[body] = LoneBody(body)
    return _KNOWN[body]
