"""The divergence of the far field.

The flow is incompressible, so only each sphere's own block counts, through the derivative of its
zz entry with height. That holds for spheres that do not overlap a wall.
"""

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.jit import compiled
from ..._numerics.lanes.arithmetic import filled, lane_count
from ..._numerics.lanes.memory import load, store
from ..kernels.form import Kernel, scalars
from .sites import Sites

_STEP = 1e-5  # radii


def own_divergence(kernel: Kernel, sites: Sites, shifts: Floats) -> Floats:
    """Its z component (n,), without the weights; the others are zero."""
    return _derivatives(kernel, sites.positions, sites.radii, shifts)


@compiled
def _derivatives(kernel: Kernel, positions: Floats, radii: Floats | None, shifts: Floats) -> Floats:
    count, width = len(positions), lane_count(positions)
    values = np.ones((2, count + -count % width))
    for i in range(count):
        values[0, i], values[1, i] = positions[i, 2], 1.0 if radii is None else radii[i]
    for at in range(0, count, width):
        z, a = load(values, at), load(values, values.shape[1] + at)
        up, down, total = z + _STEP * a, z - _STEP * a, filled(0.0, values)
        for image in range(len(shifts)):
            d2 = filled(shifts[image, 0] ** 2 + shifts[image, 1] ** 2, values)
            above = scalars(kernel, d2, up, up, a, a, True).e
            total += shifts[image, 2] * (above - scalars(kernel, d2, down, down, a, a, True).e)
        store(values, at, total / (up - down))
    return values[0, :count]
