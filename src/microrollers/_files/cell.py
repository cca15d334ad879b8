"""The box that another program's file states."""

import math
from dataclasses import dataclass

import numpy as np

from .._numerics.arrays import Floats
from .._numerics.box import OPEN, Periods


@dataclass(frozen=True, eq=False)
class Cell:
    """Its three `edges` are rows. `periodic` is for x and y, and `floor` is the lowest z."""

    edges: Floats
    periodic: tuple[bool, bool]
    floor: float

    @property
    def tilted(self) -> bool:
        slant = self.edges[:2] * (1 - np.eye(2, 3))
        return bool(np.abs(slant[list(self.periodic)]).max(initial=0) > 1e-9 * self.edges.max())

    @property
    def periods(self) -> Periods:
        """As a box of ours, which cannot be tilted."""
        x, y = (float(self.edges[k, k]) if self.periodic[k] else math.inf for k in range(2))
        return OPEN if self.tilted or min(x, y) <= 0 else (x, y)


def cell_of(box: Periods) -> Cell:
    periodic = math.isfinite(box[0]), math.isfinite(box[1])
    return Cell(np.diag([*np.where(periodic, box, 0), 0]), periodic, 0.0)
