"""The far field among the parts of one body on its own.

It is in the scaled units of `Geometry`, in which it is the same for any size of the body.
"""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg.lapack import dlauum, dpotrf, dtrtri

from ..._core.bodies import Body
from ..._core.domain import Walls, held_off
from ..._errors import InputError
from ..._numerics.arrays import Floats
from ..._numerics.quaternions import to_matrices
from ..kernels.form import add_velocity
from ..kernels.one_wall import OneWall

_FAR = 1e8  # of the largest part's radius, from the wall


class LoneBody:
    """Matrices have `width` rows for each part: 3 for a blob, and 6 for a bead.

    Attributes:
        whitening: The lower triangular W for which W M Wᵀ = I.
    """

    def __init__(self, body: Body, places: Floats, damping: Floats) -> None:
        """`places` are those of the parts, above the wall."""
        self.width, self._unit = 3 if body.blobs else 6, float(body.radii.max())
        self._offsets, self._radii = places / self._unit, body.radii / self._unit
        levers = self._radii[:, None] ** np.repeat([0.5, 1.5], 3)[: self.width]
        self._levers = damping[:, None] * levers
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
        rigid[:, :3, 3:] = np.cross(
            (self._offsets - self._offsets.mean(axis=0))[:, None], np.eye(3)
        )
        white = self.whitening @ (rigid[:, : self.width] * self._levers[..., None]).reshape(-1, 6)
        mobility = np.linalg.pinv(white.T @ white, 1e-11, hermitian=True)
        return 4 * self._unit / float(np.trace(mobility[:3, :3]))

    def _mobility(self) -> Floats:
        count, width = len(self._radii), self.width
        matrix, (x, y, z) = np.empty((count, width, count, width)), self._offsets.T
        loads = tuple(np.eye(6)[:, :width, None])
        for i, a in enumerate(self._radii):
            dx, dy = x[i] - x, y[i] - y
            scalars = OneWall().scalars(dx * dx + dy * dy, z[i], z, a, self._radii, True)
            blocks = np.array(add_velocity((0,) * 6, scalars, dx, dy, loads)[:width])
            matrix[i] = blocks.swapaxes(1, 2) * self._levers * self._levers[i, :, None, None]
        return matrix.reshape(count * width, -1)


_KNOWN: WeakKeyDictionary[Body, LoneBody] = WeakKeyDictionary()


def lone(body: Body) -> LoneBody:
    """In unbounded fluid, in the body's frame."""
    if body not in _KNOWN:
        lifted = body.offsets + [0, 0, _FAR * body.radii.max()]
        _KNOWN[body] = LoneBody(body, lifted, np.ones(len(lifted)))
    return _KNOWN[body]


def standing(body: Body, height: float, orientation: Floats, walls: Walls) -> LoneBody:
    """By the wall, in the lab's frame."""
    places = body.offsets @ to_matrices(orientation[None])[0].T + [0, 0, height]
    lifted = [held_off(walls, z, a) for z, a in zip(places[:, 2], body.radii, strict=True)]
    places[:, 2], damping = np.transpose(lifted)
    return LoneBody(body, places, damping)
