"""The parameters of a grid."""

from typing import NamedTuple

import numpy as np

from ...._numerics.arrays import Floats, Precision
from ...._numerics.chebyshev import chebyshev_nodes
from ...._numerics.lanes.arithmetic import lanes_of
from ...kernels.form import Kernel
from ..softening import Softening


class Mesh(NamedTuple):
    """A periodic grid. On an open axis it is more than twice as long as the particles spread."""

    kernel: Kernel  # with the sharp part that is softened
    shape: tuple[int, int]
    spacing: tuple[float, float]
    order: int  # of the B-splines; even
    heights: tuple[float, float]  # the range that the Chebyshev nodes span
    levels: int  # the number of Chebyshev nodes
    softening: Softening
    dtype: Precision
    radius: float  # of the spheres for which the kernel is tabulated
    equal: bool  # whether all have that radius
    torques: bool

    @property
    def carried(self) -> list[int]:
        """Which of nine components: force, torque, and the force times 1 − (a/`radius`)²."""
        return [0, 1, 2] + [3, 4, 5] * self.torques + [6, 7, 8] * (not self.equal)

    @property
    def components(self) -> int:
        return len(self.carried)

    @property
    def used_channels(self) -> int:
        """Component k at level l is channel `components` · l + k."""
        return self.components * self.levels

    @property
    def channels(self) -> int:
        """Values at a grid point: whole pairs of vectors, to transform as complex numbers."""
        return self.used_channels + -self.used_channels % (2 * lanes_of(self.dtype))

    @property
    def table_width(self) -> int:
        """The channels in use, rounded up to whole vectors."""
        return self.used_channels + -self.used_channels % lanes_of(self.dtype)

    @property
    def table_bytes(self) -> int:
        modes = (self.shape[0] // 2 + 1) * (self.shape[1] // 2 + 1)
        return modes * self.used_channels * self.table_width * np.dtype(self.dtype).itemsize

    @property
    def nodes(self) -> Floats:
        """The heights of the levels."""
        return chebyshev_nodes(*self.heights, self.levels)
