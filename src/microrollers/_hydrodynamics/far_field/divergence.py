"""The divergence of the far field, in closed form.

Pair blocks are free of divergence, so only each particle's own block counts, through the
derivative of its zz entry with height. That holds for particles at or above z = 1.
"""

import numpy as np

from ..._numerics.arrays import Floats
from .blocks import pair_blocks
from .images import Images

_STEP = 1e-4


def own_divergence(heights: Floats, images: Images, error: float) -> Floats:
    """The z component (n,) of the divergence, to this relative error; the others are zero."""
    periods = [period for period in (images.lattice.period_x, images.lattice.period_y) if period]
    # A particle's own images add less than this share.
    if periods and 100 * (heights.max() / min(periods)) ** 5 > error:
        geometry = np.zeros((4, 2, len(heights)))
        geometry[2:, 0], geometry[2:, 1] = heights + _STEP, heights - _STEP
        above, below = pair_blocks(geometry.reshape(4, -1), images)[2, 2].reshape(2, -1)
        return (above - below) / (2 * _STEP)
    x2 = heights**-2.0
    return x2 * (3 / 2 - x2 * (2 - 5 / 6 * x2))
