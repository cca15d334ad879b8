"""The divergence of the far field, in closed form.

Pair blocks are free of divergence, so only each particle's own block counts, through the
derivative of its zz entry with height. That holds for particles at or above z = 1.
"""

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.jit import kernel
from ..._numerics.lanes.arithmetic import filled, lane_count
from ..._numerics.lanes.memory import load, store
from .back_ends import FarField
from .rotne_prager_blake import scalars

_STEP = 1e-4


def own_divergence(heights: Floats, far_field: FarField) -> Floats:
    """The z component (n,) of the divergence; the others are zero."""
    top = heights.max()
    # A particle's own images add less than this share.
    matter = 100 * (top / min(far_field.box)) ** 5 > far_field.image_error
    return _derivatives(heights, far_field.images(top).shifts if matter else np.empty((0, 3)))


@kernel
def _derivatives(heights: Floats, shifts: Floats) -> Floats:
    count, width = len(heights), lane_count(heights)
    values = np.ones(count + -count % width)
    for i in range(count):
        values[i] = heights[i]
    for at in range(0, count, width):
        z = load(values, at)
        x2, up, down = 1 / (z * z), z + _STEP, z - _STEP
        total = x2 * (3 / 2 - x2 * (2 - 5 / 6 * x2))
        for image in range(len(shifts)):
            square = shifts[image, 0] ** 2 + shifts[image, 1] ** 2
            if square > 0:
                d2 = filled(square, values)
                change = scalars(d2, up, up, True).e - scalars(d2, down, down, True).e
                total += shifts[image, 2] / (2 * _STEP) * change
        store(values, at, total)
    return values[:count]
