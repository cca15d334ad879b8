"""One sphere of blobs in unbounded fluid: its calibration, and the preconditioner made of it."""

import itertools
import math
from functools import lru_cache

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial import ConvexHull, KDTree

from .._errors import InputError
from .._hydrodynamics.kernels.one_wall import OneWall
from .._hydrodynamics.sums.blocks import blank_geometry, pair_blocks
from .._hydrodynamics.sums.images import EXACT, images_for
from .._numerics.arrays import Floats
from .._numerics.box import OPEN

RESOLUTIONS = (12, 42, 162, 642, 2562)
_FAR_FROM_THE_WALL = 1e9  # blob radii
_DRAG = 6 / 8  # of a sphere of unit radius, in the kernel's unit of 8πη


class Shell:
    """Blobs that just touch, scaled so that the whole has the drag of a sphere of unit radius.

    Blob forces and velocities have the shape (cases, spheres, 3 · blobs).

    Attributes:
        offsets: (blobs, 3) from the centre.
        rigid: (3 · blobs, 6), K: from the sphere's motion to the blobs' velocities.
        lone_forces: (3 · blobs, 6): how a sphere on its own shares a load among its blobs.
    """

    def __init__(self, blobs: int) -> None:
        if blobs not in RESOLUTIONS:
            raise InputError(f"A sphere cannot have {blobs} blobs. Choose one of {RESOLUTIONS}.")
        points = _geodesic_grid(RESOLUTIONS.index(blobs))
        points /= KDTree(points).query(points, 2)[0][:, 1].min() / 2
        self._factor = cho_factor(_unbounded_mobility(points).T, overwrite_a=True)
        along_x = _rigid_motions(points)[:, 0]
        hydrodynamic_radius = along_x @ self._solve(along_x) / _DRAG
        self.blob_radius, self.offsets = 1 / hydrodynamic_radius, points / hydrodynamic_radius
        self.rigid = _rigid_motions(self.offsets)
        forces = self._solve(self.rigid)
        self.lone_forces = forces @ np.linalg.inv(self.rigid.T @ forces)

    def deformation(self, velocities: Floats) -> Floats:
        """The part of the blobs' velocities that is no rigid motion."""
        return velocities - (velocities @ self.lone_forces) @ self.rigid.T

    def precondition(self, deformation: Floats) -> Floats:
        """Blob forces, free of net force and torque, that would deform a lone sphere like this."""
        columns = deformation.reshape(-1, len(self.rigid)).T
        return self._solve(columns).T.reshape(deformation.shape)

    def _solve(self, velocities: Floats) -> Floats:
        return cho_solve(self._factor, velocities, check_finite=False)


@lru_cache(maxsize=1)  # the finest holds half a gigabyte
def shell_of(blobs: int) -> Shell:
    return Shell(blobs)


def _geodesic_grid(subdivisions: int) -> Floats:
    """An icosahedron with a threefold axis along z and the mirror y = 0, its edges halved."""
    golden = (1 + math.sqrt(5)) / 2
    rectangle = np.array([(0, y, z) for y in (1, -1) for z in (golden, -golden)])
    corners = np.concatenate([np.roll(rectangle, shift, axis=1) for shift in range(3)])
    face = _unit(np.array([0, golden, 1 / golden]))
    points = _unit(corners @ np.array([np.cross([1, 0, 0], face), [1, 0, 0], face]).T)
    for _ in range(subdivisions):
        triangles = np.sort(ConvexHull(points).simplices)
        sides = [triangles[:, ends] for ends in itertools.combinations(range(3), 2)]
        edges = np.unique(np.concatenate(sides), axis=0)
        points = np.concatenate([points, _unit(points[edges].sum(axis=1))])
    return points


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _rigid_motions(offsets: Floats) -> Floats:
    translations = np.tile(np.eye(3), (len(offsets), 1))
    rotations = [np.cross(axis, offsets).ravel() for axis in np.eye(3)]
    return np.column_stack([translations, *rotations])


def _unbounded_mobility(points: Floats) -> Floats:
    """From forces to velocities, for blobs of unit radius."""
    images = images_for(OPEN, None, 1.0, EXACT)
    x, y, heights = points.T + np.array([[0], [0], [_FAR_FROM_THE_WALL]])
    matrix = np.empty((len(points), 3, len(points), 3))
    geometry = blank_geometry(count := len(points), np.float64)
    for i in range(count):
        geometry[:, :count] = x[i] - x, y[i] - y, np.full(count, heights[i]), heights
        blocks = pair_blocks(OneWall(), geometry, None, images)
        matrix[i] = blocks[:3, :3, :count].transpose(0, 2, 1)
    return matrix.reshape(3 * len(points), -1)
