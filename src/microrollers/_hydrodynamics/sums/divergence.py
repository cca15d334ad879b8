"""The divergence of the far field.

The flow is incompressible, so only each sphere's own block counts, through the derivative of its
zz entry with height. That holds for spheres that do not overlap a wall.
"""

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.jit import compiled_bare
from ..._numerics.lanes.arithmetic import filled, lane_count, lanes_of
from ..._numerics.lanes.memory import load, room_like, store
from ..kernels.form import Kernel, formula, scalars
from .sites import Sites

_STEP = 1e-5  # radii


def own_divergence(kernel: Kernel, sites: Sites, shifts: Floats) -> Floats:
    """Its z component (n,), without the weights; the others are zero."""
    count = len(sites.positions)
    values = np.ones((2, count + -count % lanes_of(np.float64)))
    values[0, :count] = sites.positions[:, 2]
    if sites.radii is not None:
        values[1, :count] = sites.radii
    _differentiate(kernel, values, shifts)
    return values[0, :count]


@compiled_bare
def _differentiate(kernel: Kernel, values: Floats, shifts: Floats) -> None:
    """The rows are heights and radii. The derivatives replace the heights."""
    room = room_like(values)
    for at in range(0, values.shape[1], lane_count(values)):
        z, a = load(values, at), load(values, values.shape[1] + at)
        up, down, total = z + _STEP * a, z - _STEP * a, filled(0.0, values)
        for height, sign in (up, 1.0), (down, -1.0):
            own = formula(kernel, room, 0 * z, height, height, a, a)
            for image in range(len(shifts)):
                d2 = filled(shifts[image, 0] ** 2 + shifts[image, 1] ** 2, values)
                total += sign * shifts[image, 2] * scalars(own, d2, height, height, a, a, True).e
        store(values, at, total / (up - down))
