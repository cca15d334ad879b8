"""Lattices and chains."""

import math

import numpy as np

from .._numerics.arrays import Floats
from .._numerics.box import Periods
from .._numerics.vectors import unit
from .._settings.arrangements import Chain, Lattice

_SPACING = 2.1  # radii


def chain_offsets(chain: Chain, count: int, radius: float) -> Floats:
    """Positions (n, 3) with the middle above the origin and the lowest at z = 0."""
    along = (np.arange(count) - (count - 1) / 2) * (chain.spacing or _SPACING * radius)
    offsets = along[:, None] * unit(chain.direction)
    offsets[:, 2] -= offsets[:, 2].min()
    return offsets


def lattice_offsets(lattice: Lattice, count: int, radius: float, box: Periods) -> Floats:
    """Positions (n, 3) round the origin at z = 0, row by row. The last row may be short."""
    hexagonal = lattice.pattern == "hexagonal"
    row_ratio = math.sqrt(3) / 2 if hexagonal else 1.0
    spread = lattice.spacing is None and math.isfinite(max(box))
    aspect = box[0] / box[1] if spread else 1.0
    columns = min(lattice.columns or max(round(math.sqrt(count * aspect * row_ratio)), 1), count)
    rows = math.ceil(count / columns)
    if spread:
        # Staggered rows only meet their images properly in even numbers.
        rows += hexagonal and rows % 2
        along, across = box[0] / columns, box[1] / rows
    else:
        along = lattice.spacing or _SPACING * radius
        across = along * row_ratio
    row, column = np.divmod(np.arange(count), columns)
    stagger = (row % 2 - 0.5) / 2 if hexagonal and rows > 1 else 0
    x, y = (column + stagger - (columns - 1) / 2) * along, (row - (rows - 1) / 2) * across
    return np.column_stack([x, y, np.zeros(count)])
