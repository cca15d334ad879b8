"""The resistance that the far field gives a lone sphere by the wall, and a lone pair.

Scalars are those of `blocks`, in units of 6πηaⁿ.
"""

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.formulas import Real
from ..kernels.one_wall import OneWall
from ..kernels.unbounded import unbounded

TO_KERNEL_UNITS = 6 / 8  # from 6πη to 8πη
_MODES = np.kron([[1, 1], [1, -1]], np.eye(4)) * [1, 1, 1, 1, 1, 1, -1, -1] / np.sqrt(2)
_ROWS, _COLUMNS = np.array([[0, 1, 3, 2, 3, 1], [0, 1, 1, 2, 3, 3]])


def rotne_prager_wall(gap: Floats) -> Floats:
    """(..., 6)."""
    m = OneWall().scalars(0 * gap, 1 + gap, 1 + gap, 1.0, 1.0, True)
    ya, yb, yc = np.array([m.a_r, -m.p, m.a]) / (m.a * m.a_r - m.p**2)
    return np.stack([1 / m.e, ya, yb, 1 / m.e_r, yc, yb], -1) / TO_KERNEL_UNITS


def rotne_prager_pair(gap: Floats, ratio: Real = 1.0) -> Floats:
    """See `pair_modes`."""
    gap, b = np.broadcast_arrays(gap, ratio)
    r = (1 + b) * (1 + gap / 2)
    m, half = unbounded(r**2, 1.0, b, False), np.zeros((*r.shape, 8, 8))
    half[..., 0, 4], half[..., 1, 5], half[..., 1, 7] = m.a1 + m.a2 * r**2, m.a1, -m.c * r
    half[..., 2, 6], half[..., 3, 7], half[..., 3, 5] = m.b1 + m.b2 * r**2, m.b1, m.c_x * r
    own = np.tile([4 / 3, 4 / 3, 1, 1], 2) / _levers(b) ** 2
    mobility = half + half.swapaxes(-1, -2) + own[..., None] * np.eye(8)
    return pair_modes(np.linalg.inv(mobility) / TO_KERNEL_UNITS, b)


def pair_modes(resistance: Floats, ratio: Real) -> Floats:
    """The blocks (..., 3, 6) of a pair: even, odd, and the even loads of the odd motion.

    In the even mode the spheres have equal velocities and opposite spins, and in the odd mode the
    reverse, in the units of `Geometry`. Equal spheres do not mix the two.

    Args:
        resistance: (..., 8, 8), for (U_z, U_x, Ω_z, Ω_y) of a unit sphere and then of one above it.
        ratio: The second sphere's radius.
    """
    basis = _MODES / _levers(ratio)[..., None, :]
    modes = basis @ resistance @ basis.swapaxes(-1, -2)
    return modes[..., _ROWS + [[0], [4], [0]], _COLUMNS + [[0], [4], [4]]]


def _levers(ratio: Real) -> Floats:
    return np.asarray(ratio)[..., None] ** np.array([0, 0, 0, 0, 0.5, 0.5, 1.5, 1.5])
