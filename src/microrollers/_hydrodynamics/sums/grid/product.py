"""The grid method's product: close pairs plus the convolution."""

import numpy as np

from ...._numerics.arrays import Floats
from ...._numerics.clusters import Clusters
from ...._numerics.threads.sharing import chunks_for
from ...._numerics.threads.tape import Recordable
from ..sites import Sites
from .close_pairs import ClosePairs
from .convolution import Convolution
from .interpolation import Stencils
from .mesh import Mesh


class GridSum(Recordable):
    def __init__(
        self, sites: Sites, clusters: Clusters, mesh: Mesh, table: Floats, rough: bool
    ) -> None:
        """The sites are in the order of their `clusters`."""
        chunks = chunks_for(len(clusters.positions))
        self._close = ClosePairs(chunks, sites, clusters, mesh, rough)
        corner = clusters.bounds[1, :2] - clusters.bounds[1, 2:] - 1e-6
        self._stencils = Stencils(chunks, sites, corner, mesh)
        self._convolution = Convolution(chunks, mesh, table, self._stencils.used_rows)

    def __call__(self, loads: Floats) -> Floats:
        grid, velocities = self._convolution.grid, np.empty(loads.shape)
        self._stencils.spread(loads, grid)
        self._convolution()
        self._stencils.gather(grid, velocities)
        self._close.add(loads, velocities)
        return velocities
