"""Spheres of blobs, as a reference that has no lubrication corrections."""

import math

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from .._core.bodies import Bodies
from .._hydrodynamics.bodies.mobility import mobility_of
from .._hydrodynamics.hydrodynamics import Hydrodynamics
from .._numerics.arrays import Floats
from .._shapes.forms import form_of
from .._shapes.tables import Shape

_TURNS = Rotation.from_rotvec(np.outer(np.arange(3), [0, 0, 2 * np.pi / 3])).as_matrix()
# Those that a sphere of blobs shares with the wall.
_SYMMETRIES = [*_TURNS, *(_TURNS * [1, -1, 1])]


def resolved_mobility(centres: Floats, blobs: int) -> Floats:
    """(6n, 6n) for unit spheres at 6πη = 1, in a cluster that has the blobs' symmetries about z.

    The images of a solved case are solved too, so a few random ones span all loads.
    """
    body, count = form_of(Shape(kind="sphere", blobs=blobs), 1.0).body, len(centres)
    fluid = Hydrodynamics(viscosity=1 / (6 * math.pi), method="direct", tolerance=1e-5)
    bodies = Bodies((body,), np.zeros(count, int), np.full(count, body.radius))
    mobility = mobility_of(fluid, bodies, centres, np.tile([1.0, 0, 0, 0], (count, 1)))
    images = [_on_loads(symmetry, centres) for symmetry in _SYMMETRIES]
    loads, velocities, rng = np.empty((0, 6 * count)), [], np.random.default_rng(0)
    while not len(loads) or np.linalg.matrix_rank(loads) < 6 * count:
        case = rng.standard_normal((count, 6))
        loads = np.vstack([loads, images @ case.ravel()])
        velocities.append(images @ mobility.velocities(case).ravel())
    return np.linalg.lstsq(loads, np.vstack(velocities))[0]


def _on_loads(symmetry: Floats, centres: Floats) -> Floats:
    distances, sources = KDTree(centres).query(centres @ symmetry)
    assert distances.max() < 1e-9
    turning = block_diag(symmetry, np.linalg.det(symmetry) * symmetry)
    return np.kron(np.eye(len(centres))[sources], turning)
