"""The mobility of one sphere with no neighbours, at many heights."""

import math

import numpy as np

from ..._core.domain import Domain, Walls, distance_from, held_off
from ..._numerics.arrays import Floats
from ..._numerics.box import OPEN
from ..sums.blocks import blank_geometry, pair_blocks
from ..sums.cell import cell_for
from ..sums.images import EXACT, NEAREST
from .resistance import SMALLEST_GAP, WALL
from .rotne_prager import TO_KERNEL_UNITS, rotne_prager_wall


def rolling_mobility(walls: Walls, heights: Floats) -> Floats:
    """(n, 2, 2) from (F_x, T_y) to (u_x, ω_y), in radii and with 6πη = 1."""
    lifted, damping = np.transpose([held_off(walls, z, 1.0) for z in heights.tolist()])
    geometry, count = blank_geometry(len(heights), np.float64), len(heights)
    geometry[:2], geometry[2:, :count] = 0, lifted
    kernel = cell_for(Domain(OPEN, walls), math.inf, EXACT).kernel
    far_field = pair_blocks(kernel, geometry, None, NEAREST)[::4, ::4, :count].T
    resistance = np.linalg.inv(TO_KERNEL_UNITS * far_field * damping[:, None, None] ** 2)
    for wall in walls:
        gaps = np.maximum(distance_from(wall, heights) - 1, SMALLEST_GAP)
        excess = WALL.exact(gaps) - rotne_prager_wall(gaps)
        resistance += excess[:, [[1, 2], [2, 4]]] * [[1, wall[1]], [wall[1], 1]]
    return np.linalg.inv(resistance)
